"""Ranges from past forecast errors, and the chance of passing a capacity.

Errors are logs of actual over projected, taken to follow a Laplace distribution, whose scale is their
mean size. The constants here are judgments, unlike those in `fitted`. docs/accuracy.md says how often the range holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, tally
from slam.forecast.population import fitted
from slam.forecast.population.past import USUAL_STAY, USUAL_VARIATION, VARIATION_YEARS, PopulationPast
from slam.forecast.population.refilling import grip_today
from slam.forecast.population.turnover import LONGEST_MEAN_STAY

PRIOR_YEARS = 0.15  # the usual variation of growth counts as this many years of a system's own
CHANCE_MARGIN = 1.5  # a few years of pure chance often vary this much more than is expected
AFTER_THE_PANDEMIC = 1.7  # the least unsteadiness then, however calm the years before it were
PRIOR_FORECASTS = 3  # the prior counts as this many past forecasts
HORIZON_FORECASTS = 8  # one horizon's errors are drawn toward all horizons' by this many
YEARS_SCORED = 5  # ahead; few histories give many errors at longer horizons
WIDEST_ERROR = 0.75  # in logs: an 80% range then runs from under a third to over three times, and says no more
LARGEST_SURPRISE = 6  # one break in a series is not allowed to widen its ranges without end
FEWEST_GROWTH_YEARS = 2  # a variance needs two


@dataclass(frozen=True)
class PastErrors:
    years_ahead: Ints
    surprises: Floats  # the size of each error, over what the prior expected


def _chance_variance(months_ahead: Floats, population: Floats, admissions_so_far: Floats) -> tuple[Floats, Floats]:
    """From the comings and goings themselves, and from having only so many of them to estimate from."""
    size = np.maximum(population, 1)
    admissions_so_far = np.where(np.isnan(admissions_so_far), size * months_ahead / USUAL_STAY, admissions_so_far)
    turned_over = admissions_so_far / size + months_ahead / LONGEST_MEAN_STAY
    a_year = np.maximum(12 * admissions_so_far / months_ahead, 1)
    return -np.expm1(-2 * turned_over) / size, np.expm1(-turned_over) ** 2 / a_year


def unsteadiness(past: PopulationPast) -> float:
    """How much yearly growth has varied beyond chance, over what is usual."""
    history, growth = past.counted, past.yearly_growth[-VARIATION_YEARS:]
    if len(growth) < FEWEST_GROWTH_YEARS:
        return 1.0
    last_year = np.array([history.admissions[-12 // history.step :].sum()])
    chance = _chance_variance(np.array([12.0]), history.population[-1:], last_year)[0][0]
    own = (len(growth) - 1) * max(growth.var(ddof=1) - CHANCE_MARGIN * chance, 0) / USUAL_VARIATION**2
    prior = PRIOR_YEARS * (VARIATION_YEARS + 1 - len(growth))
    return max(float(np.sqrt((own + prior) / (len(growth) - 1 + prior))), AFTER_THE_PANDEMIC * grip_today(history))


def typical_error(
    months_ahead: Floats, unsteady: Floats | float, constants: Mapping[str, float] = vars(fitted)
) -> Floats:
    """The mean size of error that is not chance, across the systems that it was fitted on."""
    years = months_ahead / 12
    by_horizon = years ** np.where(years < 1, constants["ERROR_BY_MONTHS"], constants["ERROR_BY_YEARS"])
    error: Floats = constants["ERROR_IN_A_YEAR"] * by_horizon * unsteady ** constants["ERROR_BY_VARIATION"]
    return error


def with_chance(error: Floats, months_ahead: Floats, population: Floats, admissions_so_far: Floats) -> Floats:
    widened: Floats = np.sqrt(error**2 + 2 / np.pi * sum(_chance_variance(months_ahead, population, admissions_so_far)))
    return widened


def surprise_by_month(past: PastErrors, months: int) -> Floats:
    """How much larger this data's own errors have been than the prior's, at each horizon."""
    surprises = np.minimum(past.surprises, LARGEST_SURPRISE)
    count, total = (tally(past.years_ahead - 1, v, YEARS_SCORED) for v in (np.ones(len(surprises)), surprises))
    forecasts = count.max()  # a forecast's errors at several horizons are not independent
    overall = (PRIOR_FORECASTS + forecasts * total.sum() / max(count.sum(), 1)) / (PRIOR_FORECASTS + forecasts)
    by_year = (HORIZON_FORECASTS * overall + total) / (HORIZON_FORECASTS + count)
    by_month: Floats = np.interp(np.arange(1, months + 1) / 12, np.arange(1, YEARS_SCORED + 1), by_year)
    return by_month


def error_scale(population: Floats, admissions: Floats, past: PastErrors, unsteady: float) -> Floats:
    """Past errors scale only the part that is not chance: a small group has its full share of that."""
    months = np.arange(1.0, len(population) + 1)
    error = typical_error(months, unsteady) * surprise_by_month(past, len(months))
    return np.maximum.accumulate(
        np.minimum(with_chance(error, months, population, np.cumsum(admissions)), WIDEST_ERROR)
    )


def bounds(population: Floats, scale: Floats, level: float, other: Floats | None = None) -> tuple[Floats, Floats]:
    """The range that should hold `level` percent of outcomes; and as many of an `other` path that is as likely."""
    reach, other = np.exp(-scale * np.log1p(-level / 100)), population if other is None else other
    return np.floor(np.minimum(population, other) / reach), np.ceil(np.maximum(population, other) * reach)


def chance_above(population: Floats, scale: Floats, capacity: Floats | float) -> Floats:
    distance = np.log(np.maximum(population, 1e-9) / np.maximum(capacity, 1e-9)) / scale
    tail = np.exp(-np.abs(distance)) / 2
    return np.where(distance > 0, 1 - tail, tail)
