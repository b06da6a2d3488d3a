"""Checks for gaps in records of stays: missing months, and missing people who were admitted before the file began.

A file that starts with no one inside is said to be *filling* while its population grows only because it covers more
years of admissions.
"""

import numpy as np

from slam.arrays import Floats, tally
from slam.forecast.history import History
from slam.log import Log
from slam.months import month_label
from slam.prbfct.stays import Stays

MIN_EXPECTED_IN_GAP = 15  # A run of empty months in which this many events were expected is unlikely to be chance.
MAX_FILLING_GROWTH = 0.05  # Forecasts are not scored while filling causes more annual growth than this.
WARNING_FILLING_GROWTH = 0.01  # The user is warned if filling still causes more annual growth than this.
MIN_FIRST_YEAR_RECORDS = 12  # Fewer admissions than this cannot show an abrupt start.
ABRUPT_RATIO = 30  # The year after an abrupt start has at least this many times all earlier admissions.


def abrupt_start(stays: Stays) -> int | None:
    """Return the month in which admissions begin at their full rate with almost none before, or None if none does."""
    first = int(stays.admitted.min())
    monthly = tally(stays.admitted - first, stays.records, int(stays.admitted.max()) - first + 1)
    cumulative = np.append(0, np.cumsum(np.append(monthly, np.zeros(12))))
    admitted_before = cumulative[:-13]
    admitted_next_year = cumulative[12:-1] - admitted_before
    required = np.maximum(ABRUPT_RATIO * admitted_before, MIN_FIRST_YEAR_RECORDS)
    candidates = np.flatnonzero((monthly > 0) & (admitted_next_year >= required))
    if not len(candidates):
        return None
    offset = int(candidates[-1])
    start = first + offset
    # A complete history also starts somewhere, but its earliest years contain only a few very long stays.
    at_full_rate = admitted_next_year[offset] > admitted_next_year[offset : offset + 25].max() / 3
    has_short_stays = stays.records[(stays.admitted < start + 12) & (stays.released < start + 36)].sum() > 0
    return start if at_full_rate and has_short_stays else None


def filling_growth(stays: Stays, start: int, last: int) -> Floats:
    """Return the annual growth rate that is due to filling, for each month from `start` through `last`.

    It is the share of the population that was admitted in the file's first year. In a steady state, that is how much
    the population gains when the file covers one more year of admissions.
    """

    def population(subset: Stays) -> Floats:
        admissions = tally(np.maximum(subset.admitted - start, 0), subset.weight, last - start + 1)
        releases = tally(np.maximum(subset.released - start, 0), subset.weight, last - start + 1)
        return np.cumsum(admissions - releases)

    return population(stays.where(stays.admitted < start + 12)) / np.maximum(population(stays), 1e-9)


def first_filled_month(stays: Stays, last: int, log: Log) -> int:
    """Return the first month in which the file has nearly stopped filling, and warn if it still grows at `last`.

    The result is 0 if the file has no abrupt start, and `last + 1` if it has not yet filled.
    """
    if (start := abrupt_start(stays)) is None:
        return 0
    growth = filling_growth(stays, start, last)
    if growth[-1] > WARNING_FILLING_GROWTH:
        log.warn(
            f"Nobody in these records was admitted before {month_label(start)}. Unless the prison opened then, "
            "those inside since earlier are missing: the population is too low, and grows by about "
            f"{growth[-1]:.0%} a year as the file fills.",
            "Add them.",
        )
    filled = growth <= MAX_FILLING_GROWTH
    filled[:12] = False
    return start + int(filled.argmax()) if filled.any() else last + 1


def warn_of_empty_months(history: History, log: Log) -> None:
    """Warn of the first implausible run of months without admissions, and of the first without releases."""
    for name, monthly in (("admissions", history.admissions), ("releases", history.releases)):
        if (gap := _first_implausible_gap(monthly)) is None:
            continue
        start, stop, expected = gap
        first, last = month_label(int(history.months[start])), month_label(int(history.months[stop - 1]))
        period = f"in {first}" if first == last else f"from {first} to {last}"
        log.warn(
            f"The records have no {name} {period}, when about {expected:,.0f} were due.",
            "If they are missing, the population and its trend are wrong: add them.",
        )


def _first_implausible_gap(monthly: Floats) -> tuple[int, int, float] | None:
    """Return the start, exclusive stop and expected count of the first run of zeros that is too long to be chance.

    The expected count uses the lower of the monthly means in the year before the run and the year after it.
    """
    zero_runs = np.flatnonzero(np.diff(monthly == 0, prepend=False, append=False)).reshape(-1, 2)
    for start, stop in zero_runs.tolist():
        if start == 0:
            continue
        year_before, year_after = monthly[max(start - 12, 0) : start], monthly[stop : stop + 12]
        monthly_mean = min(year.mean() for year in (year_before, year_after) if len(year))
        expected = float(monthly_mean * (stop - start))
        if expected >= MIN_EXPECTED_IN_GAP:
            return start, stop, expected
    return None
