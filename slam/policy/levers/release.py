"""People who are inside are released, once."""

from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Flags, Floats
from slam.errors import InputError
from slam.log import Log
from slam.policy.basis import FOR_EVER, StayMix, joined
from slam.policy.levers.base import Aim, Lever, OnStays
from slam.policy.parts import share_of
from slam.schema import Percent, setting


@dataclass(frozen=True, kw_only=True)
class Release(OnStays):
    people: float | None = setting(None, "How many, soonest due first; by default all who are eligible.", 0, 1e9)
    within_months: int | None = setting(None, "Only those due within this many months.", 1, 1200)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.until:
            raise InputError(
                "a release happens once, or over its 'phase_in', and takes no 'until'. For a standing credit, use "
                "'time_served'."
            )

    @property
    def reaches_inside(self) -> bool:
        return True

    def for_fewer(self, factor: float) -> Lever:
        return replace(self, share=Percent(factor * self.share), people=self.people and factor * self.people)

    def apply(self, parts: list[StayMix], aim: Aim, log: Log) -> list[StayMix]:
        if not (inside := [part for part in parts if part.schedule is None]):
            return parts
        stays, released, short = joined(inside), [], 0.0
        for month, share in aim.steps():
            able = self._releasable(stays, month) & aim.kinds[stays.kind] & (stays.admitted < aim.start)
            taken = share * able
            if self.people is not None:
                wanted, eligible = self.people / max(self.phase_in, 1), able * self.share
                beds = stays.people * np.clip(stays.leaving - month, 0, 1)  # an earlier lever may leave part of a month
                taken = eligible * _soonest_first(stays.leaving - month, beds * eligible, wanted)
                short += wanted - float(beds @ taken)
            leaving = share_of(stays, taken)
            released.append(replace(leaving, months=np.subtract(month, leaving.admitted, dtype=np.float64)))
            stays = share_of(stays, 1 - taken)
        if short > 0.5:
            log.warn(f"The lever '{self.label}' finds {short:,.0f} fewer eligible people than it asks for.")
        return [*(part for part in parts if part.schedule is not None), joined([stays, *released])]

    def _releasable(self, stays: StayMix, month: int) -> Flags:
        """Inside at the end of `month`, past any minimum, not sentenced to death, and due soon enough."""
        left = stays.leaving - month
        due = left <= self.within_months if self.within_months else stays.months < FOR_EVER
        able: Flags = (left > 0) & due & (month - stays.admitted >= stays.minimum)
        return able

    def action(self) -> str:
        who = "People" if self.people is None else f"The {self.people:,g} people soonest due"
        due = f", if due within {self.within_months} months" if self.within_months else ""
        return f"{who} are released once{due}"


def _soonest_first(leaving: Floats, people: Floats, wanted: float) -> Floats:
    """The share of each row that is taken when `wanted` people are chosen by their month of leaving."""
    month = np.ceil(np.clip(leaving, 0, 3000)).astype(np.int64)
    due = np.bincount(month, people)
    taken = np.clip(wanted - (np.cumsum(due) - due), 0, due)
    shares: Floats = np.divide(taken, due, out=np.zeros(len(due)), where=due > 0)[month]
    return shares


LEVER = Release
