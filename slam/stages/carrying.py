"""A bill's difference, carried from stage to stage on top of each stage's own baseline."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from slam.arrays import Floats, ratio, rounded
from slam.errors import InputError
from slam.log import Log
from slam.policy.effects.of_bill import BillOutcome, Labels
from slam.policy.effects.of_levers import Diversion
from slam.policy.levers.base import OnStays
from slam.policy.levers.durations import OWN_STAY, months_in
from slam.policy.scenario import Scenario
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.filters import PREVIOUS_STAGE
from slam.policy.stays.moves import OUTSIDE
from slam.policy.stays.parts import total_population, total_releases
from slam.policy.stays.stay_mix import StayMix
from slam.stages.exits import exits_to

MOST_ROUNDS = 200
NEGLIGIBLE = 1e-4  # of the people moved in the first round
Link = tuple[str, str]


@dataclass(frozen=True)
class Stage:
    basis_for: Callable[[Needs], Basis]
    population: Floats  # the baseline's, past the horizon
    shares: Mapping[str, float]  # of its exits, to each other stage, where the run file gives them
    error: Floats | None  # half its baseline's range, as a share of it


@contextmanager
def naming_stage(stage: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in {stage}, {error}") from None


@dataclass
class Carried:
    population: dict[str, Floats]
    flows: dict[Link, Floats]


@dataclass(frozen=True)
class SystemOutcome:
    bill: Scenario
    needs: Mapping[str, Needs]
    stages: Mapping[str, Stage]
    by: tuple[str, ...] = ()
    log: Log = field(default_factory=Log)
    _others: dict[str, "SystemOutcome"] = field(default_factory=dict)

    def of(self, bill: Scenario) -> "SystemOutcome":
        if (key := repr(bill)) not in self._others:
            self._others[key] = self if bill == self.bill else replace(self, bill=bill, log=Log())
        return self._others[key]

    @cached_property
    def direct(self) -> dict[str, BillOutcome]:
        """In the stages that its levers act on."""
        found = {}
        for name, stage in self.stages.items():
            if (own := self.bill.in_stage(name)).lever:
                found[name] = BillOutcome(own, self.needs[name], stage.basis_for, stage.population, self.by, self.log)
                with naming_stage(name):
                    found[name].effect  # noqa: B018 (so that an error names its stage)
        return found

    @cached_property
    def carried(self) -> Carried:
        months = len(next(iter(self.stages.values())).population)
        carried = Carried({name: np.zeros(months) for name in self.stages}, defaultdict(lambda: np.zeros(months)))
        moving: dict[Link, Floats] = defaultdict(lambda: np.zeros(months))
        for name, outcome in self.direct.items():
            for to, people in self._first_exits(name, outcome).items():
                moving[name, to] += people
            for diversion in outcome.effect.diversions:
                carried.flows[f"{name} (diverted)", diversion.stage] += diversion.people
                for to, people in self._divert(diversion, carried).items():
                    moving[diversion.stage, to] += people
        enough = NEGLIGIBLE * sum(np.abs(people).sum() for people in moving.values())
        for _ in range(MOST_ROUNDS):
            arriving, moving = moving, defaultdict(lambda: np.zeros(months))
            for (source, name), people in arriving.items():
                if np.abs(people).sum() > enough:
                    carried.flows[source, name] += people
                    for to, leaving in self._admit(name, self._entrants(name, source, people), carried).items():
                        moving[name, to] += leaving
        return Carried(carried.population, dict(carried.flows))

    def _basis(self, name: str) -> Basis:
        with naming_stage(name):
            return self.stages[name].basis_for(self.needs[name])

    def _first_exits(self, name: str, outcome: BillOutcome) -> dict[str, Floats]:
        effect, basis, shares = outcome.effect, outcome.basis, self.stages[name].shares
        gained, lost = (exits_to(parts, basis, shares) for parts in (effect.gained, effect.lost))
        # What a delay moves is in no part's own stays, and goes where exits usually do.
        releases = (effect.admissions - np.diff(effect.population, prepend=0)).sum(axis=0)
        late = releases - (total_releases(effect.gained, basis) - total_releases(effect.lost, basis)).sum(axis=0)
        usual = exits_to([basis.admissions], basis, shares) if np.abs(late).max() > 1e-3 else {}
        everyone = total_releases([basis.admissions], basis).sum() if usual else 1.0
        return {to: gained[to] - lost[to] + late * (usual[to].sum() / everyone if usual else 0.0) for to in gained}

    def _entrants(self, name: str, source: str, people: Floats) -> StayMix:
        """With the stays of those who lately came the same way, if the records show any."""
        basis = self._basis(name)
        stays = basis.admissions
        if (
            PREVIOUS_STAGE in basis.kinds
            and (own := (basis.kinds[PREVIOUS_STAGE] == source).to_numpy()[stays.kind]).any()
        ):
            stays = stays.where(own)
        return replace(stays, people=ratio(stays.people, stays.people.sum()), schedule=people)

    def _admit(self, name: str, entrants: StayMix, carried: Carried) -> dict[str, Floats]:
        """They stay under the bill's own rules for that stage. Gives their exits."""
        basis, parts = self._basis(name), [entrants]
        aimed = [
            (lever, lever.aim(basis, Log())) for lever in self.bill.in_stage(name).lever if isinstance(lever, OnStays)
        ]
        for lever, aim in sorted(aimed, key=lambda pair: pair[1].start):
            parts = lever.apply(parts, aim, Log())
        carried.population[name] += total_population(parts, basis).sum(axis=0)
        return exits_to(parts, basis, self.stages[name].shares)

    def _divert(self, diversion: Diversion, carried: Carried) -> dict[str, Floats]:
        name, months = diversion.stage, months_in(diversion.stay)
        if diversion.stay == OWN_STAY:
            carried.population[name] += diversion.own_population
            return {}
        try:
            entrants = self._entrants(name, OUTSIDE, diversion.people)
        except InputError:
            if months is None:
                raise
            staying = np.clip(months - np.arange(len(diversion.people)), 0, 1)  # a stage with no flows of its own
            carried.population[name] += np.convolve(diversion.people, staying)[: len(staying)]
            return {}
        if months is not None:
            term = np.full(len(entrants.kind), months)
            entrants = replace(entrants, months=term, expires=term)
        return self._admit(name, entrants, carried)


