"""Prediction intervals from past forecast errors, and the chance of passing a capacity.

An error is the log of the actual population over the projected one. It is taken to follow a Laplace distribution,
whose scale is its mean absolute size. The constants here are judgments, unlike those in `fitted`. docs/method.md gives
the formulas, and docs/accuracy.md says how often the interval holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, tally
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.admissions.trends import whole_years, yearly_growth
from slam.forecast.counts.turnover import LONGEST_MEAN_STAY
from slam.forecast.history import History
from slam.forecast.population import fitted
from slam.forecast.population.past import USUAL_STAY, USUAL_VARIATION, VARIATION_YEARS, PopulationPast
from slam.forecast.shocks.adjusted_history import adjusted_admissions
from slam.forecast.shocks.recovery import recovery_weight_today

PRIOR_YEARS = 0.15  # the weight in years that the usual variation of growth gets for each missing year of data
CHANCE_MARGIN = 1.5  # A few years of pure chance often vary this much more than is expected.
MIN_VOLATILITY_IN_RECOVERY = 1.7  # after the pandemic, however calm the years before it were
SHORT_STAY, MAX_SHORT_STAY_FACTOR = 12, 2.5  # A jail passes on at once what a prison would smooth out.
PRIOR_FORECASTS = 3  # Other systems' errors count as this many of a system's own past forecasts.
HORIZON_FORECASTS = 8  # One horizon's errors are shrunk toward those of all horizons by this many.
YEARS_SCORED = 5  # Few histories give many errors further ahead.
MAX_SCALE = 0.75  # An 80% interval then runs from under a third to over three times the forecast.
MAX_STANDARDIZED_ERROR = 6  # One break in a series is not allowed to widen its intervals without end.
RANDOM_WALK_YEARS = 12
STEPS_OVER_YEARLY_MEANS = 1.5  # the variance of a random walk's yearly steps, over that of its yearly means' steps
MIN_GROWTH_YEARS = 2  # A variance needs two yearly changes. The random walk of admissions needs one more.
MAX_WIDENING_BY_FLOWS = 1.5  # times the error that the population's own past suggests
LATE_EXPONENT = 0.35  # Past the years that are scored, errors grow by this further power of the horizon.


@dataclass(frozen=True)
class PastErrors:
    """What a system's own past says about the size of its errors."""

    years_ahead: Ints
    standardized: Floats  # the size of each error, over the size that other systems' errors suggested
    random_walk_sd: float = 0.0  # of the yearly change in the log of admissions


def error_scale(population: Floats, admissions: Floats, past: PastErrors, volatility: float) -> Floats:
    """Return the mean absolute error to expect in each month ahead, for a forecast of everyone or of one group."""
    months = np.arange(1.0, len(population) + 1)
    error = typical_error(months, volatility) * own_error_factor(past, len(months))
    over_scored = months / (12 * YEARS_SCORED)
    error *= np.maximum(over_scored, 1) ** LATE_EXPONENT
    # Reported flows are often noisy, so they count as volatile only as far as the population's own errors confirm it.
    from_admissions = np.minimum(over_scored, 1) * _random_walk_error(past.random_walk_sd, population, admissions)
    error = np.clip(from_admissions, error, MAX_WIDENING_BY_FLOWS * error)
    return np.maximum.accumulate(np.minimum(with_chance(error, months, population, np.cumsum(admissions)), MAX_SCALE))


def bounds(population: Floats, scale: Floats, level: float) -> tuple[Floats, Floats]:
    """Return the ends of the prediction interval that should hold `level` percent of outcomes."""
    factor = np.exp(-scale * np.log1p(-level / 100))
    return np.floor(population / factor), np.ceil(population * factor)


def chance_above(population: Floats, scale: Floats, capacity: Floats | float) -> Floats:
    """Return the probability that the actual population exceeds the capacity in each month."""
    distance = np.log(np.maximum(population, 1e-9) / np.maximum(capacity, 1e-9)) / scale
    tail = np.exp(-np.abs(distance)) / 2
    return np.where(distance > 0, 1 - tail, tail)


def typical_error(
    months_ahead: Floats, volatility: Floats | float, constants: Mapping[str, float] = vars(fitted)
) -> Floats:
    """Return the mean absolute error, apart from chance, of the systems on which the constants were fitted."""
    years = months_ahead / 12
    by_horizon = years ** np.where(years < 1, constants["ERROR_BY_MONTHS"], constants["ERROR_BY_YEARS"])
    error: Floats = constants["ERROR_IN_A_YEAR"] * by_horizon * volatility ** constants["ERROR_BY_VARIATION"]
    return error


