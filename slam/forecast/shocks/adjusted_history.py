"""A history with its shocks taken out, for trends, seasons and curves to learn from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slam.arrays import Floats, Ints
from slam.forecast.inputs import SETTLING_MONTHS, History, Shock
from slam.prbfct.stays import Window

FEWEST_MONTHS = 6  # of usual experience, without which the curves keep their whole window
BACK_TO_USUAL = 0.9  # of the admissions before the pandemic. A judgment
CLEAR_FALL = 2 * (1 - BACK_TO_USUAL)  # of admissions: after a smaller one, being back says little. A judgment
FEWEST_MONTHS_BACK = 3  # after the pandemic, so that one busy month is no recovery. A judgment


def known_run(values: Floats) -> slice:
    """The latest unbroken run of numbers."""
    gaps = np.flatnonzero(np.isnan(values))
    return slice(int(gaps[-1]) + 1 if len(gaps) else 0, None)


def bridged(values: Floats) -> Floats:
    """With straight lines across what is not known."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if 0 < len(known) < len(values) else values


def growth_by_period(history: History) -> Floats:
    """Each period's change in the log of the population. NaN before its latest unbroken run above zero."""
    population = bridged(history.population).copy()
    population[: int(np.isnan(history.population).argmin())] = np.nan
    run = known_run(np.where(population > 0, population, np.nan))
    growth = np.full(len(population), np.nan)
    growth[run][1:] = np.diff(np.log(population[run]))
    return growth


def adjusted_admissions(monthly: Floats, history: History) -> Floats:
    """`monthly` ends with the history. A temporary shock repeats the year before; a lasting one rescales the past."""
    usual, start = monthly.copy(), history.last + 1 - len(monthly)
    for shock in (shock for shock in history.shocks if "admissions" in shock.changes and shock.first > start):
        first, end = shock.first - start, shock.last + 1 - start
        before = np.resize(usual[max(first - 12, 0) : first], end - first + 12)
        if not shock.lasting:
            usual[first:end] = before[: end - first]
        # What the pandemic left behind is a step, which must not be read as a trend.
        since = first if shock.lasting else end if shock.pandemic and len(usual) >= end + 12 else None
        if since is not None and (earlier := before[since - first :][: len(usual[since : since + 12])].sum()) > 0:
            usual[:since] *= usual[since : since + 12].sum() / earlier
    return usual


def outside(months: Ints, shocks: Sequence[Shock]) -> Ints:
    """Without those of a temporary shock, or those before a lasting one."""
    for shock in shocks:
        kept = months >= shock.first if shock.lasting else (months < shock.first) | (months > shock.last)
        months = months[kept]
    return months


def months_without_shocks(history: History, months: int, since: int) -> Ints:
    """The latest so many in which admissions were as they are expected to be, from `since` on."""
    every = np.arange(since, history.last + 1)
    usual = outside(every, [shock for shock in history.shocks if "admissions" in shock.changes])
    return (usual if len(usual) else every)[-months:]


def window_without_shocks(window: Window, history: History, since: int) -> Window:
    """It skips a temporary shock to releases, reaching further back instead, and begins with any lasting one."""
    shocks = [shock for shock in history.shocks if "releases" in shock.changes and shock.last >= since]
    usual = outside(np.arange(since, window.last + 1), shocks)[window.first - window.last - 1 :]
    if not shocks or len(usual) < FEWEST_MONTHS:
        return window
    skips = np.flatnonzero(np.diff(usual) > 1)
    return Window(int(usual[0]), int(usual[-1]), tuple((int(usual[at]) + 1, int(usual[at + 1]) - 1) for at in skips))


def turnover_without_shocks(history: History) -> History:
    """For the mean stay. A shock to admissions leaves an unusual stock, so only the years before it count."""
    if not history.shocks:
        return history
    releases = history.releases.copy()
    for shock in history.shocks:
        during = (history.months >= shock.first) & (history.months <= shock.last)
        if shock.lasting and "releases" in shock.changes:
            releases[history.months < shock.first] = np.nan
        elif settling_from(history) is shock and "admissions" in shock.changes:
            releases[history.months >= shock.first] = np.nan
        elif "releases" in shock.changes:
            releases[during] = np.nan
    return history if np.isnan(releases).all() else replace(history, releases=releases)


def settling_from(history: History) -> Shock | None:
    """A recent shock to the flows from which the population is still settling, so that its own trend means nothing."""
    for shock in reversed(history.shocks):
        if history.last - shock.last < SETTLING_MONTHS and "population" in shock.changes and shock.in_flows:
            return shock if not shock.pandemic or _admissions_are_back(history, shock) else None
    return None


def _admissions_are_back(history: History, shock: Shock) -> bool:
    a_year = 12 // history.step
    before, after = (
        history.admissions[history.months < shock.first][-a_year:],
        history.admissions[history.months > shock.last][-a_year:],
    )
    fell = shock.changes.get("admissions", 0.0) < -CLEAR_FALL
    return bool(
        fell
        and len(after) * history.step >= FEWEST_MONTHS_BACK
        and len(before)
        and after.mean() >= BACK_TO_USUAL * before.mean()
    )
