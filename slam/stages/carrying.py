"""A bill's difference, carried from stage to stage on top of each stage's own baseline."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence, Set
from contextlib import AbstractContextManager
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from slam.arrays import Floats, mid_month, ratio, rounded
from slam.errors import InputError, prefixing_errors
from slam.forecast.groups import Labels
from slam.log import Log
from slam.policy.effects.of_bill import BillOutcome, Change
from slam.policy.effects.of_levers import Diversion
from slam.policy.levers.base import Lever, OnStays, OwnEffect
from slam.policy.levers.durations import OWN_STAY, months_in
from slam.policy.scenario import Scenario
from slam.policy.stage_roles import StageRole
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.calibrated import at_projected_rates
from slam.policy.stays.filters import PREVIOUS_STAGE
from slam.policy.stays.moves import OUTSIDE
from slam.policy.stays.parts import total_population, total_releases
from slam.policy.stays.stay_mix import StayMix
from slam.stages.exits import exits_to

MOST_ROUNDS = 200  # of moves between stages: far more than a projection has time for
NEGLIGIBLE = 1e-4  # of the people moved in the first round
Link = tuple[str, str]
NO_GROUP = "(not known)"  # of the people whom a lever counts itself


@dataclass(frozen=True)
class LinkedStage:
    role: StageRole
    basis_for: Callable[[Needs], Basis]
    population: Floats  # the baseline's, past the horizon
    shares: Mapping[str, float]  # of its exits, to each other stage, where the run file gives them
    revoked_to: Set[str]  # those of them that are revocations
    standing: tuple[Lever, ...] = ()  # of the enacted laws that are not in its bases

    def exits(self, parts: Sequence[StayMix], basis: Basis) -> dict[str, Floats]:
        return exits_to(parts, basis, self.shares, self.revoked_to)


def _naming(stage: str) -> AbstractContextManager[None]:
    return prefixing_errors(f"in {stage}, " if stage else "")


@dataclass
class Carried:
    population: dict[str, Floats]
    flows: dict[Link, Floats]

    def admissions(self, name: str) -> Floats:
        return sum((people for (_, to), people in self.flows.items() if to == name), 0 * self.population[name])


@dataclass(frozen=True)
class SystemOutcome:
    bill: Scenario
    needs: Mapping[str, Needs]  # of each stage's basis
    stages: Mapping[str, LinkedStage]
    first: int  # the first projected month
    by: tuple[str, ...] = ()
    log: Log = field(default_factory=Log)

    def of(self, bill: Scenario) -> "SystemOutcome":
        """Another bill that asks no more of the bases, such as one of these levers alone."""
        return self if bill == self.bill else replace(self, bill=bill, log=Log())

    @cached_property
    def direct(self) -> dict[str, BillOutcome]:
        """In the stages whose data its levers act on."""
        found = {}
        for name, stage in self.stages.items():
            if (own := self.bill.on_data.in_stage(stage.role)).lever:
                found[name] = BillOutcome(
                    own, self.needs[name], stage.basis_for, stage.population, self.by, self.log, stage.standing
                )
                with _naming(name):
                    found[name].effect  # noqa: B018 (so that an error names its stage)
        return found

    @cached_property
    def counted(self) -> dict[str, OwnEffect]:
        """In each stage, of the levers that count their own people. These are not carried on."""
        found = {}
        for name, stage in self.stages.items():
            months = len(stage.population)
            each = [lever.effect(self.first, months) for lever in self.bill.in_stage(stage.role).on_their_own]
            found[name] = OwnEffect(*sum((np.array(astuple(one)) for one in each), np.zeros((3, months))))
        return found

    def difference(self, name: str) -> Floats:
        own = self.counted[name].population + (self.direct[name].difference if name in self.direct else 0.0)
        return rounded(np.maximum(self.carried.population[name] + own, -self.stages[name].population), 2)

    def change(self, name: str) -> Change:
        """Those carried here are split among groups as the bill's own effect is."""
        sizes: dict[Labels, float] = defaultdict(float)
        for labels, path in (each for outcome in self.direct.values() for each in outcome.groups.items()):
            sizes[labels] += float(np.abs(path).sum())
        difference, own = self.difference(name), self.direct[name].groups if name in self.direct else {}
        counted = rounded(self.counted[name].population, 2)
        rest, everyone = difference - counted - sum(own.values()), sum(sizes.values()) or 1.0
        groups = {labels: rounded(own.get(labels, 0.0) + rest * size / everyone, 2) for labels, size in sizes.items()}
        if self.by and counted.any():
            groups[(NO_GROUP,) * len(self.by)] = rounded(difference - sum(groups.values()), 2)
        return Change(difference, mid_month(difference - counted) + self.counted[name].average, groups)

    def half_widths(self, baseline_errors: Mapping[str, Floats], level: float) -> dict[str, Floats]:
        """Of each stage's range. What is carried is as uncertain as its source, and has its own chance."""
        own = {name: outcome.half_width(baseline_errors[name], level) for name, outcome in self.direct.items()}
        months = len(next(iter(baseline_errors.values())))
        doubt = np.zeros(months)
        for name, outcome in self.direct.items():
            size = np.maximum.accumulate(np.abs(outcome.difference[:months]))
            doubt = np.maximum(doubt, np.minimum(ratio(own[name], size), 1))
        carried = {name: np.abs(people[:months]) for name, people in self.carried.population.items()}
        by_chance = NormalDist().inv_cdf(0.5 + level / 200) ** 2
        return {
            name: np.sqrt(own.get(name, 0.0) ** 2 + (doubt * people) ** 2 + by_chance * people)
            for name, people in carried.items()
        }

    @cached_property
    def carried(self) -> Carried:
        months = len(next(iter(self.stages.values())).population)
        carried = Carried({name: np.zeros(months) for name in self.stages}, defaultdict(lambda: np.zeros(months)))
        moving: dict[Link, Floats] = defaultdict(lambda: np.zeros(months))
        for name, outcome in self.direct.items():
            for to, people in self._first_exits(name, outcome).items():
                moving[name, to] += people
            for diversion in (each for each in outcome.effect.diversions if each.stage in self.stages):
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

    def basis(self, name: str) -> Basis:
        with _naming(name):
            return self.stages[name].basis_for(self.needs[name])

    def _first_exits(self, name: str, outcome: BillOutcome) -> dict[str, Floats]:
        effect, basis, stage = outcome.effect, outcome.basis, self.stages[name]
        gained, lost = (stage.exits(parts, basis) for parts in (effect.gained, effect.lost))
        if not gained:
            return {}
        # What a delay moves is in no part's own stays, and goes where exits usually do.
        releases = (effect.admissions - np.diff(effect.population, prepend=0)).sum(axis=0)
        late = releases - (total_releases(effect.gained, basis) - total_releases(effect.lost, basis)).sum(axis=0)
        usual = stage.exits([basis.admissions], basis) if np.abs(late).max() > 1e-3 else {}
        everyone = total_releases([basis.admissions], basis).sum() if usual else 1.0
        return {to: gained[to] - lost[to] + late * (usual[to].sum() / everyone if usual else 0.0) for to in gained}

    def _entrants(self, name: str, source: str, people: Floats) -> StayMix:
        """With the stays of those who lately came the same way, if the records show any."""
        basis = self.basis(name)
        stays = basis.admissions
        if (
            PREVIOUS_STAGE in basis.kinds
            and (own := (basis.kinds[PREVIOUS_STAGE] == source).to_numpy()[stays.kind]).any()
        ):
            stays = stays.where(own)
        return replace(stays, people=ratio(stays.people, stays.people.sum()), schedule=people)

    def _admit(self, name: str, entrants: StayMix, carried: Carried, fixed_term: bool = False) -> dict[str, Floats]:
        """They stay under the bill's own rules for that stage. Gives their exits."""
        stage, basis = self.stages[name], self.basis(name)
        parts = [entrants] if fixed_term else at_projected_rates([entrants], basis)
        aimed = [
            (lever, lever.aim(basis, Log()))
            for lever in (*stage.standing, *self.bill.in_stage(stage.role).lever)
            if isinstance(lever, OnStays)
        ]
        for lever, aim in sorted(aimed, key=lambda pair: pair[1].start):
            parts = lever.apply(parts, aim, Log())
        carried.population[name] += total_population(parts, basis).sum(axis=0)
        return stage.exits(parts, basis)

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
        return self._admit(name, entrants, carried, fixed_term=months is not None)
