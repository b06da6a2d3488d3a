"""Monthly admissions, releases and population, over the months for which records of stays are complete."""

from dataclasses import replace

import numpy as np

from slam.arrays import Floats, tally
from slam.forecast.history import History
from slam.forecast.inputs import Coverage
from slam.forecast.records import gaps, purges
from slam.forecast.records.single_roster import MONTHS_RESTORED
from slam.log import Log
from slam.months import month_label
from slam.prbfct.stays import Stays

# These thresholds are judgments, not fitted values.
STRAY_ONE_IN = 200  # If no more than 1 release in this many precedes a year with none, those dates are typos.
MAX_MISSING_RELEASES = 5  # If more were expected before the first recorded release, chance is an unlikely explanation.


def first_complete_month(stays: Stays) -> int:
    """Return the first month from which the records contain every release, allowing for any purge of closed cases."""
    first = _first_month_of_releases(stays)
    purge = purges.find_purge(stays, first, int(stays.admitted.max()))
    return purge.complete_from if purge else first


def _first_month_of_releases(stays: Stays) -> int:
    """Return the month in which the records start to include releases.

    An extract often holds everyone now inside but only a few years of releases, so its older admissions are only those
    who stayed long. If there is no sign of such a cutoff, the result is the month of the first admission.
    """
    first = int(stays.admitted.min())
    last = int(stays.admitted.max())
    cumulative_releases = np.cumsum(tally(stays.released - first, stays.records, last - first + 1))
    if not cumulative_releases[-1]:
        return first
    cutoff = first + _first_release_after_strays(cumulative_releases)
    if cutoff == first:
        return first
    return cutoff if _expected_releases_before(stays, cutoff, first, last) > MAX_MISSING_RELEASES else first


def _first_release_after_strays(cumulative_releases: Floats) -> int:
    """Return the index of the first month with a release, ignoring a few stray dates that precede a year with none."""
    bulk_start = int(np.argmax(cumulative_releases > cumulative_releases[-1] / STRAY_ONE_IN))
    early = cumulative_releases[: bulk_start + 1]
    empty_year_starts = np.flatnonzero(early[12:] == early[:-12])
    strays = cumulative_releases[empty_year_starts[-1]] if len(empty_year_starts) else 0
    return int(np.argmax(cumulative_releases > strays))


def _expected_releases_before(stays: Stays, cutoff: int, first: int, last: int) -> float:
    """Return how many of those admitted before month `cutoff` would be expected to have left before it.

    The expectation uses the lengths of completed stays. `first` and `last` are the first and last months of admission.
    """
    earlier = stays.where(stays.admitted < cutoff)
    completed = stays.where(stays.released <= last)
    stays_by_length = tally(completed.released - completed.admitted, completed.records, cutoff - first + 1)
    share_released_within = np.cumsum(stays_by_length) / completed.records.sum()
    return float(earlier.records @ share_released_within[cutoff - 1 - earlier.admitted])


def _first_month_of_history(stays: Stays, coverage: Coverage, log: Log) -> int:
    """Return the month in which the history should start, and log the reason if earlier records are incomplete.

    Several rosters give a history from the first roster on. A single roster gives one year of estimated admissions.
    """
    if coverage.roster_counts:
        first, *later = sorted(coverage.roster_counts)
        return first if later else first - MONTHS_RESTORED + 1
    first = _first_month_of_releases(stays)
    if purge := purges.find_purge(stays, first, int(stays.admitted.max())):
        purges.warn_of_purge(purge, log)
        return purge.complete_from
    if first > stays.admitted.min():
        log.note(f"Those who left before {month_label(first)} are not in the records, so the history starts then.")
    return first


def checked_history(stays: Stays, coverage: Coverage, as_of: int, log: Log) -> History:
    """Return the monthly history through `as_of`, with NaN for what the records cannot show, and warn of any gaps.

    Rosters give a population only in their own months, and records dated by year give one only in December and `as_of`.
    """
    history = history_of(stays, _first_month_of_history(stays, coverage, log), as_of)
    if counts := coverage.roster_counts:
        population = np.array([counts.get(month, np.nan) for month in history.months.tolist()])
        if len(counts) == 1:
            return replace(history, population=population, releases=np.full(len(population), np.nan))
        # The flows that led up to the first roster are unknown.
        admissions = np.append(np.nan, history.admissions[1:])
        releases = np.append(np.nan, history.releases[1:])
        return replace(history, admissions=admissions, releases=releases, population=population)
    if coverage.years_only:
        counted = (history.months % 12 == 11) | (history.months == as_of)
        history = replace(history, population=np.where(counted, history.population, np.nan))
    gaps.warn_of_empty_months(history, log)
    return replace(history, filled=gaps.first_filled_month(stays, as_of, log))


def first_month_with_flows(history: History) -> int:
    """Return the first month whose admissions are known."""
    return int(history.months[np.isnan(history.admissions).argmin()])


def history_of(stays: Stays, first: int, last: int) -> History:
    """Count the admissions, releases and month-end population in each month from `first` through `last`."""
    months = last - first + 1
    # Index 0 collects everything before `first`, which gives the opening population.
    admissions = tally(np.clip(stays.admitted - first + 1, 0, months + 1), stays.weight, months + 1)
    releases = tally(np.clip(stays.released - first + 1, 0, months + 1), stays.weight, months + 1)
    population = np.maximum(np.cumsum(admissions - releases)[1:], 0)
    records_last_year = float(stays.records[stays.admitted > last - 12].sum())
    return History(last, 1, admissions[1:], releases[1:], population, records_last_year)


def has_ongoing_purge(stays: Stays, first: int) -> bool:
    """Return whether a purge of closed cases may extend into the history that starts in month `first`.

    If it does, even recent months lack some releases, and a trend in the release rate may not be real.
    """
    if first <= stays.admitted.min():
        return False
    purge = purges.find_purge(stays, _first_month_of_releases(stays), int(stays.admitted.max()))
    return purge is not None and not purge.sudden
