"""A history's shocks: the pandemic, and those that the user has marked."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from slam.arrays import Flags
from slam.errors import InputError
from slam.forecast.history import SETTLING_MONTHS, History, Shock
from slam.forecast.shocks.adjusted_history import growth_by_period
from slam.forecast.shocks.sudden_changes import sudden_change_at
from slam.months import month_label, month_number
from slam.settings import shock_months

PANDEMIC = month_number("2020-03"), month_number("2021-02")
# These thresholds are judgments, not fitted values.
PANDEMIC_FALL = 0.04, 0.06  # The fall that counts lies between these, according to how unsteady the system is.
PANDEMIC_SCORE = 1.5  # standard deviations, which is low because the dates are known in advance
FASTEST_TREND = 0.05  # a year: faster growth is not assumed to have gone on through the pandemic
TREND_MONTHS, VARIATION_MONTHS = 36, 96  # before the pandemic, which give the trend and its variation
NEAR_MONTHS = 3  # A month that the user marks this close to a shock refers to that shock.
MIN_OVERLAP = 0.25  # of a period, for it to count as part of a shock


def with_shocks(history: History, marks: Mapping[str, str]) -> History:
    """Return the history with its shocks. `marks` are the user's: months or spans, each with its interpretation."""
    pandemic = None if marks.get("all") == "ordinary" else _pandemic(history)
    shocks = [pandemic] if pandemic else []
    for months, interpretation in marks.items():
        if months != "all":
            shocks = _with_mark(shocks, history, *shock_months(months), interpretation)
    return replace(history, shocks=tuple(sorted(shocks, key=lambda shock: shock.first)))


def _pandemic(history: History) -> Shock | None:
    """Return the pandemic, if the population fell clearly below its trend in the year from March 2020."""
    if history.last < PANDEMIC[0]:
        return None
    growth = growth_by_period(history)
    during = _periods_within(history, *PANDEMIC)
    if np.isnan(growth[during]).all():
        return None
    shock = _shock_over(history, *PANDEMIC, lasting=False)
    before = growth[(history.months < shock.first) & ~np.isnan(growth)][-VARIATION_MONTHS // history.step :]
    a_year = 12 // history.step
    yearly = before[len(before) % a_year :].reshape(-1, a_year).sum(axis=1)
    threshold = np.clip(PANDEMIC_SCORE * (yearly.std() if len(yearly) > 1 else 0.0), *PANDEMIC_FALL)
    chance = PANDEMIC_SCORE / max(float(np.nanmax(history.population)), 1) ** 0.5
    trend = min(before[-TREND_MONTHS // history.step :].mean(), FASTEST_TREND / a_year) if len(before) else 0.0
    # A jail may have refilled within the year, so the fall is also measured at its deepest.
    change = np.nancumsum(growth[during])
    against_trend = np.expm1(np.nancumsum(growth[during] - trend))
    fall = -min(against_trend[-1], against_trend[change.argmin()])
    return replace(shock, pandemic=True) if fall > max(threshold, chance) and change.min() < 0 else None


def _periods_within(history: History, first: int, last: int) -> Flags:
    """Mark the periods of which a quarter or more lies in these months, or failing that, those with the most."""
    overlap = np.minimum(history.months, last) - np.maximum(history.months - history.step + 1, first) + 1
    within: Flags = overlap >= min(history.step * MIN_OVERLAP, max(overlap.max(), 1))
    return within


def _shock_over(history: History, first: int, last: int, lasting: bool) -> Shock:
    """Return a shock over the whole periods that these months fall in, to every series that is known around them."""
    periods = np.flatnonzero(_periods_within(history, first, last))
    series = {"population"}
    for name in ("admissions", "releases"):
        flow = getattr(history, name)
        year_before = flow[max(periods[0] - 12 // history.step, 0) : periods[0]]
        if year_before.sum() > 0 and not np.isnan(flow[periods]).any():
            series.add(name)
    first, last = int(history.months[periods[0]]) - history.step + 1, int(history.months[periods[-1]])
    return Shock(first, last, frozenset(series), lasting)


def _with_mark(shocks: list[Shock], history: History, first: int, last: int | None, interpretation: str) -> list[Shock]:
    """Apply one of the user's marks, which takes the place of any shock that it touches."""
    if first > history.last:  # A backtest's earlier forecasts know nothing of it.
        return shocks
    touched = [shock for shock in shocks if _refers_to(shock, first, last, history.step)]
    others, lasting = [shock for shock in shocks if shock not in touched], interpretation == "lasting"
    if interpretation == "ordinary":
        return others
    if (last or first) <= history.months[0] - history.step:
        raise InputError(
            f"The shock at {month_label(first)} is before the data, which begin in "
            f"{month_label(int(history.months[0]))}."
        )
    if last is None and touched:
        return [*others, *(replace(shock, lasting=lasting, marked=True) for shock in touched)]
    if last is None:
        shock = _shock_from(history, first, lasting)
    else:
        shock = _shock_over(history, first, min(last, history.last), lasting)
    return [*others, replace(shock, pandemic=any(other.pandemic for other in touched), marked=True)]


def _refers_to(shock: Shock, first: int, last: int | None, step: int) -> bool:
    """Return whether a mark overlaps the shock. A lone month may also lie just outside one that was detected."""
    margin = max(NEAR_MONTHS, step - 1) if last is None and not shock.marked else 0
    return shock.first - margin <= (last or first) and first <= shock.last + margin


def _shock_from(history: History, first: int, lasting: bool) -> Shock:
    """Return a shock whose end the user has not given. A sudden change around then shows what moved, and how long."""
    change = sudden_change_at(history, first, max(NEAR_MONTHS, history.step - 1))
    if change and lasting and change.in_flows:
        return replace(change, last=min(change.first + 11, history.last), lasting=True)
    if change:
        return replace(change, lasting=lasting)
    if not lasting and history.last - first >= SETTLING_MONTHS:
        raise InputError(
            f"The data show no sudden change at {month_label(first)}. Say when the shock ended, as "
            f"{month_label(first)}..{month_label(first + 11)}."
        )
    return _shock_over(history, first, min(first + 11, history.last) if lasting else history.last, lasting)
