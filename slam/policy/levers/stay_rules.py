"""Levers that are a rule for each stay: whom the rule reaches, and how far it may cut."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.log import Log
from slam.policy.basis import FOR_EVER, StayMix
from slam.policy.durations import months_in
from slam.policy.levers.base import Aim, OnStays
from slam.policy.parts import gathered, share_of
from slam.schema import setting

_SCOPES = {
    "new_admissions": "It reaches new admissions only.",
    "remaining_time": "It reaches new admissions, and the remaining time of those inside.",
    "whole_term": "It reaches new admissions, and the whole term of those inside.",
}


@dataclass(frozen=True, kw_only=True)
class StayRule(OnStays):
    applies_to: Literal["new_admissions", "remaining_time", "whole_term"] = setting(
        "new_admissions", "Whether the change also reaches those inside."
    )

    @abstractmethod
    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        """The stays under the new law. It does not reach the first `past` months of each."""

    @property
    def reaches_inside(self) -> bool:
        return self.applies_to != "new_admissions"

    def remark(self) -> str:
        return _SCOPES[self.applies_to]

    def apply(self, parts: list[StayMix], aim: Aim, log: Log) -> list[StayMix]:
        return gathered(part for stays in parts for part in self._split(stays, aim))

    def _changed(self, stays: StayMix, served: Floats | float = 0.0) -> StayMix:
        """`served` is the months already behind each stay, which no lever can give back."""
        anew = self.rule(stays, served if self.applies_to == "remaining_time" else 0.0)
        return replace(anew, months=np.where(stays.months >= FOR_EVER, stays.months, np.maximum(anew.months, served)))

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
                yield replace(self._changed(stays), schedule=reached)
            return
        new = stays.where(stays.admitted >= aim.start)
        yield share_of(new, 1 - aim.reach[new.admitted])
        yield self._changed(share_of(new, aim.reach[new.admitted]))
        waiting = stays.where(stays.admitted < aim.start)
        for month, share in aim.steps() if self.reaches_inside else ():
            served = np.subtract(month, waiting.admitted, dtype=np.float64)
            anew = self._changed(waiting, served)
            months = np.where(waiting.months >= served, anew.months, waiting.months)
            yield replace(anew, months=months, people=waiting.people * share)
            if share >= 1:
                return
            waiting = replace(waiting, people=waiting.people * (1 - share))
        yield waiting


@dataclass(frozen=True, kw_only=True)
class RuleWithFloor(StayRule):
    floor: str | None = setting(None, 'No stay is cut below this, such as `"6 months"`.')

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.floor is not None and (months_in(self.floor) is None or "-" in self.floor):
            raise InputError(f'floor = "{self.floor}" is not a length of time. Write it as "6 months".')

    def conditions(self) -> list[str]:
        return [*super().conditions(), *([f"with a floor of {self.floor}"] if self.floor else [])]

    def bounded(self, stays: StayMix, months: Floats) -> Floats:
        """No cut goes below the floor or a mandatory minimum, and neither lengthens a stay."""
        least = np.maximum(stays.minimum, months_in(self.floor) or 0.0)
        return np.maximum(months, np.minimum(stays.months, least))
