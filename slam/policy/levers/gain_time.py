"""Days of credit for each month served."""

from dataclasses import MISSING, dataclass, replace

from slam.arrays import Floats
from slam.months import DAYS_A_MONTH
from slam.policy.levers.stay_rules import RuleWithFloor
from slam.policy.stays.stay_mix import StayMix
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class GainTime(RuleWithFloor):
    days_per_month: float = setting(MISSING, "Days of credit for each month served.", 0, 120)
    current_days_per_month: float = setting(0.0, "The credit that today's stays already include.", 0, 120)

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        pace = (DAYS_A_MONTH + self.current_days_per_month) / (DAYS_A_MONTH + self.days_per_month)
        return replace(stays, months=self.bounded(stays, past + (stays.months - past) * pace))

    def action(self) -> str:
        return f"Gain time goes from {self.current_days_per_month:g} to {self.days_per_month:g} days a month"


LEVER = GainTime
