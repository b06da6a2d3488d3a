"""Adjustments that move releases between months."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats


@dataclass(frozen=True)
class ReleaseDelay:
    """From `first` on, `shares[k]` of each month's releases happen k months late."""

    first: int
    shares: Sequence[float]
    first_month_shares: Sequence[float] | None = None

    def apply(self, releases: Floats, start: int) -> Floats:
        months = start + 1 + np.arange(len(releases))
        opening = self.first_month_shares or self.shares
        delayed = np.zeros(len(releases))
        for lag in reversed(range(min(max(len(self.shares), len(opening)), len(releases)))):
            share = np.select(
                [months < self.first, months == self.first],
                [float(lag == 0), opening[lag] if lag < len(opening) else 0.0],
                self.shares[lag] if lag < len(self.shares) else 0.0,
            )
            delayed[lag:] += (releases * share)[: len(releases) - lag]
        return delayed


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
