"""No sentence is shorter than a floor. It is served in the usual share, unlike a minimum stay."""

from dataclasses import MISSING, dataclass

import numpy as np

from slam.arrays import Floats, ratio
from slam.policy.levers.stay_rules import StayRule
from slam.policy.stays.basis import Detail
from slam.policy.stays.stay_mix import StayMix
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class SentenceFloor(StayRule):
    if_nobody = "Their sentences are already that long. If that much must be served, use kind 'minimum'."
    without_credit = "too small"

    years: float = setting(MISSING, "The shortest sentence.", 0, 100)

    @property
    def needs(self) -> tuple[Detail, ...]:
        return ("sentence",)

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        terms = np.where(np.isfinite(stays.sentence), stays.sentence, 0.0)
        return self.resentenced(stays, stays.months, past, np.maximum(ratio(0 * terms + 12 * self.years, terms), 1))

    def action(self) -> str:
        return f"Sentences are at least {self.years:g} years, and are served in the usual share"


LEVER = SentenceFloor
