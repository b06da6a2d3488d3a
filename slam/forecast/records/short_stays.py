"""Time served by the day. Month ends cannot tell a jail's stay of two days from one of two weeks."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Flags
from slam.forecast.records.people import People
from slam.months import last_day
from slam.prbfct.stays import Window
from slam.survival import kaplan_meier

SHORT_MONTHS = 3  # a median under this is measured in days
FOLLOWED_DAYS = 3650  # ten years, far past any stay that is short
NEGLIGIBLE_SURVIVAL = 0.002  # the share still inside below which the unseen tail is left out of the mean. A judgment
SHORTEST_MONTH = 28  # days: dates that are never closer than this give only the month


@dataclass(frozen=True)
class ShortStay:
    """In days. NaN where too many outlast the records to tell."""

    mean: float
    median: float


def short_stay(people: People, members: Flags, window: Window) -> ShortStay | None:
    """The product-limit estimate with delayed entry, by the day. None if the dates have no real days."""
    opens, closes = last_day(window.first - 1) + 1, last_day(window.last)
    rows = np.flatnonzero(members & (people.released >= opens) & (people.admitted <= closes))
    admitted, released = people.admitted[rows], people.released[rows]
    days = np.unique(admitted)
    if people.years_only or len(days) < 2 or np.diff(days).min() >= SHORTEST_MONTH:
        return None
    weight = people.numbers["weight"][rows] if "weight" in people.numbers else np.ones(len(rows))
    entry, served, left = np.maximum(opens - admitted, 0), np.minimum(released, closes) - admitted, released <= closes
    staying = kaplan_meier(entry, served, left, weight, FOLLOWED_DAYS)
    followed = staying[: int(served.max()) + 1]
    mean = float(followed.sum()) if followed[-1] <= NEGLIGIBLE_SURVIVAL else np.nan
    return ShortStay(mean, float(np.argmax(staying <= 0.5)) if staying[-1] <= 0.5 else np.nan)
