"""Changes that are too large for chance, for the season, or for the usual drift from year to year.

They never alter a forecast by themselves. The user is told of a recent one, and may mark it as a shock.
"""

import numpy as np

from slam.arrays import Floats, ratio
from slam.forecast.history import History, Shock
from slam.forecast.shocks.adjusted_history import growth_by_period, known_run

# These thresholds are judgments. They are high because every month is tried.
MIN_FLOW_CHANGE = 0.25  # on the scale of `_relative_change`
MIN_VOLUME = 0.08  # of a year's flow, so that one busy month is not enough
FLOW_SCORE, JUMP_SCORE = 4.5, 6  # standard deviations
USUAL_DRIFT = 0.04  # the share by which a flow moves in an ordinary year
MIN_JUMP = {1: 0.04, 3: 0.06, 6: 0.08, 12: 0.12}  # in a population, by the months that the jump takes
MIN_SPANS = 3  # A population needs more spans than this, of the length that is tried, to show what is usual.
CHANCE_MONTHS, MAX_CHANCE = 6, 2  # Chance adds a variance of 1 / population in so many months, up to twice that.
RECENT_MONTHS = 36  # The curves and the population's recent growth both rest on the last three years.
LONGEST_YEARS = 3  # A change in a flow is followed for this long.
SD_PER_MAD = 1.48  # a normal distribution's standard deviation over its median absolute deviation


def recent_sudden_change(history: History) -> Shock | None:
    """Return the first sudden change that began in the last three years, unless a known shock accounts for it."""
    # Each month is compared with the year before, so the year after a shock would always look like a change.
    after_shocks = [shock.last + 13 for shock in history.shocks]
    earliest = max([history.last + 1 - RECENT_MONTHS, history.filled + 12, *after_shocks])
    if np.isnan((history.admissions + history.releases)[history.months >= earliest]).any():
        return _jump_in_population(history, earliest, history.last)  # Cells beside blank ones are often incomplete.
    return _sudden_change(history, earliest, history.last)


def sudden_change_at(history: History, month: int, margin: int) -> Shock | None:
    """Return the first sudden change that began within `margin` months of `month`."""
    return _sudden_change(history, month - margin, month + margin)


def _sudden_change(history: History, earliest: int, latest: int) -> Shock | None:
    """Releases and the population follow admissions, so a change in admissions is taken as the likelier cause."""
    return (
        _change_in_flow(history, "admissions", earliest, latest)
        or _change_in_flow(history, "releases", earliest, latest)
        or _jump_in_population(history, earliest, latest)
    )


def _change_in_flow(history: History, flow: str, earliest: int, latest: int) -> Shock | None:
    """Return the first run of periods that begins in these months and differs clearly from the year before it.

    Of overlapping runs, the one with the greatest change times the square root of its length is chosen.
    """
    run, step, a_year = known_run(getattr(history, flow)), history.step, 12 // history.step
    values, first_months = getattr(history, flow)[run], history.months[run] - step + 1
    year_on_year = _relative_change(values[a_year:], values[:-a_year])
    enough_years = len(year_on_year) > MIN_SPANS * a_year
    growth = _upper_median(year_on_year) if enough_years else 0.0
    if a_year > 1:
        noise = _robust_sd(np.diff(year_on_year)) / 2**0.5  # Differencing takes out any change that lasts.
    else:
        noise = _robust_sd(year_on_year) if enough_years else 0.0

    clearest, greatest_strength = None, 0.0
    for start in a_year + np.flatnonzero(((first_months >= earliest) & (first_months <= latest))[a_year:]):
        if clearest and first_months[start] > clearest.last:  # What follows may only be the return to normal.
            break
        before, totals = values[start - a_year : start], np.cumsum(values[start : start + LONGEST_YEARS * a_year])
        periods = np.arange(1, len(totals) + 1)
        # It must stand out from the same season of that year and from its average, with and without the usual growth.
        against_season = _relative_change(totals, np.cumsum(before[(periods - 1) % a_year]))
        if np.abs(against_season).max() < MIN_FLOW_CHANGE:
            continue
        against_average = _relative_change(totals, periods * before.mean())
        changes = np.array([against_season, against_average, against_season - growth, against_average - growth])
        size = np.maximum(changes.min(axis=0), -changes.max(axis=0))  # the least of the four, if they agree in sign
        chance = 2 * a_year / max(min(before.sum(), history.records_a_year or np.inf), 1e-9)
        error = np.sqrt(max(noise**2, chance) / periods + USUAL_DRIFT**2)
        threshold = np.maximum(FLOW_SCORE * error, np.maximum(MIN_FLOW_CHANGE, MIN_VOLUME * a_year / periods))
        strength = size * np.sqrt(periods) * (size > threshold)
        if strength.max() > greatest_strength:
            greatest_strength, last = strength.max(), int(first_months[start + strength.argmax()]) + step - 1
            clearest = Shock(int(first_months[start]), last, frozenset({flow, "population"}), lasting=False)
    return clearest


def _jump_in_population(history: History, earliest: int, latest: int) -> Shock | None:
    """Return the clearest jump that begins then and takes one period, or failing that, one that takes a year."""
    growth, step = growth_by_period(history), history.step
    counted = ~np.isnan(growth) & (history.months > history.filled)
    first_months, population = history.months[counted] - step + 1, np.nan_to_num(history.population[counted], nan=1e9)
    growth = growth[counted] - _upper_median(growth[counted])
    for periods in sorted({1, 12 // step}):
        if len(growth) <= MIN_SPANS * periods:
            break
        months, moves = periods * step, np.convolve(growth, np.ones(periods), "valid")
        chance = np.sqrt(min(months / CHANCE_MONTHS, MAX_CHANCE) / np.maximum(population[periods - 1 :], 1))
        threshold = np.maximum(JUMP_SCORE * np.maximum(_robust_sd(moves), chance), MIN_JUMP.get(months, MIN_JUMP[3]))
        starts = first_months[: len(moves)]
        excess = np.abs(moves) / threshold * ((starts >= earliest) & (starts <= latest))
        if excess.max() > 1:
            first = int(starts[excess.argmax()])
            return Shock(first, first + months - 1, frozenset({"population"}), lasting=False)
    return None


def _relative_change(after: Floats, before: Floats) -> Floats:
    """Return a measure that is near the proportional change when that is small, but has the same noise at any level."""
    change: Floats = 2 * (np.sqrt(np.maximum(ratio(after, before, 1.0), 0)) - 1)
    return change


def _upper_median(values: Floats) -> float:
    """Return the middle value, or the higher of two; or 0 if there is none."""
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0


def _robust_sd(values: Floats) -> float:
    """Return a standard deviation that a few outliers do not move."""
    return SD_PER_MAD * _upper_median(np.abs(values - _upper_median(values)))