def volatility_of(past: PopulationPast) -> float:
    """Return the standard deviation of yearly growth beyond chance, as a multiple of the usual one.

    It is raised where monthly flows show short stays, and during the recovery from the pandemic.
    """
    history, growth = past.counted, past.yearly_growth[-VARIATION_YEARS:]
    for_short_stays = 1.0
    if history.step == 1:
        for_short_stays = float(np.clip(np.nan_to_num(SHORT_STAY / past.mean_stay), 1, MAX_SHORT_STAY_FACTOR))
    if len(growth) < MIN_GROWTH_YEARS:
        return for_short_stays
    last_years_admissions = np.array([history.admissions[-12 // history.step :].sum()])
    chance = _chance_variances(np.array([12.0]), history.population[-1:], last_years_admissions)[0][0]
    relative_variance = max(growth.var(ddof=1) - CHANCE_MARGIN * chance, 0) / USUAL_VARIATION**2
    own_years, prior_years = len(growth) - 1, PRIOR_YEARS * (VARIATION_YEARS + 1 - len(growth))
    shrunk = float(np.sqrt((own_years * relative_variance + prior_years) / (own_years + prior_years)))
    return for_short_stays * max(shrunk, MIN_VOLATILITY_IN_RECOVERY * recovery_weight_today(history))


def own_error_factor(past: PastErrors, months: int) -> Floats:
    """Return, for each month ahead, how many times as large this system's past errors were as other systems'."""
    errors, horizon = np.minimum(past.standardized, MAX_STANDARDIZED_ERROR), past.years_ahead - 1
    count, total = tally(horizon, np.ones(len(errors)), YEARS_SCORED), tally(horizon, errors, YEARS_SCORED)
    forecasts = count.max()  # One forecast's errors at several horizons are not independent.
    overall = (PRIOR_FORECASTS + forecasts * total.sum() / max(count.sum(), 1)) / (PRIOR_FORECASTS + forecasts)
    by_year = (HORIZON_FORECASTS * overall + total) / (HORIZON_FORECASTS + count)
    by_month: Floats = np.interp(np.arange(1, months + 1) / 12, np.arange(1, YEARS_SCORED + 1), by_year)
    return by_month


def with_chance(error: Floats, months_ahead: Floats, population: Floats, admissions_so_far: Floats) -> Floats:
    """Widen a mean absolute error by that of pure chance, which matters in a small system or group."""
    variance = sum(_chance_variances(months_ahead, population, admissions_so_far))
    widened: Floats = np.sqrt(error**2 + 2 / np.pi * variance)
    return widened


def _chance_variances(months_ahead: Floats, population: Floats, admissions_so_far: Floats) -> tuple[Floats, Floats]:
    """Return two variances of the log of the population.

    The first comes from chance in future admissions and releases. The second comes from estimating the rate of
    admissions from one year of data.
    """
    size = np.maximum(population, 1)
    admissions_so_far = np.where(np.isnan(admissions_so_far), size * months_ahead / USUAL_STAY, admissions_so_far)
    times_replaced = admissions_so_far / size + months_ahead / LONGEST_MEAN_STAY
    admissions_a_year = np.maximum(12 * admissions_so_far / months_ahead, 1)
    return -np.expm1(-2 * times_replaced) / size, np.expm1(-times_replaced) ** 2 / admissions_a_year


def random_walk_sd(history: History) -> float:
    """Return the standard deviation of the yearly steps in the log of admissions, beyond chance.

    A prison's errors of a few years ahead show little of these steps, but in the end its population follows them.
    """
    yearly = whole_years(adjusted_admissions(monthly_admissions(history), history), RANDOM_WALK_YEARS + 1).sum(axis=1)
    steps = yearly_growth(yearly)
    if len(steps) <= MIN_GROWTH_YEARS:
        return 0.0
    chance = 2 / min(float(yearly[-len(steps) :].mean()), history.records_a_year or 1)
    return float(np.sqrt(STEPS_OVER_YEARLY_MEANS * max(steps.var(ddof=1) - chance, 0)))


def _random_walk_error(step_sd: float, population: Floats, admissions: Floats) -> Floats:
    """Return the mean absolute error in each month, as each step in admissions works through to the population."""
    turnover = np.nan_to_num(admissions[:12].mean()) / max(population[0], 1)
    worked_through = -np.expm1(-turnover * np.arange(1, len(population) + 1))
    error: Floats = step_sd * np.sqrt(2 / np.pi * np.cumsum(worked_through**2) / 12)
    return error