@dataclass(frozen=True)
class StageOutcome:
    """One stage's part of it."""

    system: SystemOutcome
    name: str

    @property
    def bill(self) -> Scenario:
        return self.system.bill

    @property
    def other_shapes(self) -> dict[str, "StageOutcome"]:
        return {}

    def of(self, bill: Scenario) -> "StageOutcome":
        return StageOutcome(self.system.of(bill), self.name)

    @property
    def _own(self) -> BillOutcome | None:
        return self.system.direct.get(self.name)

    @cached_property
    def difference(self) -> Floats:
        total = self.system.carried.population[self.name] + (self._own.difference if self._own else 0.0)
        return rounded(np.maximum(total, -self.system.stages[self.name].population), 2)

    @cached_property
    def groups(self) -> dict[Labels, Floats]:
        """Those carried here are split among groups as the bill's own effect is."""
        sizes: dict[Labels, float] = defaultdict(float)
        for labels, path in (each for outcome in self.system.direct.values() for each in outcome.groups.items()):
            sizes[labels] += float(np.abs(path).sum())
        own = self._own.groups if self._own else {}
        rest = self.difference - sum(own.values())
        return {
            labels: rounded(own.get(labels, 0.0) + rest * size / (sum(sizes.values()) or 1.0), 2)
            for labels, size in sizes.items()
        }

    def warn_of_shape(self, horizon: int, log: Log) -> None:
        if self._own:
            self._own.warn_of_shape(horizon, log)

    def half_width(self, baseline_error: Floats, level: float) -> Floats:
        """What is carried here is as uncertain as the effect that it comes from, and has its own chance."""
        months, doubt = len(baseline_error), 0 * baseline_error
        for name, outcome in self.system.direct.items():
            error = self.system.stages[name].error
            size = np.maximum.accumulate(np.abs(outcome.difference[:months]))
            doubt = np.maximum(
                doubt, np.minimum(ratio(outcome.half_width(baseline_error if error is None else error, level), size), 1)
            )
        carried = np.abs(self.system.carried.population[self.name][:months])
        own = self._own.half_width(baseline_error, level) if self._own else 0.0
        width: Floats = np.sqrt(
            own**2 + (doubt * carried) ** 2 + NormalDist().inv_cdf(0.5 + level / 200) ** 2 * carried
        )
        return width
