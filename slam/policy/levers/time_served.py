"""Stays change by a share, or by a fixed time."""

from dataclasses import MISSING, dataclass, replace

from slam.arrays import Floats
from slam.errors import InputError
from slam.policy.basis import StayMix
from slam.policy.durations import months_in
from slam.policy.levers.base import checked_percent
from slam.policy.levers.stay_rules import RuleWithFloor
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class TimeServed(RuleWithFloor):
    change: str | float = setting(MISSING, 'As `"-25%"` or `"-10 days"`.', -1e8, 1e8)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.percent is None and months_in(self.change) is None:
            raise InputError(f'change = {self.change!r} needs a unit. Write it as "-25%", "-10 days" or "+6 months".')

    @property
    def percent(self) -> float | None:
        return checked_percent(self.change)

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        added = (months_in(self.change) or 0.0) if self.percent is None else (stays.months - past) * self.percent
        return replace(stays, months=self.bounded(stays, stays.months + added))

    def action(self) -> str:
        return f"Time served changes by {self.change}"


LEVER = TimeServed
