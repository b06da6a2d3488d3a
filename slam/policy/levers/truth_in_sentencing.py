"""At least a share of the sentence is served."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.policy.basis import StayMix
from slam.policy.levers.stay_rules import StayRule
from slam.schema import Percent, setting


@dataclass(frozen=True, kw_only=True)
class TruthInSentencing(StayRule):
    needs_sentences = True

    serve: Percent = setting(MISSING, "The least share of the sentence served.", 0, 1)

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        term = np.where(np.isfinite(stays.sentence), stays.sentence, 0.0)
        return replace(stays, months=np.maximum(stays.months, self.serve * term))

    def action(self) -> str:
        return f"At least {self.serve:.0%} of the sentence is served"


LEVER = TruthInSentencing
