"""The monthly history that records of stays can vouch for."""

from dataclasses import replace

import numpy as np

from slam.arrays import tally
from slam.forecast.inputs import Coverage, History
from slam.forecast.records import gaps, purges
from slam.forecast.records.single_roster import MONTHS_RESTORED
from slam.log import Log
from slam.months import month_label
from slam.prbfct.stays import Stays

# These thresholds are judgments, not fitted values.
STRAY_ONE_IN = 200  # releases: so few, before a silent year, are taken for mistyped dates
MAX_MISSING_RELEASES = 5  # releases expected before the first that is recorded; chance would seldom hide more


def first_complete_month(stays: Stays) -> int:
    """The month from which the records hold every release."""
    first = _first_month_of_releases(stays)
    purge = purges.find_purge(stays, first, int(stays.admitted.max()))
    return purge.complete_from if purge else first


def _first_month_of_releases(stays: Stays) -> int:
    """The month before which nobody who left is in the records.

    A status file with a few years of releases has old admissions only for those who stayed long.
    """
    first = int(stays.admitted.min())
    last = int(stays.admitted.max())
    by_month = np.cumsum(tally(stays.released - first, stays.records, last - first + 1))
    if not by_month[-1]:
        return first
    opening = first + int(np.argmax(by_month > 0))
    # A stray early date must not pass for the start of the release file.
    bulk = int(np.argmax(by_month > by_month[-1] / STRAY_ONE_IN))
    quiet = np.flatnonzero(by_month[12 : bulk + 1] == by_month[: max(bulk - 11, 0)])
    if len(quiet):
        opening = max(opening, first + int(np.argmax(by_month > by_month[quiet[-1]])))
    if opening == first:
        return first
    earlier, left = stays.where(stays.admitted < opening), stays.where(stays.released <= last)
    lengths = tally(left.released - left.admitted, left.records, opening - first + 1)
    shorter = np.cumsum(lengths) / left.records.sum()
    releases_missing = float(earlier.records @ shorter[opening - 1 - earlier.admitted])
    return opening if releases_missing > MAX_MISSING_RELEASES else first


def _first_month_of_history(stays: Stays, coverage: Coverage, log: Log) -> int:
    """Several rosters show the flows from the first one on. One shows a year's admissions, with curves' help."""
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
    """The history, with a population only where it was counted, and a warning of any hole in it."""
    history = history_of(stays, _first_month_of_history(stays, coverage, log), as_of)
    if counts := coverage.roster_counts:
        population = np.array([counts.get(month, np.nan) for month in history.months.tolist()])
        if len(counts) == 1:
            return replace(history, population=population, releases=np.full(len(population), np.nan))
        admissions, releases = (np.append(np.nan, flow[1:]) for flow in (history.admissions, history.releases))
        return replace(history, admissions=admissions, releases=releases, population=population)
    if coverage.years_only:
        counted = (history.months % 12 == 11) | (history.months == as_of)
        history = replace(history, population=np.where(counted, history.population, np.nan))
    gaps.warn_of_empty_months(history, log)
    return replace(history, filled=gaps.first_filled_month(stays, as_of, log))


def first_month_with_flows(history: History) -> int:
    """The first month whose admissions are known."""
    return int(history.months[np.isnan(history.admissions).argmin()])


def history_of(stays: Stays, first: int, last: int) -> History:
    months = last - first + 1
    admitted, released = (
        tally(np.clip(month - first + 1, 0, months + 1), stays.weight, months + 1)
        for month in (stays.admitted, stays.released)
    )
    recent = float(stays.records[stays.admitted > last - 12].sum())
    return History(last, 1, admitted[1:], released[1:], np.maximum(np.cumsum(admitted - released)[1:], 0), recent)


def is_still_purged(stays: Stays, first: int) -> bool:
    """Then even the last years lack some who left, and their growth is not the prison's."""
    purge = first > stays.admitted.min() and purges.find_purge(
        stays, _first_month_of_releases(stays), int(stays.admitted.max())
    )
    return bool(purge and not purge.sudden)
