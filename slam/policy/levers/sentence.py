"""Sentences change by a fixed time or a share, and are served in the same proportion."""

from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.policy.levers.durations import months_in
from slam.policy.levers.stay_rules import ChangeOfLength
from slam.policy.stays.basis import Detail
from slam.policy.stays.stay_mix import StayMix


@dataclass(frozen=True, kw_only=True)
class Sentence(ChangeOfLength):
    without_credit = "too small"

    @property
    def needs(self) -> tuple[Detail, ...]:
        return ("sentence",)

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        terms = np.where(np.isfinite(stays.sentence), stays.sentence, 0.0)
        added = (months_in(self.change) or 0.0) if self.percent is None else terms * self.percent
        factor = ratio(np.maximum(terms + added, np.minimum(terms, stays.minimum)), terms, 1.0)
        anew = self.resentenced(stays, stays.months, past, factor)
        months = self.bounded(stays, anew.months)
        return replace(anew, months=months, expires=np.maximum(anew.expires, months))

    def action(self) -> str:
        return f"Sentences change by {self.change}, and are served in the same proportion"


LEVER = Sentence
