"""Days of credit for each month served."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.months import DAYS_A_MONTH
from slam.policy.levers.durations import checked_length, months_in
from slam.policy.levers.stay_rules import RuleWithFloor
from slam.policy.stays.stay_mix import StayMix
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class GainTime(RuleWithFloor):
    if_nobody = "If it may shorten a mandatory minimum, add overrides_minimum = true."

    days_per_month: float = setting(MISSING, "Days of credit for each month served.", 0, 120)
    current_days_per_month: float = setting(0.0, "The credit that today's stays already include.", 0, 120)
    at_most: str | None = setting(None, 'The most by which it changes one stay, as `"8 months"`.')
    overrides_minimum: bool = setting(False, "Whether it shortens a mandatory minimum too.")

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_length("at_most", self.at_most)

    @property
    def accrues(self) -> bool:
        return True

    @property
    def rests_on_shape(self) -> bool:
        return self.at_most is not None

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        pace = (DAYS_A_MONTH + self.current_days_per_month) / (DAYS_A_MONTH + self.days_per_month)
        return replace(stays, months=past + (stays.months - past) * pace)

    def limited(self, stays: StayMix, anew: StayMix) -> StayMix:
        most = np.inf if (limit := months_in(self.at_most)) is None else limit
        months = np.clip(anew.months, stays.months - most, stays.months + most)
        return replace(anew, months=self.bounded(stays, months, self.overrides_minimum))

    def conditions(self) -> list[str]:
        limit = [f"up to {self.at_most}"] if self.at_most else []
        return [*limit, *super().conditions(), *(["mandatory minimums included"] if self.overrides_minimum else [])]

    def action(self) -> str:
        return f"Gain time goes from {self.current_days_per_month:g} to {self.days_per_month:g} days a month"


LEVER = GainTime
