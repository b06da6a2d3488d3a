"""Step 5: the report's two adjustments that move releases between months."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from slam.arrays import Floats


@dataclass(frozen=True)
class ReleaseDelay:
    """The end of early releases under the new gain-time law. From `first` on, `shares[k]` happen k months late."""

    first: int
    shares: Sequence[float]
    first_month_shares: Sequence[float] | None = None

    def apply(self, releases: Floats, start: int) -> Floats:
        months = start + 1 + np.arange(len(releases))
        opening = self.first_month_shares or self.shares
        shares = [
            np.select([months < self.first, months == self.first], [float(lag == 0), first_share], share)
            for lag, (first_share, share) in enumerate(zip_longest(opening, self.shares, fillvalue=0.0))
        ]
        return postponed(releases, shares)


def postponed(releases: Floats, shares: Sequence[Floats]) -> Floats:
    """`shares[k]` is the part of each month's releases that happens k months late."""
    moved = np.zeros(len(releases))
    for lag, share in reversed(list(enumerate(shares[: len(releases)]))):  # the listing's order of addition
        moved[lag:] += (releases * share)[: len(releases) - lag]
    return moved


@dataclass(frozen=True)
class CalendarShift:
    """When a month opens on a weekend or a holiday, `share` of its releases fall in the month before."""

    first: int
    last: int
    share: float
    holidays: Sequence[str] = ("new_year", "labor_day")

    def applies_to(self, month: int) -> bool:
        if not self.first <= month <= self.last:
            return False
        number = month % 12 + 1
        weekday = calendar.weekday(month // 12, number, 1)
        return (
            weekday >= calendar.SATURDAY
            or ("new_year" in self.holidays and number == 1)
            or ("labor_day" in self.holidays and number == 9 and weekday == calendar.MONDAY)
        )

    def apply(self, releases: Floats, start: int) -> Floats:
        # The first month cannot hand releases back to an opening count that is already known.
        shifted = [index > 0 and self.applies_to(start + 1 + index) for index in range(len(releases))]
        moved = np.where(shifted, self.share * releases, 0.0)
        adjusted: Floats = releases - moved + np.append(moved[1:], 0.0)
        return adjusted
