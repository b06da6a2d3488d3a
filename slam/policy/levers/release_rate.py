"""One way out, such as parole, becomes more or less likely each month. The others compete with it."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.errors import InputError, choices
from slam.log import Log
from slam.policy.basis import Basis, Detail
from slam.policy.ladders import Ladders
from slam.policy.levers.base import Aim, checked_percent
from slam.policy.levers.stay_rules import StaysReached
from slam.policy.stay_mix import LIFELONG, StayMix
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class ReleaseRate(StaysReached):
    meant_for_life = True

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

    @property
    def needs(self) -> tuple[Detail, ...]:
        return ("release_type",)

    def check(self, basis: Basis, log: Log) -> None:
        super().check(basis, log)
        found = basis.draws.release_types if basis.draws else ()
        for name in (name for name in self.ways_out if name not in map(str.casefold, found)):
            raise InputError(f"nobody has lately left alive with release_type = '{name}'. {choices(name, found)}")

    def anew(self, stays: StayMix, served: Floats | float, aim: Aim) -> StayMix:
        """Each keeps their luck: the hazard still to be climbed is the same, on a steeper or gentler ladder."""
        draws, factor = aim.basis.draws, 1 + (checked_percent(self.change) or 0.0)
        assert draws is not None
        ways = zip(("", *draws.ways_out), stays.pace or (1.0,) * (len(draws.ways_out) + 1), strict=True)
        pace = tuple(now * factor if name in self.ways_out else now for name, now in ways)
        before, after = draws.ladders.paced(stays.pace), draws.ladders.paced(pace)
        cell, scale, credit = draws.cell[stays.draw], draws.scale[stays.draw], draws.credit[stays.draw]
        earliest = np.maximum(served, np.minimum(stays.least, stays.months))
        start = (earliest + credit) / scale
        level = after.level_at(cell, start) + np.maximum(stays.level - before.level_at(cell, start), 0)

        def months_on(ladders: Ladders, level: Floats) -> Floats:
            return np.clip(ladders.share_at(cell, level) * scale - credit, earliest, LIFELONG)

        old, new = months_on(before, stays.level), months_on(after, level)
        # A stay that another lever has changed keeps that change, in proportion.
        close = (np.abs(stays.months - old) <= 1) | (old >= LIFELONG)
        moved = np.where(close, new + stays.months - old, new * ratio(stays.months, old))
        moved = (
            np.minimum(np.where(old >= LIFELONG, new, moved), stays.months)
            if factor > 1
            else np.maximum(moved, stays.months)
        )
        return replace(stays, months=np.maximum(moved, earliest), level=level, pace=pace)

    def action(self) -> str:
        return f"The monthly chance of leaving by {' or '.join(self._named)} changes by {self.change}"


LEVER = ReleaseRate
