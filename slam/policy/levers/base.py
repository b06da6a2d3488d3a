"""What every lever has, and the three points at which one can act."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from slam.arrays import Flags, Floats
from slam.errors import InputError, choices
from slam.log import Log
from slam.months import month_in_words, month_label
from slam.policy.levers import KINDS
from slam.policy.levers.durations import checked_length, months_in
from slam.policy.levers.offense_lag import by_month_of_admission, waits_of
from slam.policy.levers.reach import Reach
from slam.policy.stage_roles import PRISON
from slam.policy.stays.basis import Basis, Detail
from slam.policy.stays.filters import Eligible, check_form
from slam.policy.stays.stay_mix import StayMix
from slam.schema import Month, Percent, Variants, declared_keys, read_percent, setting

_FOLLOWING = "records, with no supplied curves and the default estimator"
LACKING: dict[Detail, str] = {
    "sentence": "it needs each person's sentence, and this input has no sentence column. Use kind 'time_served'.",
    "minimum": "it changes today's minimums, and this input has no column of them. Add one, named 'minimum_years'.",
    "age": f"it needs an 'age' (at admission) or 'birth_date' column in {_FOLLOWING}. See --column age=HEADER.",
    "release_type": f"it needs a 'release_type' column in {_FOLLOWING}. See --column release_type=HEADER.",
}


@dataclass(frozen=True)
class Aim:
    """Whom a lever reaches in one baseline, and when."""

    basis: Basis
    kinds: Flags
    start: int  # months after the first projected one
    reach: Floats  # the share of the matching people reached, by month
    phase_in: int
    end: int | None = None  # the first month after `until`, counted as `start` is

    @property
    def admissions_a_year(self) -> float:
        """Everyone's, in the lever's first year."""
        return float(12 * self.basis.schedule[min(self.start, len(self.basis.schedule) - 1) :][:12].mean())

    def steps(self) -> Iterator[tuple[int, float]]:
        """The months in which those already inside are reached, and the share of those left that each takes."""
        done = 0.0
        for month in range(self.start, min(self.start + max(self.phase_in, 1), len(self.reach))):
            if (reach := float(self.reach[month])) > done:
                yield month, (reach - done) / (1 - done)
                done = reach


@dataclass(frozen=True, kw_only=True)
class Lever(Variants, ABC):
    """One change in the law. Build it with `slam.lever`."""

    meant_for_life: ClassVar[bool] = False
    if_nobody: ClassVar[str] = "Check its numbers."  # the likely remedy, where it changes nobody
    if_both_ways: ClassVar[str] = ""  # and where it makes some stays longer and others shorter, if it should not
    hardly_anyone: ClassVar[float] = 0.0  # the share of its people that errors in the records alone may move
    without_credit: ClassVar[str] = ""  # which way it errs where jail credit is not known

    kind: str = setting(MISSING, "What the lever does.")
    name: str = setting("", "Its name in the results.")
    stage: str | None = setting(None, "The [stage](stages.md) that it acts on; by default the prison.")
    from_: Month | None = setting(None, "Its first month; by default the first that is projected.")
    until: Month | None = setting(None, "Its last month.")
    phase_in: int = setting(0, "Months over which its reach grows evenly to the full share.", 0, 240)
    share: Percent = setting(1.0, "The share of those matching `where` who are eligible.", 0, 1)
    where: dict[str, object] | tuple[dict[str, object], ...] = setting(
        {},
        "Columns, each with a value, a list, `{ min = , max = }`, `{ starts_with = }` or `{ listed_in = }` a file. "
        "Of a list of such tables, any will do.",
    )
    unless: dict[str, object] | tuple[dict[str, object], ...] = setting(
        {}, "Those who are left out, written like `where`."
    )
    offense_lag: str | None = setting(
        None, 'For a law that covers offenses from its date: the mean wait until admission, as `"9 months"`.'
    )

    def __post_init__(self) -> None:
        checked_length("offense_lag", self.offense_lag)
        for name, wanted in (pair for eligible in self.filters for pair in eligible.conditions):
            check_form(name, wanted)
        if self.from_ and self.until and self.until < self.from_:
            raise InputError("a lever's 'until' is before its 'from'. Swap them.")

    @classmethod
    def variant(cls, values: Mapping[str, object]) -> tuple[type["Lever"], Mapping[str, object]]:
        """The kind's class. Another kind's key is refused, unless it is left at its default."""
        kind = str(values.get("kind")).replace("-", "_")
        if values.get("kind") is None:
            raise InputError(f"'kind' is missing. Add it. {choices('', KINDS)}")
        if kind not in KINDS:
            raise InputError(f"'kind' cannot be {values['kind']!r}. {choices(kind, KINDS)}")
        own = declared_keys(class_of(kind))
        foreign = {key: item for key, item in _every_key().items() if key in values and key not in own}
        for key, item in foreign.items():
            if values[key] not in (None, {}, [], item.default, "0%"):
                taken = sorted(
                    own.keys() - {"kind"}, key=lambda name: (name in declared_keys(Lever), list(own).index(name))
                )
                raise InputError(f"a lever of kind '{kind}' takes no '{key}'. It takes: {', '.join(taken)}.")
        for key, item in own.items():
            if item.default is MISSING and item.default_factory is MISSING and values.get(key) in (None, [], ()):
                raise InputError(f"a lever of kind '{kind}' needs '{key}'. Add it.")
        return class_of(kind), {key: value for key, value in values.items() if key not in foreign} | {"kind": kind}

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            """Released programs may read any kind's key from any lever."""
            if name.startswith("_") or name not in _every_key():
                raise AttributeError(name)
            item = _every_key()[name]
            if item.default_factory is not MISSING:
                return item.default_factory()
            return {"shares": ()}.get(name) if item.default is MISSING else item.default

    @property
    def label(self) -> str:
        return self.name or self.kind.replace("_", " ")

    @property
    def acts_on(self) -> str:
        """The stage that it names, or else the default's name."""
        return (self.stage or PRISON).strip().casefold()

    @property
    def sends_to(self) -> tuple[str, str | None] | None:
        """The stage that takes the admissions that it removes, and their stay there, if that is given."""
        return None

    @property
    def eligible(self) -> Eligible:
        return Eligible.of(self.where, self.unless)

    @property
    def filters(self) -> tuple[Eligible, ...]:
        """Each set of people that it names."""
        return (self.eligible,)

    @property
    def needs(self) -> tuple[Detail, ...]:
        """What the input must tell of each stay."""
        return ()

    @property
    def ways_out(self) -> tuple[str, ...]:
        """The release types that it tells from the rest, in lower case."""
        return ()

    @property
    def rests_on_shape(self) -> bool:
        """Whether its effect turns on how stays are spread about their mean."""
        return False

    @property
    def retroactive(self) -> bool:
        """Whether it is written to act on those admitted before it starts."""
        return False

    @property
    def reaches_inside(self) -> bool:
        return self.retroactive and self.offense_lag is None

    @property
    def reaches_life(self) -> bool:
        return self.meant_for_life or self.eligible.names_life

    @property
    def last_month(self) -> int | None:
        """In which it acts, if it ends."""
        return self.until

    def months_in_force(self, first: int, months: int) -> tuple[int, Floats]:
        """Its first month, counted from the first projected one; and the share that it reaches in each month."""
        start = 0 if self.from_ is None else self.from_ - first
        if start < 0 or (self.until or first) < first:
            raise InputError(
                f"it is dated before {month_label(first)}, the first projected month. Date it later, or set an "
                "earlier --as-of."
            )
        reach: Floats = self.share * np.clip((np.arange(months) - start + 1) / max(self.phase_in, 1), 0, 1)
        if self.until is not None:
            reach[self.until - first + 1 :] = 0
        return start, reach

    def aim(self, basis: Basis, log: Log) -> Aim:
        start, reach = self.months_in_force(basis.first, len(basis.schedule))
        self.check(basis, log)
        kinds = basis.matching(self.eligible, log)
        if self.offense_lag is not None:
            reach = by_month_of_admission(reach, *waits_of(months_in(self.offense_lag) or 0.0, kinds, basis, log))
        end = None if self.until is None else self.until - basis.first + 1
        return Aim(basis, kinds, start, reach, self.phase_in, end if end and end < len(reach) else None)

    def reached(self, aim: Aim) -> list[Reach]:
        """By this lever alone, once it is phased in."""
        raise NotImplementedError

    def check(self, basis: Basis, log: Log) -> None:
        """Stop if the input cannot support this lever, and say where it will err."""
        for detail in (detail for detail in self.needs if detail not in basis.details):
            raise InputError(LACKING[detail])
        if self.without_credit and "jail_days" not in basis.details:
            log.warn(
                f"The change '{self.label}' depends on jail credit, and this input does not give it. If people do "
                f"get credit for time in jail, its effect is {self.without_credit}.",
                "Add a 'jail_days' column.",
            )
        if self.retroactive and not self.reaches_inside:
            log.warn(
                f"The change '{self.label}' covers only new offenses, and nobody who is already inside.",
                "Remove its 'offense_lag' to reach them.",
            )

    def for_fewer(self, factor: float) -> "Lever":
        """The same, if only this share of its people were eligible."""
        return replace(self, share=Percent(factor * self.share))

    def action(self) -> str:
        """What it does, as the opening of a sentence."""
        raise NotImplementedError

    def conditions(self) -> list[str]:
        clauses = [self.eligible.in_words()] if self.eligible else []
        return [*clauses, f"for {100 * self.share:g}% of them"] if self.share < 1 else clauses

    def remark(self) -> str:
        """Any further sentence."""
        return ""

    def in_words(self, first: int) -> str:
        """For the fiscal note. `first` is the first projected month."""
        until = f" to {month_in_words(self.until)}" if self.until else ""
        clauses = [
            self.action() + (f" in {self.acts_on}" if self.stage else ""),
            *self.conditions(),
            f"from {month_in_words(self.from_ or first)}{until}",
        ]
        if self.offense_lag is not None:
            clauses[-1] = f"for offenses {clauses[-1]}"
        if self.phase_in:
            clauses.append(f"phased in over {self.phase_in} months")
        return f"{', '.join(clauses)}. {self.remark()}".strip()


