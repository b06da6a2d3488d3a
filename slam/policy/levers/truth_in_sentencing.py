"""At least a share of the sentence is served."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.log import Log
from slam.policy.levers.base import Aim
from slam.policy.levers.stay_rules import StayRule
from slam.policy.stays.basis import Basis, Detail
from slam.policy.stays.stay_mix import StayMix
from slam.schema import Percent, setting

FAR_FROM_NOW = 0.1  # of the sentence: more than lost credits and unrecorded jail time explain


@dataclass(frozen=True, kw_only=True)
class TruthInSentencing(StayRule):
    if_nobody = "They already serve that share. To lower it, give today's share as 'now'."
    hardly_anyone = 0.1  # deaths and transfers look like early releases
    without_credit = "too high"

    serve: Percent = setting(MISSING, "The least share of the sentence served.", 0, 1)
    now: Percent | None = setting(None, "Today's share. Stays then change in proportion, down as well as up.", 0.01, 1)

    @property
    def needs(self) -> tuple[Detail, ...]:
        return ("sentence",)

    def check(self, basis: Basis, log: Log) -> None:
        super().check(basis, log)
        if "days" not in basis.details and not self.now:
            log.warn(
                f"The change '{self.label}' works from curves by class here, not from each person's own share of "
                "the sentence. That overstates it, most of all where people already serve nearly that share."
            )

    def aim(self, basis: Basis, log: Log) -> Aim:
        aim = super().aim(basis, log)
        stays = basis.admissions.where(aim.kinds[basis.admissions.kind] & np.isfinite(basis.admissions.sentence))
        if self.now and stays.people.any():
            share = float(
                stays.people
                @ (np.minimum(stays.months, stays.expires) + stays.credit)
                / (stays.people @ stays.sentence)
            )
            if abs(share - self.now) > FAR_FROM_NOW:
                log.warn(
                    f"The change '{self.label}' starts from {self.now:.0%}, but its people serve {share:.0%} of "
                    "their sentences.",
                    "Check 'now', and use 'where' for those whom the rule covers.",
                )
        return aim

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        if self.now:
            factor = np.where(np.isfinite(stays.sentence), self.serve / self.now, 1.0)
            months = self.in_proportion(stays, stays.months, past, factor)
            return replace(stays, months=np.maximum(months, np.minimum(stays.months, stays.least)))
        term = np.where(np.isfinite(stays.sentence), stays.sentence, 0.0)
        return replace(stays, months=np.maximum(stays.months, self.serve * term - stays.credit))

    def action(self) -> str:
        if self.now:
            return f"The share of the sentence that is served goes from {self.now:.0%} to {self.serve:.0%}"
        return f"At least {self.serve:.0%} of the sentence is served"


LEVER = TruthInSentencing
