"""At least a share of the sentence is served."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.log import Log
from slam.policy.basis import StayMix
from slam.policy.levers.base import Aim
from slam.policy.levers.stay_rules import StayRule
from slam.schema import Percent, setting


@dataclass(frozen=True, kw_only=True)
class TruthInSentencing(StayRule):
    needs_sentences = True

    serve: Percent = setting(MISSING, "The least share of the sentence served.", 0, 1)

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        term = np.where(np.isfinite(stays.sentence), stays.sentence, 0.0)
        return replace(stays, months=np.maximum(stays.months, self.serve * term))

    def apply(self, parts: list[StayMix], aim: Aim, log: Log) -> list[StayMix]:
        log.warn(
            f"The lever '{self.label}' counts no jail credit toward the share served, and gives a sentence the stays "
            "of similar ones. Both overstate its effect, most of all where people already serve nearly that share."
        )
        return super().apply(parts, aim, log)

    def action(self) -> str:
        return f"At least {self.serve:.0%} of the sentence is served"


LEVER = TruthInSentencing
