"""Releases happen some months late."""

from dataclasses import MISSING, dataclass

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.policy.levers.base import Aim, OnReleases
from slam.policy.levers.reach import ADMITTED, INSIDE, Reach, lengths
from slam.schema import setting

SUM_TOLERANCE = 0.001  # lets shares be typed to a few decimals, as thirds must be


@dataclass(frozen=True, kw_only=True)
class Delay(OnReleases):
    shares: tuple[float, ...] = setting(MISSING, "Shares released on time, a month late, and so on.", 0, 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(sum(self.shares) - 1) > SUM_TOLERANCE:
            raise InputError(f"a delay's shares sum to {sum(self.shares):g}. Make them sum to 1.")

    @property
    def late_shares(self) -> Floats:
        at_least: Floats = np.cumsum(self.shares[::-1])[::-1] / sum(self.shares)
        return at_least[1:]

    def reached(self, aim: Aim) -> list[Reach]:
        both = [(ADMITTED, aim.basis.admissions, aim.admissions_a_year), (INSIDE, aim.basis.inside, 1.0)]
        late, found = np.arange(len(self.shares))[:, None], []
        for who, stays, times in both[: 1 + self.reaches_inside]:
            stays = stays.where(
                aim.kinds[stays.kind] & (np.isfinite(stays.sentence) | np.isnan(stays.sentence) | self.reaches_life)
            )
            people, before = np.outer(self.shares, stays.people) * self.share * times, lengths(stays) + 0 * late
            after = np.maximum(np.minimum(before + late, np.minimum(stays.expires, stays.cut_short)), before)
            found.append(Reach.of(who, people.ravel(), before.ravel(), after.ravel()))
        return found

    def action(self) -> str:
        late = (f"{share:.0%} by {lag} months" for lag, share in enumerate(self.shares) if lag)
        return f"Releases are delayed: {', '.join(late)}"


LEVER = Delay
