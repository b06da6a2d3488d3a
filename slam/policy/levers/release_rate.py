"""One way out, such as parole, becomes more or less likely each month. The others compete with it."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.errors import InputError, choices
from slam.log import Log
from slam.policy.levers.base import LACKING, Aim, checked_percent
from slam.policy.levers.stay_rules import StaysReached
from slam.policy.stays.basis import Basis, Draws
from slam.policy.stays.hazards import CumulativeHazards
from slam.policy.stays.moves import is_failure
from slam.policy.stays.stay_mix import LIFELONG, StayMix
from slam.schema import setting

SLOWEST_PACE = 1e-3  # of the usual chance of leaving, so that stays are finite when the only way out is closed
SAME_STAY = 1  # month: a stay this near its drawn length is shifted, not scaled, as the gap may be rounding


@dataclass(frozen=True, kw_only=True)
class ReleaseRate(StaysReached):
    meant_for_life = True
    if_nobody = "Nobody like them has lately left in that way."

    release_type: str | tuple[str, ...] = setting(MISSING, "The way out, as the records name it; or a list of them.")
    change: str | float = setting(MISSING, 'In its chance each month, as `"+50%"`.', -1e8, 1e8)

    def __post_init__(self) -> None:
        super().__post_init__()
        if checked_percent(self.change) is None:
            raise InputError(f'change = {self.change!r} must be a percentage, as "+50%".')

    @property
    def _named(self) -> tuple[str, ...]:
        return (self.release_type,) if isinstance(self.release_type, str) else self.release_type

    @property
    def ways_out(self) -> tuple[str, ...]:
        return tuple(name.strip().casefold() for name in self._named)

    def check(self, basis: Basis, log: Log) -> None:
        super().check(basis, log)
        if basis.failure_share and all(map(is_failure, self.ways_out)):
            return
        if basis.draws is None or "release_type" not in basis.details:
            raise InputError(LACKING["release_type"])
        found = basis.draws.release_types
        for name in (name for name in self.ways_out if name not in map(str.casefold, found)):
            raise InputError(f"nobody has lately left alive with release_type = '{name}'. {choices(name, found)}")

    def anew(self, stays: StayMix, served: Floats | float, aim: Aim) -> StayMix:
        draws, factor = aim.basis.draws, 1 + (checked_percent(self.change) or 0.0)
        if draws is None:  # counts: everyone has the same chance each month, of which revocations are a share
            share, (now,) = aim.basis.failure_share, stays.pace or (1.0,)
            longer = (1 - share + share * now) / max(1 - share + share * now * factor, SLOWEST_PACE)
            return replace(stays, months=served + (stays.months - served) * longer, pace=(now * factor,))
        ways = zip(draws.ways_out, stays.pace or (1.0,) * len(draws.ways_out), strict=True)
        pace = tuple(now * factor if name in self.ways_out else now for name, now in ways)
        anew, earliest = replace(stays, pace=pace), np.maximum(served, np.minimum(stays.least, stays.months))
        months, level = _on_other_hazards(draws.hazards, draws, stays, pace, stays.months, stays.level, earliest)
        anew = replace(
            anew,
            months=np.minimum(months, stays.months) if factor > 1 else np.maximum(months, stays.months),
            level=level,
        )
        if draws.failing is None:
            return anew
        failing, level = _on_other_hazards(
            draws.failing, draws, stays, pace, stays.failing, stays.failing_level, served
        )
        return replace(anew, failing=np.where(stays.failing < served, stays.failing, failing), failing_level=level)

    @property
    def accrues(self) -> bool:
        return True

    def ended(self, stays: StayMix, anew: StayMix, served: Floats | float, by_end: Floats, aim: Aim) -> StayMix:
        """Whoever is still inside has the old chances again, with the hazard that is left to them."""
        if (draws := aim.basis.draws) is None:
            return super().ended(stays, anew, served, by_end, aim)
        old = stays.pace or (1.0,) * len(anew.pace)
        earliest = np.maximum(by_end, np.minimum(stays.least, anew.months))
        months, level = _on_other_hazards(draws.hazards, draws, anew, old, anew.months, anew.level, earliest)
        left = anew.months < by_end
        back = replace(
            anew, months=np.where(left, anew.months, months), level=np.where(left, anew.level, level), pace=old
        )
        if draws.failing is None:
            return back
        failing, level = _on_other_hazards(draws.failing, draws, anew, old, anew.failing, anew.failing_level, by_end)
        return replace(back, failing=np.where(anew.failing < by_end, anew.failing, failing), failing_level=level)

    def action(self) -> str:
        return f"The monthly chance of leaving by {' or '.join(self._named)} changes by {self.change}"


def _on_other_hazards(
    hazards: CumulativeHazards,
    draws: Draws,
    stays: StayMix,
    pace: tuple[float, ...],
    months: Floats,
    level: Floats,
    earliest: Floats | float,
) -> tuple[Floats, Floats]:
    """Each keeps their luck: the cumulative hazard still ahead is the same, and is reached sooner or later."""
    if not hazards.chances[np.not_equal(pace, stays.pace or 1.0)].any():
        return months, level
    before, after = hazards.paced(stays.pace), hazards.paced(pace)
    cell, scale, credit = draws.cell[stays.draw], draws.scale[stays.draw], draws.credit[stays.draw]
    start = (earliest + credit) / scale
    new_level = after.level_at(cell, start) + np.maximum(level - before.level_at(cell, start), 0)
    old, new = (
        np.clip(each.share_at(cell, height) * scale - credit, earliest, LIFELONG)
        for each, height in ((before, level), (after, new_level))
    )
    # A stay that another lever has changed keeps that change, in proportion.
    moved = np.where(np.abs(months - old) <= SAME_STAY, new + months - old, new * ratio(months, old))
    return np.maximum(np.where(old >= LIFELONG, new, moved), earliest), new_level


LEVER = ReleaseRate
