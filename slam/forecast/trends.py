"""Levels, seasons and damped trends of a monthly series. docs/accuracy.md says how the constants were chosen."""

import numpy as np

from slam.arrays import Floats, ratio
from slam.forecast.inputs import History

DAMPING = 0.8  # the share of a year's growth that carries into the next
TOLERATED_SWING = 0.05  # growth that swings this much from year to year gets half its weight
TYPICAL_SWING = 0.025
YEARLY_DRIFT = 0.05  # how far the true level of admissions moves in a year
SEASONAL_SPREAD = 0.1  # how far a month's true admissions lie from the year's average
SEASON_YEARS = 5


def whole_years(monthly: Floats, most: int) -> Floats:
    """The latest whole years, a row each."""
    years = min(len(monthly) // 12, most)
    return monthly[len(monthly) - 12 * years :].reshape(years, 12)


def seasons(monthly: Floats) -> Floats:
    """A factor for each of the next twelve months, drawn toward 1 as far as chance could explain it."""
    years = whole_years(monthly, SEASON_YEARS)
    years = years[years.sum(axis=1) > 0]
    if len(years) < 2:
        return np.ones(12)
    # Growth within a year is not a season.
    slope = np.log(years[-1].sum() / years[0].sum()) / (12 * (len(years) - 1))
    shares = years * np.exp(-slope * np.arange(12))
    shares /= shares.mean(axis=1, keepdims=True)
    noise = float(shares.var(axis=0, ddof=1).mean()) / len(years)
    factors: Floats = 1 + (shares.mean(axis=0) - 1) * SEASONAL_SPREAD**2 / (SEASONAL_SPREAD**2 + noise)
    return factors


def current_level(monthly: Floats, records_a_year: float) -> float:
    """Last year's monthly mean, drawn toward the three-year mean when it rests on few people."""
    trust = YEARLY_DRIFT**2 / (YEARLY_DRIFT**2 + 1 / max(records_a_year, 1))
    return float(trust * monthly[-12:].mean() + (1 - trust) * monthly[-36:].mean())


def yearly_growth(totals: Floats) -> Floats:
    """Log changes over the latest unbroken run of positive yearly figures."""
    broken = np.flatnonzero(~(totals > 0))
    return np.diff(np.log(totals[broken[-1] + 1 if len(broken) else 0 :]))


def bridged(values: Floats) -> Floats:
    """With straight lines across what is not known."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else values


def population_growth(history: History) -> Floats:
    known_since = int(np.isnan(history.population).argmin())
    return yearly_growth(bridged(history.population[known_since:])[:: -12 // history.step][::-1])


def swing(growth: Floats) -> float:
    """The mean change in yearly growth, over the last six years."""
    return float(np.abs(np.diff(growth[-6:])).mean()) if len(growth) > 1 else TYPICAL_SWING


def steadiness(growth: Floats) -> float:
    """From 1, for growth that never varies, toward 0."""
    return 1 / (1 + (swing(growth) / TOLERATED_SWING) ** 2)


def damped(growth: Floats, years_ahead: Floats) -> Floats:
    """Log growth to come, from recent growth. The last year has three quarters of the weight."""
    if not len(growth):
        return np.zeros(len(years_ahead))
    weights = 0.5 ** np.arange(len(growth))[::-1]
    recent = (growth[-1] + ratio(weights, weights.sum()) @ growth) / 2
    total: Floats = recent * DAMPING * (1 - DAMPING**years_ahead) / (1 - DAMPING)
    return total
