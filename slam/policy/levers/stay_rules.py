"""Levers that are a rule for each stay: whom the rule reaches, and how far it may cut."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, replace
from typing import Literal

import numpy as np

from slam.arrays import Flags, Floats, Ints, ratio
from slam.errors import InputError
from slam.log import Log
from slam.policy.levers.base import Aim, OnStays, checked_percent
from slam.policy.levers.durations import checked_length, months_in
from slam.policy.levers.reach import ADMITTED, INSIDE, Reach, lengths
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

    def covers(self, stays: StayMix) -> Flags:
        """Of those who are eligible: all but those whose sentences it leaves alone."""
        covered: Flags = (stays.months < FOR_EVER) & (~np.isinf(stays.sentence) | self.reaches_life)
        return covered

    def reached(self, aim: Aim) -> list[Reach]:
        def reach(who: str, stays: StayMix, times: float, lasting: Aim, served: Floats | float) -> Reach:
            after = self._changed(stays, lasting, served)
            return Reach.of(who, stays.people * self.share * times, lengths(stays), lengths(after))

        new, old = (
            each.where(aim.kinds[each.kind] & self.covers(each)) for each in (aim.basis.admissions, aim.basis.inside)
        )
        midway = replace(aim, end=aim.end and (aim.end - aim.start + 1) // 2)  # as someone admitted then sees its end
        found = [reach(ADMITTED, new, aim.admissions_a_year, midway, 0.0)]
        return [*found, reach(INSIDE, old, 1.0, aim, old.served_by(aim.start))] if self.reaches_inside else found

    def _changed(self, stays: StayMix, aim: Aim, served: Floats | float = 0.0) -> StayMix:
        """No lever gives back time that is served, or holds anyone past their sentence."""
        anew = self.anew(stays, served, aim)
        if aim.end is not None and self.reaches_inside:
            anew = self.ended(stays, anew, served, np.maximum(stays.served_by(aim.end), served), aim)
        anew = self.limited(stays, anew)
        spared = ~self.covers(stays) | (stays.months < served)
        months = np.maximum(np.minimum(anew.months, anew.expires), served)
        return replace(anew, months=np.where(spared, stays.months, months), expires=np.maximum(anew.expires, served))

    def ended(self, stays: StayMix, anew: StayMix, served: Floats | float, by_end: Floats, aim: Aim) -> StayMix:
        """`by_end` is the time behind each stay when the lever ends. Whoever is still inside is under the old law."""
        if not self.accrues:
            return replace(stays, months=np.where(anew.months < by_end, anew.months, np.maximum(stays.months, by_end)))
        since = served if self.applies_to == "remaining_time" else 0.0
        earned = np.minimum(ratio(by_end - since, anew.months - since, 1.0), 1)
        return replace(stays, months=stays.months + earned * (anew.months - stays.months))

    @property
    def accrues(self) -> bool:
        """Whether it changes a stay month by month, so that what was earned before its end is kept."""
        return False

    def limited(self, stays: StayMix, anew: StayMix) -> StayMix:
        return anew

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
                yield replace(self._changed(stays, replace(aim, end=None)), schedule=reached)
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

    def resentenced(self, stays: StayMix, months: Floats, past: Floats | float, factor: Floats) -> StayMix:
        """With each sentence multiplied, and served in the same share as `months` is."""
        months = self.in_proportion(stays, months, past, factor)
        expires = self.in_proportion(stays, np.minimum(stays.expires, FOR_EVER), 0.0, factor)
        return replace(stays, months=months, sentence=stays.sentence * factor, expires=np.maximum(expires, months))


@dataclass(frozen=True, kw_only=True)
class RuleWithFloor(StayRule):
    if_nobody = "Check its numbers, and whether a floor, a minimum or the end of the sentence holds every stay."

    floor: str | None = setting(None, 'No stay is cut below this, such as `"6 months"`.')

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_length("floor", self.floor)

    def conditions(self) -> list[str]:
        return [*super().conditions(), *([f"with a floor of {self.floor}"] if self.floor else [])]

    def bounded(self, stays: StayMix, months: Floats, past_minimum: bool = False) -> Floats:
        """No cut goes below the floor or a mandatory minimum, and neither lengthens a stay."""
        least = np.maximum(stays.least * (not past_minimum), months_in(self.floor) or 0.0)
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