class OnAdmissions(Lever):
    """Acts first, on who comes in."""

    @abstractmethod
    def admit(self, parts: list[StayMix], aim: Aim, log: Log) -> tuple[list[StayMix], list[StayMix]]:
        """The admissions with the lever applied; and any that it adds, which other such levers leave alone."""


class OnStays(Lever):
    """Acts next, on how long people stay."""

    @abstractmethod
    def apply(self, parts: list[StayMix], aim: Aim, log: Log) -> list[StayMix]:
        """Everyone, with the lever applied."""


class OnReleases(Lever):
    """Acts last, on the month in which releases happen."""

    @property
    def retroactive(self) -> bool:
        return True

    @property
    @abstractmethod
    def late_shares(self) -> Floats:
        """Of the releases that it reaches, the shares that are at least one month late, at least two, and so on."""


@dataclass(frozen=True)
class OwnEffect:
    """By month: the change in admissions, in the population at the month's end, and in its average over the month."""

    admissions: Floats
    population: Floats
    average: Floats


class OnItsOwn(Lever):
    """Says itself how many people it reaches and how long they stay, so it needs no data."""

    table: Path | None  # a file of its rows

    @property
    @abstractmethod
    def comes_in_waves(self) -> bool:
        """Whether its people come all at once, so that a count on one day says little."""

    @abstractmethod
    def with_rows(self, rows: Sequence[Mapping[str, object]]) -> Lever:
        """Those of its `table`."""

    @abstractmethod
    def own_reach(self) -> list[Reach]: ...

    @abstractmethod
    def effect(self, first: int, months: int) -> OwnEffect: ...


def class_of(kind: str) -> type[Lever]:
    found: type[Lever] = import_module(f"slam.policy.levers.{kind}").LEVER
    return found


def _every_key() -> dict[str, Field[object]]:
    return {key: item for kind in KINDS for key, item in declared_keys(class_of(kind)).items()}


def checked_percent(change: object) -> float | None:
    """A `change` as a share, or None if it is not written as a percentage."""
    share = read_percent(change)
    if share is not None and not -1 <= share <= 100:
        raise InputError(f'change = "{change}" must be from -100% to 10000%.')
    return share
