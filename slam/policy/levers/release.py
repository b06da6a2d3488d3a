"""People who are inside are released, once."""

from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Flags, Floats, ratio, tally
from slam.errors import InputError
from slam.log import Log
from slam.policy.levers.base import Aim, Lever, OnStays
from slam.policy.levers.reach import INSIDE, Reach, lengths
from slam.policy.stays.parts import gathered
from slam.policy.stays.stay_mix import FOR_EVER, StayMix
from slam.schema import Percent, setting

LATEST_DUE = 3000  # months: past any life, so that all who are due later rank together
NOTABLE_SHORTFALL = 0.5  # people: less would be shown as 0


@dataclass(frozen=True, kw_only=True)
class Release(OnStays):
    if_nobody = "Nobody who is inside now is eligible, past any minimum, and due soon enough."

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
    def retroactive(self) -> bool:
        return True

    @property
    def last_month(self) -> int | None:
        return self.from_ and self.from_ + max(self.phase_in - 1, 0)

    def for_fewer(self, factor: float) -> Lever:
        return replace(self, share=Percent(factor * self.share), people=self.people and factor * self.people)

    def apply(self, parts: list[StayMix], aim: Aim, log: Log) -> list[StayMix]:
        if not self.reaches_inside:
            return parts
        done, short = [part for part in parts if part.schedule is not None], 0.0
        inside = [part for part in parts if part.schedule is None]
        for month, share in aim.steps():
            able = [self._releasable(stays, month, aim) for stays in inside]
            taken = [share * flags for flags in able]
            if self.people is not None:
                taken, missing = self._soonest_due(inside, able, month, self.people / max(self.phase_in, 1))
                short += missing
            for leaving in (stays.times(part) for stays, part in zip(inside, taken, strict=True)):
                done.append(replace(leaving, months=leaving.served_by(month), expires=leaving.served_by(month)))
            inside = [
                replace(stays, people=stays.people * (1 - part)) for stays, part in zip(inside, taken, strict=True)
            ]
        if short > NOTABLE_SHORTFALL:
            log.warn(f"The change '{self.label}' finds {short:,.0f} fewer eligible people than it asks for.")
        return gathered([*done, *inside])

    def reached(self, aim: Aim) -> list[Reach]:
        inside = replace(aim.basis.inside, draw=np.arange(len(aim.basis.inside.kind)))  # to find each row again
        parts = self.apply([inside], aim, Log()) or [inside]
        people, before, after = map(
            np.concatenate,
            zip(*((each.people, lengths(inside)[each.draw], lengths(each)) for each in parts), strict=True),
        )
        return [Reach.of(INSIDE, people * (after < before), before, after)]

    def _releasable(self, stays: StayMix, month: int, aim: Aim) -> Flags:
        """Inside at the end of `month`, past any minimum, and due soon enough. A death is not a release that is due."""
        able: Flags = aim.kinds[stays.kind] & (stays.admitted < aim.start) & (stays.leaving > month)
        able &= (stays.months < FOR_EVER) & (stays.served_by(month) >= stays.least)
        if self.within_months:
            able &= stays.ending(stays.months) - month <= self.within_months
        return able if self.reaches_life else able & ~np.isinf(stays.sentence)

    def _soonest_due(
        self, parts: list[StayMix], able: list[Flags], month: int, wanted: float
    ) -> tuple[list[Floats], float]:
        """The share of each row that is taken, and how many too few there are."""
        due = [np.ceil(np.clip(stays.ending(stays.months) - month, 0, LATEST_DUE)).astype(np.int64) for stays in parts]
        eligible = np.zeros(LATEST_DUE + 1)
        for stays, flags, when in zip(parts, able, due, strict=True):
            beds = stays.people * np.clip(stays.leaving - month, 0, 1)  # an earlier lever may leave part of a month
            eligible += tally(when, beds * flags * self.share, len(eligible))
        taken = np.clip(wanted - (np.cumsum(eligible) - eligible), 0, eligible)
        shares = self.share * ratio(taken, eligible)
        return [shares[when] * flags for flags, when in zip(able, due, strict=True)], wanted - float(taken.sum())

    def remark(self) -> str:
        return "" if self.reaches_life else "Life sentences are left out."

    def action(self) -> str:
        who = "People" if self.people is None else f"The {self.people:,g} people soonest due"
        due = f", if due within {self.within_months} months" if self.within_months else ""
        return f"{who} are released once{due}"


LEVER = Release
