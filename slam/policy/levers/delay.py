"""Releases happen some months late."""

from dataclasses import MISSING, dataclass

from slam.arrays import Floats
from slam.errors import InputError
from slam.policy.levers.base import Aim, OnReleases
from slam.schema import setting
from slam.slam2.adjustments import postponed


@dataclass(frozen=True, kw_only=True)
class Delay(OnReleases):
    shares: tuple[float, ...] = setting(MISSING, "Shares released on time, a month late, and so on.", 0, 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(sum(self.shares) - 1) > 0.001:
            raise InputError(f"a delay's shares sum to {sum(self.shares):g}. Make them sum to 1.")

    def reschedule(self, releases: Floats, aim: Aim) -> Floats:
        on_time, *late = (aim.reach * share / sum(self.shares) for share in self.shares)
        return postponed(releases, [1 - aim.reach + on_time, *late])

    def action(self) -> str:
        late = (f"{share:.0%} by {lag} months" for lag, share in enumerate(self.shares) if lag)
        return f"Releases are delayed: {', '.join(late)}"


LEVER = Delay
