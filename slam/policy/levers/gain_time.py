"""Days of credit for each month served."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.months import DAYS_A_MONTH
from slam.policy.basis import StayMix
from slam.policy.levers.stay_rules import RuleWithFloor
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class GainTime(RuleWithFloor):
    days_per_month: float = setting(MISSING, "Days of credit for each month served.", 0, 120)
    current_days_per_month: float = setting(0.0, "The credit that today's stays already include.", 0, 120)

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        pace = (DAYS_A_MONTH + self.current_days_per_month) / (DAYS_A_MONTH + self.days_per_month)
        with_credit = self.bounded(stays, past + (stays.months - past) * pace)
        return replace(stays, months=np.where(np.isinf(stays.sentence), stays.months, with_credit))

    def action(self) -> str:
        return f"Gain time goes from {self.current_days_per_month:g} to {self.days_per_month:g} days a month"


LEVER = GainTime
