"""Stays change by a share, or by a fixed time."""

from dataclasses import dataclass, replace

from slam.arrays import Floats
from slam.log import Log
from slam.policy.levers.durations import months_in
from slam.policy.levers.stay_rules import ChangeOfLength
from slam.policy.stays.basis import Basis
from slam.policy.stays.stay_mix import StayMix


@dataclass(frozen=True, kw_only=True)
class TimeServed(ChangeOfLength):
    @property
    def rests_on_shape(self) -> bool:
        return self.percent is None

    @property
    def accrues(self) -> bool:
        return self.percent is not None

    def check(self, basis: Basis, log: Log) -> None:
        super().check(basis, log)
        longer = (self.percent or months_in(self.change) or 0.0) > 0
        if longer and "sentence" not in basis.details:
            log.warn(
                f"The change '{self.label}' cannot stop at the end of each sentence, since this input has no "
                "'sentence' column. If people already serve most of theirs, its effect is too high."
            )
        elif longer and "jail_days" not in basis.details:
            log.note(
                f"The change '{self.label}' stops at the end of each sentence. With no jail credit given, that "
                "end is taken as later than it may be, so the effect may be too high."
            )

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        added = (months_in(self.change) or 0.0) if self.percent is None else (stays.months - past) * self.percent
        return replace(stays, months=self.bounded(stays, stays.months + added))

    def action(self) -> str:
        return f"Time served changes by {self.change}"


LEVER = TimeServed
