"""At least a share of the sentence is served."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.log import Log
from slam.policy.levers.stay_rules import StayRule
from slam.policy.stays.basis import Basis, Detail
from slam.policy.stays.stay_mix import StayMix
from slam.schema import Percent, setting


@dataclass(frozen=True, kw_only=True)
class TruthInSentencing(StayRule):
    without_credit = "too high"

    serve: Percent = setting(MISSING, "The least share of the sentence served.", 0, 1)

    @property
    def needs(self) -> tuple[Detail, ...]:
        return ("sentence",)

    def check(self, basis: Basis, log: Log) -> None:
        super().check(basis, log)
        if "days" not in basis.details:
            log.warn(
                f"The lever '{self.label}' works from curves by class here, not from each person's own share of the "
                "sentence. That overstates it, most of all where people already serve nearly that share."
            )

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        term = np.where(np.isfinite(stays.sentence), stays.sentence, 0.0)
        return replace(stays, months=np.maximum(stays.months, self.serve * term - stays.credit))

    def action(self) -> str:
        return f"At least {self.serve:.0%} of the sentence is served"


LEVER = TruthInSentencing
