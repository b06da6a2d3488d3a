"""Ranges from past forecast errors, and the chance of passing a capacity.

Errors are logs of actual over projected, taken to follow a Laplace distribution, whose scale is their
mean size. The constants here are judgments, unlike those in `fitted`. docs/accuracy.md says how often the range holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, tally
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.admissions.trends import whole_years, yearly_growth
from slam.forecast.counts.turnover import LONGEST_MEAN_STAY
from slam.forecast.inputs import History
from slam.forecast.population import fitted
from slam.forecast.population.past import USUAL_STAY, USUAL_VARIATION, VARIATION_YEARS, PopulationPast
from slam.forecast.population.refilling import grip_today
from slam.forecast.shocks.adjusted_history import adjusted_admissions

PRIOR_YEARS = 0.15  # the usual variation of growth counts as this many years of a system's own
CHANCE_MARGIN = 1.5  # a few years of pure chance often vary this much more than is expected
AFTER_THE_PANDEMIC = 1.7  # the least unsteadiness then, however calm the years before it were
SLOW_STAY, QUICKEST = 12, 2.5  # months, and the most: a jail passes on at once what a prison would smooth out
PRIOR_FORECASTS = 3  # the prior counts as this many past forecasts
HORIZON_FORECASTS = 8  # one horizon's errors are drawn toward all horizons' by this many
YEARS_SCORED = 5  # ahead; few histories give many errors at longer horizons
WIDEST_ERROR = 0.75  # in logs: an 80% range then runs from under a third to over three times, and says no more
LARGEST_SURPRISE = 6  # one break in a series is not allowed to widen its ranges without end
WANDER_YEARS = 12
YEARLY_MEANS = 1.5  # no judgment: the variance of a random walk's steps, over that of the steps of its yearly means
FEWEST_GROWTH_YEARS = 2  # a variance needs two


@dataclass(frozen=True)
class PastErrors:
    years_ahead: Ints
    surprises: Floats  # the size of each error, over what the prior expected
    wander: float = 0.0  # the standard deviation of the yearly change in the log of admissions, beyond chance


def _chance_variance(months_ahead: Floats, population: Floats, admissions_so_far: Floats) -> tuple[Floats, Floats]:
    """From the comings and goings themselves, and from having only so many of them to estimate from."""
    size = np.maximum(population, 1)
    admissions_so_far = np.where(np.isnan(admissions_so_far), size * months_ahead / USUAL_STAY, admissions_so_far)
    turned_over = admissions_so_far / size + months_ahead / LONGEST_MEAN_STAY
    a_year = np.maximum(12 * admissions_so_far / months_ahead, 1)
    return -np.expm1(-2 * turned_over) / size, np.expm1(-turned_over) ** 2 / a_year


def unsteadiness(past: PopulationPast) -> float:
    """How much yearly growth has varied beyond chance, over what is usual; and more, where stays are short."""
    history, growth = past.counted, past.yearly_growth[-VARIATION_YEARS:]
    quick = float(np.clip(np.nan_to_num(SLOW_STAY / past.mean_stay), 1, QUICKEST)) if history.step == 1 else 1.0
    if len(growth) < FEWEST_GROWTH_YEARS:
        return quick
    last_year = np.array([history.admissions[-12 // history.step :].sum()])
    chance = _chance_variance(np.array([12.0]), history.population[-1:], last_year)[0][0]
    own = (len(growth) - 1) * max(growth.var(ddof=1) - CHANCE_MARGIN * chance, 0) / USUAL_VARIATION**2
    prior = PRIOR_YEARS * (VARIATION_YEARS + 1 - len(growth))
    return quick * max(
        float(np.sqrt((own + prior) / (len(growth) - 1 + prior))), AFTER_THE_PANDEMIC * grip_today(history)
    )


def wander_of(history: History) -> float:
    """A slow prison's own errors of a few years ahead show little of this, but in the end it follows its admissions."""
    years = whole_years(adjusted_admissions(monthly_admissions(history), history), WANDER_YEARS + 1).sum(axis=1)
    growth = yearly_growth(years)
    if len(growth) <= FEWEST_GROWTH_YEARS:
        return 0.0
    chance = 2 / min(float(years[-len(growth) :].mean()), history.records_a_year or 1)
    return float(np.sqrt(YEARLY_MEANS * max(growth.var(ddof=1) - chance, 0)))


def _from_wandering(wander: float, population: Floats, admissions: Floats) -> Floats:
    """The mean error by each month. Each step of admissions reaches the population as it turns over."""
    pace = np.nan_to_num(admissions[:12].mean()) / max(population[0], 1)
    reached = -np.expm1(-pace * np.arange(1, len(population) + 1))
    error: Floats = wander * np.sqrt(2 / np.pi * np.cumsum(reached**2) / 12)
    return error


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
    past_scoring = np.clip(months / (12 * YEARS_SCORED), 0, 1)
    error = np.maximum(error, past_scoring * _from_wandering(past.wander, population, admissions))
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
