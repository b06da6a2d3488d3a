"""A history with its shocks taken out, from which trends, seasons and survival curves are estimated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slam.arrays import Floats, Ints
from slam.forecast.history import SETTLING_MONTHS, History, Shock
from slam.prbfct.stays import Window

# These are judgments.
MIN_WINDOW_MONTHS = 6  # With fewer usual months than this, the curves keep their whole window.
RECOVERED = 0.9  # Admissions have recovered once they are back to this share of their level before the pandemic.
CLEAR_FALL = 0.8  # That says little unless they had fallen below this share.
MIN_RECOVERY_MONTHS = 3  # One busy month is no recovery.


def known_run(values: Floats) -> slice:
    """Return the slice that holds the latest unbroken run of values that are not NaN."""
    gaps = np.flatnonzero(np.isnan(values))
    return slice(int(gaps[-1]) + 1 if len(gaps) else 0, None)


def interpolated(values: Floats) -> Floats:
    """Fill NaNs by straight lines between the known values, and by the nearest known value at either end."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if 0 < len(known) < len(values) else values


def growth_by_period(history: History) -> Floats:
    """Return each period's change in the log of the population. It is NaN until the population stays above zero."""
    population = interpolated(history.population).copy()
    population[: int(np.isnan(history.population).argmin())] = np.nan
    run = known_run(np.where(population > 0, population, np.nan))
    growth = np.full(len(population), np.nan)
    growth[run][1:] = np.diff(np.log(population[run]))
    return growth


def adjusted_admissions(monthly: Floats, history: History) -> Floats:
    """Return `monthly` admissions, which end when the history does, as they would have been without shocks.

    The months of a temporary shock repeat the year before it. The months before a lasting one are rescaled to the new
    level, so that the step is not mistaken for a trend. The pandemic gets both, since it also left a step behind.
    """
    adjusted, start = monthly.copy(), history.last + 1 - len(monthly)
    for shock in history.shocks:
        if "admissions" not in shock.series or shock.first <= start:
            continue
        first, end = shock.first - start, shock.last + 1 - start
        without_shock = np.resize(adjusted[max(first - 12, 0) : first], end - first + 12)
        if not shock.lasting:
            adjusted[first:end] = without_shock[: end - first]
        if shock.lasting or (shock.pandemic and len(adjusted) >= end + 12):
            step_at = first if shock.lasting else end
            new_level = adjusted[step_at : step_at + 12]
            if (old_total := without_shock[step_at - first :][: len(new_level)].sum()) > 0:
                adjusted[:step_at] *= new_level.sum() / old_total
    return adjusted


def usual_months(months: Ints, shocks: Sequence[Shock]) -> Ints:
    """Drop the months during a temporary shock, and those before a lasting one."""
    for shock in shocks:
        kept = months >= shock.first if shock.lasting else (months < shock.first) | (months > shock.last)
        months = months[kept]
    return months


def months_without_shocks(history: History, count: int, since: int) -> Ints:
    """Return the latest `count` months, from `since` on, whose admissions no shock has made unusual."""
    months = np.arange(since, history.last + 1)
    usual = usual_months(months, history.shocks_to("admissions"))
    return (usual if len(usual) else months)[-count:]


def window_without_shocks(window: Window, history: History, since: int) -> Window:
    """Return a window of the same length that skips shocks to releases, reaching back as far as `since` instead."""
    shocks = [shock for shock in history.shocks_to("releases") if shock.last >= since]
    usual = usual_months(np.arange(since, window.last + 1), shocks)[window.first - window.last - 1 :]
    if not shocks or len(usual) < MIN_WINDOW_MONTHS:
        return window
    gaps = tuple((int(usual[at]) + 1, int(usual[at + 1]) - 1) for at in np.flatnonzero(np.diff(usual) > 1))
    return Window(int(usual[0]), int(usual[-1]), gaps)


def turnover_without_shocks(history: History) -> History:
    """Blank the releases that would distort the mean length of stay.

    A shock to admissions leaves an unusual mix of people inside, so only the years before it count until that passes.
    """
    if not history.shocks:
        return history
    releases = history.releases.copy()
    for shock in history.shocks:
        if shock.lasting and "releases" in shock.series:
            releases[history.months < shock.first] = np.nan
        elif still_settling(history) is shock and "admissions" in shock.series:
            releases[history.months >= shock.first] = np.nan
        elif "releases" in shock.series:
            releases[(history.months >= shock.first) & (history.months <= shock.last)] = np.nan
    return history if np.isnan(releases).all() else replace(history, releases=releases)


def still_settling(history: History) -> Shock | None:
    """Return a recent shock to the flows from which the population is still settling, so that its trend misleads."""
    for shock in reversed(history.shocks):
        if history.last - shock.last < SETTLING_MONTHS and shock.in_flows:
            return shock if not shock.pandemic or _admissions_have_recovered(history, shock) else None
    return None


def _admissions_have_recovered(history: History, shock: Shock) -> bool:
    a_year, months = 12 // history.step, history.months
    before = history.admissions[months < shock.first][-a_year:]
    during = history.admissions[(months >= shock.first) & (months <= shock.last)]
    after = history.admissions[months > shock.last][-a_year:]
    if not len(before) or len(after) * history.step < MIN_RECOVERY_MONTHS:
        return False
    return bool(during.mean() < CLEAR_FALL * before.mean() and after.mean() >= RECOVERED * before.mean())
