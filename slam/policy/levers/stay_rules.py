"""Levers that are a rule for each stay: whom the rule reaches, and how far it may cut."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, replace
from typing import Literal

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import InputError
from slam.log import Log
from slam.policy.levers.base import Aim, OnStays, checked_percent
from slam.policy.levers.durations import checked_length, months_in
from slam.policy.stays.parts import gathered
from slam.policy.stays.stay_mix import FOR_EVER, StayMix
from slam.schema import setting

SPLIT_ROWS = 30_000
_SCOPES = {
    "new_admissions": "It reaches new admissions only.",
    "remaining_time": "It reaches new admissions, and the remaining time of those inside.",
    "whole_term": "It reaches new admissions, and the whole term of those inside.",
}


@dataclass(frozen=True, kw_only=True)
class StaysReached(OnStays):
    """A lever on new admissions' stays, and perhaps on those of the people inside."""

    applies_to: Literal["new_admissions", "remaining_time", "whole_term"] = setting(
        "new_admissions", "Whether the change also reaches those inside."
    )

    @abstractmethod
    def anew(self, stays: StayMix, served: Floats | float, aim: Aim) -> StayMix:
        """The stays under the new law. `served` is the months already behind each."""

    @property
    def retroactive(self) -> bool:
        return self.applies_to != "new_admissions"

    def remark(self) -> str:
        return _SCOPES[self.applies_to if self.reaches_inside else "new_admissions"]

    def apply(self, parts: list[StayMix], aim: Aim, log: Log) -> list[StayMix]:
        return gathered(part for stays in parts for part in self._split(stays, aim))

    def _changed(self, stays: StayMix, aim: Aim, served: Floats | float = 0.0) -> StayMix:
        """No lever gives back time that is served, or holds anyone past their sentence."""
        anew = self.anew(stays, served, aim)
        spared = (stays.months >= FOR_EVER) | (stays.months < served)
        spared |= np.isinf(stays.sentence) & (not self.reaches_life)
        months = np.maximum(np.minimum(anew.months, anew.expires), served)
        return replace(anew, months=np.where(spared, stays.months, months), expires=np.maximum(anew.expires, served))

    def _split(self, stays: StayMix, aim: Aim) -> Iterator[StayMix]:
        """Those whom the rule does not reach, and those whom it does."""
        matched = aim.kinds[stays.kind]
        if not matched.all():
            yield stays.where(~matched)
            stays = stays.where(matched)
        if stays.schedule is not None:
            if (unreached := stays.schedule * (1 - aim.reach)).any():
                yield replace(stays, schedule=unreached)
            if (reached := stays.schedule * aim.reach).any():
                yield replace(self._changed(stays, aim), schedule=reached)
            return
        new = stays.where(stays.admitted >= aim.start)
        yield new.times(1 - aim.reach[new.admitted])
        yield self._changed(new.times(aim.reach[new.admitted]), aim)
        waiting = stays.where(stays.admitted < aim.start)
        steps: list[tuple[int | Ints, float]] = list(aim.steps()) if self.reaches_inside else []
        if len(steps) * len(waiting.kind) > SPLIT_ROWS and aim.basis.draws is not None:
            # Among so many draws, each can take its turn in one month instead of being split among all.
            month = aim.start + np.arange(len(waiting.kind)) % len(steps)
            steps = [(month, float(aim.reach[steps[-1][0]]))]
        for when, share in steps:
            yield replace(self._changed(waiting, aim, waiting.served_by(when)), people=waiting.people * share)
            if share >= 1:
                return
            waiting = replace(waiting, people=waiting.people * (1 - share))
        yield waiting


@dataclass(frozen=True, kw_only=True)
class StayRule(StaysReached):
    @abstractmethod
    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        """The stays under the new law. It does not reach the first `past` months of each."""

    def anew(self, stays: StayMix, served: Floats | float, aim: Aim) -> StayMix:
        return self.rule(stays, served if self.applies_to == "remaining_time" else 0.0)

    @staticmethod
    def in_proportion(stays: StayMix, months: Floats, past: Floats | float, factor: Floats) -> Floats:
        """What `months` become when the sentence is multiplied. Jail credit is part of a whole term."""
        credit = np.where(np.greater(past, 0), 0.0, stays.credit)
        changed: Floats = past + (months - past + credit) * factor - credit
        return np.maximum(changed, 0)


@dataclass(frozen=True, kw_only=True)
class RuleWithFloor(StayRule):
    floor: str | None = setting(None, 'No stay is cut below this, such as `"6 months"`.')

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_length("floor", self.floor)

    def conditions(self) -> list[str]:
        return [*super().conditions(), *([f"with a floor of {self.floor}"] if self.floor else [])]

    def bounded(self, stays: StayMix, months: Floats) -> Floats:
        """No cut goes below the floor or a mandatory minimum, and neither lengthens a stay."""
        least = np.maximum(stays.least, months_in(self.floor) or 0.0)
        return np.maximum(months, np.minimum(stays.months, least))


@dataclass(frozen=True, kw_only=True)
class ChangeOfLength(RuleWithFloor):
    change: str | float = setting(MISSING, 'As `"-25%"`, `"-10 days"` or `"+2 years"`.', -1e8, 1e8)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.percent is None and months_in(self.change) is None:
            raise InputError(f'change = {self.change!r} needs a unit. Write it as "-25%", "-10 days" or "+6 months".')

    @property
    def percent(self) -> float | None:
        return checked_percent(self.change)
