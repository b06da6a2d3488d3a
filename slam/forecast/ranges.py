"""Ranges from past forecast errors, and the chance of passing a capacity.

Errors are logs of actual over projected, taken to follow a Laplace distribution, whose scale is their
mean size. docs/accuracy.md gives the evidence for the constants.
"""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, tally

PRIOR_ERROR = 0.0225  # the mean size of error after one year, across the states
PRIOR_GROWTH, PRIOR_GROWTH_IN_FIRST_YEAR = 0.85, 0.65  # the powers of the horizon by which it grows
PRIOR_FORECASTS = 3  # the prior counts as this many past forecasts
HORIZON_FORECASTS = 8  # one horizon's errors are drawn toward all horizons' by this many
YEARS_SCORED = 5
USUAL_STAY = 24  # months, where flows are not known
WIDEST_ERROR = 0.75
LARGEST_SURPRISE = 6  # one break in a series is not allowed to widen its ranges without end


@dataclass(frozen=True)
class PastErrors:
    years_ahead: Ints
    surprises: Floats  # the size of each error, over what the prior expected


def prior_error(months_ahead: Floats, population: Floats, admissions_so_far: Floats) -> Floats:
    """The states' usual error, widened by the chance comings and goings of a small population."""
    years = months_ahead / 12
    systematic = PRIOR_ERROR * np.where(years < 1, years**PRIOR_GROWTH_IN_FIRST_YEAR, years**PRIOR_GROWTH)
    size = np.maximum(population, 1)
    admissions_so_far = np.where(np.isnan(admissions_so_far), size * months_ahead / USUAL_STAY, admissions_so_far)
    chance_variance = -np.expm1(-2 * (admissions_so_far + months_ahead / 600 * size) / size) / size
    error: Floats = np.sqrt(systematic**2 + 2 / np.pi * chance_variance)
    return error


def surprise_by_month(past: PastErrors, months: int) -> Floats:
    """How much larger this data's own errors have been than the prior's, at each horizon."""
    surprises = np.minimum(past.surprises, LARGEST_SURPRISE)
    count, total = (tally(past.years_ahead - 1, v, YEARS_SCORED) for v in (np.ones(len(surprises)), surprises))
    forecasts = count.max()  # a forecast's errors at several horizons are not independent
    overall = (PRIOR_FORECASTS + forecasts * total.sum() / max(count.sum(), 1)) / (PRIOR_FORECASTS + forecasts)
    by_year = (HORIZON_FORECASTS * overall + total) / (HORIZON_FORECASTS + count)
    by_month: Floats = np.interp(np.arange(1, months + 1) / 12, np.arange(1, YEARS_SCORED + 1), by_year)
    return by_month


def error_scale(population: Floats, admissions: Floats, past: PastErrors) -> Floats:
    months = np.arange(1.0, len(population) + 1)
    scale = prior_error(months, population, np.cumsum(admissions)) * surprise_by_month(past, len(months))
    return np.maximum.accumulate(np.minimum(scale, WIDEST_ERROR))


def bounds(population: Floats, scale: Floats, level: float) -> tuple[Floats, Floats]:
    """The range that should hold `level` percent of outcomes."""
    reach = np.exp(-scale * np.log1p(-level / 100))
    return np.floor(population / reach), np.ceil(population * reach)


def chance_above(population: Floats, scale: Floats, capacity: Floats | float) -> Floats:
    distance = np.log(np.maximum(population, 1e-9) / np.maximum(capacity, 1e-9)) / scale
    tail = np.exp(-np.abs(distance)) / 2
    return np.where(distance > 0, 1 - tail, tail)
