"""Length of stay in days, for jails, where monthly curves cannot tell a stay of two days from one of two weeks."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Flags, Ints
from slam.forecast.records.people import People
from slam.months import last_day
from slam.prbfct.stays import Window
from slam.survival import kaplan_meier

SHORT_MONTHS = 3  # A median stay of fewer months than this is measured in days.
FOLLOWED_DAYS = 3650  # The length of the daily curve, which is far beyond any short stay.
NEGLIGIBLE_SURVIVAL = 0.002  # If no more than this share remains, the mean ignores the unobserved tail. A judgment.
SHORTEST_MONTH_DAYS = 28  # Dates that are always at least this many days apart identify only the month.


@dataclass(frozen=True)
class ShortStay:
    """The mean and median length of stay in days. Either is NaN if too many stays are censored to estimate it."""

    mean: float
    median: float


def length_of_stay_in_days(people: People, members: Flags, window: Window) -> ShortStay | None:
    """Estimate length of stay for the rows in the mask `members`, from a daily Kaplan-Meier curve.

    Stays are left-truncated at the start of `window` and censored at its end. The result is None if the dates are only
    accurate to the month or year.
    """
    spells = []
    for part in window.parts:  # The window skips the months of any shock.
        opens, closes = last_day(part.first - 1) + 1, last_day(part.last)
        at_risk = np.flatnonzero(members & (people.released >= opens) & (people.admitted <= closes))
        spells.append((at_risk, np.full(len(at_risk), opens), np.full(len(at_risk), closes)))
    rows, opening_day, closing_day = map(np.concatenate, zip(*spells, strict=True))
    admitted, released = people.admitted[rows], people.released[rows]
    if people.years_only or not _has_daily_precision(admitted):
        return None
    weight = people.numbers["weight"][rows] if "weight" in people.numbers else np.ones(len(rows))
    entry = np.maximum(opening_day - admitted, 0)
    days_served = np.minimum(released, closing_day) - admitted
    survival = kaplan_meier(entry, days_served, released <= closing_day, weight, FOLLOWED_DAYS)
    observed_survival = survival[: int(days_served.max()) + 1]
    mean = float(observed_survival.sum()) if observed_survival[-1] <= NEGLIGIBLE_SURVIVAL else np.nan
    median = float(np.argmax(survival <= 0.5)) if survival[-1] <= 0.5 else np.nan
    return ShortStay(mean, median)


def _has_daily_precision(days: Ints) -> bool:
    """Return whether any two distinct dates are less than a month apart."""
    distinct_days = np.flatnonzero(np.bincount(days - days.min(initial=0)))  # Counting is faster than sorting.
    return bool((np.diff(distinct_days) < SHORTEST_MONTH_DAYS).any())
