"""What every lever has, and the three points at which one can act."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from slam.arrays import Flags, Floats
from slam.errors import InputError, choices
from slam.log import Log
from slam.months import month_in_words, month_label
from slam.policy.basis import SENTENCE, Basis, StayMix
from slam.policy.levers import KINDS
from slam.schema import Month, Percent, Variants, declared_keys, read_percent, setting


@dataclass(frozen=True)
class Aim:
    """Whom a lever reaches in one baseline, and when."""

    kinds: Flags
    start: int  # months after the first projected one
    reach: Floats  # the share of the matching people reached, by month
    phase_in: int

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

    needs_sentences: ClassVar[bool] = False

    kind: str = setting(MISSING, "What the lever does.")
    name: str = setting("", "Its name in the results.")
    from_: Month | None = setting(None, "Its first month; by default the first that is projected.")
    until: Month | None = setting(None, "Its last month.")
    phase_in: int = setting(0, "Months over which its reach grows evenly to the full share.", 0, 240)
    share: Percent = setting(1.0, "The share of those matching `where` who are eligible.", 0, 1)
    where: dict[str, object] = setting({}, "Columns, each with a value, a list, or `{ min = , max = }`.")

    def __post_init__(self) -> None:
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
        return self.name or self.kind

    @property
    def filters(self) -> tuple[str, ...]:
        """The columns that it selects on."""
        return tuple(self.where)

    @property
    def reaches_inside(self) -> bool:
        """Whether it also acts on those admitted before it starts."""
        return False

    def aim(self, basis: Basis, horizon: int) -> Aim:
        start = 0 if self.from_ is None else self.from_ - basis.first
        if start < 0 or (self.until or basis.first) < basis.first:
            raise InputError(
                f"it is dated before {month_label(basis.first)}, the first projected month. Date it later, or set an "
                "earlier --as-of."
            )
        self.check(basis)
        months_in_force = np.arange(horizon) - start + 1
        reach = self.share * np.clip(months_in_force / max(self.phase_in, 1), 0, 1)
        if self.until is not None:
            reach[self.until - basis.first + 1 :] = 0
        return Aim(basis.matching(self.where), start, reach, self.phase_in)

    def check(self, basis: Basis) -> None:
        """Stop if the input cannot support this lever."""
        if self.needs_sentences and SENTENCE not in basis.kinds:
            raise InputError(
                "it needs each person's sentence, and this input has no sentence column. Use kind 'time_served'."
            )

    def for_fewer(self, factor: float) -> "Lever":
        """The same, if only this share of its people were eligible."""
        return replace(self, share=Percent(factor * self.share))

    def action(self) -> str:
        """What it does, as the opening of a sentence."""
        raise NotImplementedError

    def conditions(self) -> list[str]:
        clauses = [f"where {filter_in_words(self.where)}"] if self.where else []
        return [*clauses, f"for {100 * self.share:g}% of them"] if self.share < 1 else clauses

    def remark(self) -> str:
        """Any further sentence."""
        return ""

    def in_words(self, first: int) -> str:
        """For the fiscal note. `first` is the first projected month."""
        until = f" to {month_in_words(self.until)}" if self.until else ""
        clauses = [self.action(), *self.conditions(), f"from {month_in_words(self.from_ or first)}{until}"]
        if self.phase_in:
            clauses.append(f"phased in over {self.phase_in} months")
        return f"{', '.join(clauses)}. {self.remark()}".strip()


class OnAdmissions(Lever):
    """Acts first, on who comes in."""

    @abstractmethod
    def admit(self, parts: list[StayMix], aim: Aim, basis: Basis, log: Log) -> tuple[list[StayMix], list[StayMix]]:
        """The admissions with the lever applied; and any that it adds, which other such levers leave alone."""


class OnStays(Lever):
    """Acts next, on how long people stay."""

    @abstractmethod
    def apply(self, parts: list[StayMix], aim: Aim, log: Log) -> list[StayMix]:
        """Everyone, with the lever applied."""


class OnReleases(Lever):
    """Acts last, on the month in which releases happen."""

    @property
    def reaches_inside(self) -> bool:
        return True

    @abstractmethod
    def reschedule(self, releases: Floats, aim: Aim) -> Floats:
        """The matching people's releases by month, with the lever applied."""


def class_of(kind: str) -> type[Lever]:
    found: type[Lever] = import_module(f"slam.policy.levers.{kind}").LEVER
    return found


def _every_key() -> dict[str, Field[object]]:
    return {key: item for kind in KINDS for key, item in declared_keys(class_of(kind)).items()}


def filter_in_words(where: Mapping[str, object]) -> str:
    def shown(wanted: object) -> str:
        if isinstance(wanted, Mapping):
            return " and ".join(f"at {'least' if edge == 'min' else 'most'} {value}" for edge, value in wanted.items())
        return " or ".join(map(str, wanted)) if isinstance(wanted, list | tuple) else str(wanted)

    return " and ".join(f"{name.replace('_', ' ')} is {shown(wanted)}" for name, wanted in where.items())


def checked_percent(change: object) -> float | None:
    """A `change` as a share, or None if it is not written as a percentage."""
    share = read_percent(change)
    if share is not None and not -1 <= share <= 100:
        raise InputError(f'change = "{change}" must be from -100% to 10000%.')
    return share
