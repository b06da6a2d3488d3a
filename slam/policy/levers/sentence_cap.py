"""No sentence is longer than a cap."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.policy.basis import StayMix
from slam.policy.levers.stay_rules import StayRule
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class SentenceCap(StayRule):
    needs_sentences = True

    years: float = setting(MISSING, "The cap.", 0, 100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.years:
            raise InputError("a sentence cap must be above 0 years.")

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        """A capped term is served in the same proportion. Life is served up to the cap."""
        cap = 12 * self.years
        kept = np.where(np.isinf(stays.sentence), 1.0, cap / np.maximum(stays.sentence, cap))
        shortened = np.minimum(past + (stays.months - past) * kept, cap)
        minimum = np.minimum(stays.minimum, cap)
        months = np.maximum(np.where(stays.sentence > cap, shortened, stays.months), np.minimum(stays.months, minimum))
        return replace(stays, months=months, sentence=np.minimum(stays.sentence, cap), minimum=minimum)

    def action(self) -> str:
        return f"Sentences are capped at {self.years:g} years"


LEVER = SentenceCap
