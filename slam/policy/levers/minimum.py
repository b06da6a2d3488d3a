"""A mandatory minimum is set, changed or removed."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.policy.levers.stay_rules import StayRule
from slam.policy.stays.basis import Detail
from slam.policy.stays.stay_mix import StayMix
from slam.schema import setting

SAME_MINIMUM = 1e-6  # months: a difference this small is rounding, and lowers nothing


@dataclass(frozen=True, kw_only=True)
class Minimum(StayRule):
    without_credit = "too high"

    years: float = setting(MISSING, "The new minimum; 0 to remove it.", 0, 100)

    @property
    def needs(self) -> tuple[Detail, ...]:
        return () if self.years else ("minimum",)

    @property
    def rests_on_shape(self) -> bool:
        return True

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        """A shorter sentence rises to the minimum."""
        term = 12 * self.years
        lowered = term < stays.minimum - SAME_MINIMUM
        months = np.maximum(stays.months - np.where(lowered, stays.held, 0.0), term - stays.credit)
        return replace(
            stays,
            months=months,
            held=np.where(lowered, 0.0, stays.held) + np.maximum(months - stays.months, 0.0),
            sentence=np.maximum(stays.sentence, term),
            expires=np.maximum(stays.expires, months),
            minimum=np.full(len(months), term),
        )

    def action(self) -> str:
        return f"The mandatory minimum becomes {self.years:g} years" if self.years else "Mandatory minimums end"


LEVER = Minimum
