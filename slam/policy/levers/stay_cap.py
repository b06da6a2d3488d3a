"""People are out once they have served so long, and reached an age."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.policy.levers.durations import checked_length, months_in
from slam.policy.levers.stay_rules import StayRule
from slam.policy.stays.basis import Detail
from slam.policy.stays.stay_mix import StayMix
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class StayCap(StayRule):
    meant_for_life = True
    if_nobody = "Nobody stays so long. For a cap on the sentence, use kind 'sentence_cap'."

    stay: str = setting(MISSING, 'The time since admission after which people are out, as `"20 years"`.')
    age: float | None = setting(None, "The age that they must also have reached by then.", 10, 110)

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_length("stay", self.stay)

    @property
    def needs(self) -> tuple[Detail, ...]:
        return () if self.age is None else ("age",)

    @property
    def rests_on_shape(self) -> bool:
        return True

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        """It overrides a mandatory minimum, as such laws do."""
        longest = np.full(len(stays.months), months_in(self.stay))
        if self.age is not None:
            longest = np.maximum(longest, 12 * (self.age - stays.age))
        return replace(stays, months=np.minimum(stays.months, longest), expires=np.minimum(stays.expires, longest))

    def action(self) -> str:
        aged = "" if self.age is None else f" and reached the age of {self.age:g}"
        return f"People leave once they have served {self.stay}{aged}"


LEVER = StayCap
