"""A mandatory minimum is set, changed or removed."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.policy.basis import MINIMUM, Basis, StayMix
from slam.policy.levers.stay_rules import StayRule
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class Minimum(StayRule):
    years: float = setting(MISSING, "The new minimum; 0 to remove it.", 0, 100)

    def check(self, basis: Basis) -> None:
        if not self.years and MINIMUM not in basis.kinds:
            raise InputError("it removes mandatory minimums, and this input has no column of them. Add one.")

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        term = 12 * self.years
        lowered = term < stays.minimum
        months = np.maximum(stays.months - np.where(lowered, stays.held, 0.0), term)
        held = np.where(lowered, 0.0, stays.held) + np.maximum(months - stays.months, 0.0)
        sentence = np.maximum(stays.sentence, term)
        return replace(stays, months=months, held=held, sentence=sentence, minimum=np.full(len(months), term))

    def action(self) -> str:
        return f"The mandatory minimum becomes {self.years:g} years" if self.years else "Mandatory minimums end"


LEVER = Minimum
