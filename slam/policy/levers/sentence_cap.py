"""No sentence is longer than a cap."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.policy.levers.stay_rules import StayRule
from slam.policy.stays.basis import Detail
from slam.policy.stays.stay_mix import StayMix
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class SentenceCap(StayRule):
    meant_for_life = True
    if_nobody = "No sentence is longer than the cap. For a cap on the time served, use kind 'stay_cap'."
    without_credit = "too small"

    years: float = setting(MISSING, "The cap.", 0, 100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.years:
            raise InputError("a sentence cap must be above 0 years.")

    @property
    def needs(self) -> tuple[Detail, ...]:
        return ("sentence",)

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        """A capped term is served in the same proportion. Life is served up to the cap."""
        cap, capped = 12 * self.years, stays.sentence > 12 * self.years
        kept = np.where(capped & np.isfinite(stays.sentence), cap / np.maximum(stays.sentence, cap), 1.0)
        longest = np.where(capped, np.maximum(cap - stays.credit, 0), np.inf)
        anew = replace(stays, sentence=np.minimum(stays.sentence, cap), minimum=np.minimum(stays.minimum, cap))
        months = np.maximum(self.in_proportion(stays, stays.months, past, kept), np.minimum(stays.months, anew.least))
        return replace(anew, months=np.minimum(months, longest), expires=np.minimum(stays.expires, longest))

    def action(self) -> str:
        return f"Sentences are capped at {self.years:g} years"


LEVER = SentenceCap
