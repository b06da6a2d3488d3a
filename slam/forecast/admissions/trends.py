"""Seasons and damped trends of a monthly series. The constants are judgments: no script fits them."""

import math
import statistics
from itertools import pairwise

import numpy as np

from slam.arrays import Floats, Ints, ratio

SEASON_YEARS = 5  # Older seasons may no longer hold.
MIN_SEASON_YEARS = 2  # One year cannot tell a season from chance.
SEASONAL_SD = 0.1  # the prior standard deviation of a month's factor

TREND_YEARS, RECENT_YEARS = 8, 4  # A slope is fitted on the first, and must be borne out by the second.
MIN_TREND_YEARS = 3  # A line through fewer has no residuals to judge it by.
HALF_WEIGHT_SCORE = 3  # A slope of this many standard errors gets half its weight.
SHORT_RUN_SCORE = 2  # This is added to it, divided by the degrees of freedom, much as Student's t would be.
MEDIAN_MARGIN = 2  # A slope is at most this many times the median yearly change.
TREND_YEARS_AHEAD = 10  # A trend fades, and in the end adds this many years of its growth.

DAMPING = 0.8  # the share of a year's growth that carries into the next, in the method "damped_trend"
YEARLY_DISCOUNT = 0.5  # There, a year's growth has this share of the next one's weight.
HALF_WEIGHT_SWING = 0.05  # Growth that swings this much from year to year gets half its weight.
TYPICAL_SWING = 0.025  # This is assumed where there are too few years to measure it.
SWING_YEARS = 6


def whole_years(monthly: Floats, most: int) -> Floats:
    """Return at most so many of the latest twelve-month spans, with shape (years, 12)."""
    years = min(len(monthly) // 12, most)
    return monthly[len(monthly) - 12 * years :].reshape(years, 12)


def seasonal_factors(monthly: Floats) -> Floats:
    """Return a seasonal factor for each of the next twelve months, shrunk toward 1 according to its noise."""
    years = whole_years(monthly, SEASON_YEARS)
    years = years[years.sum(axis=1) > 0]
    if len(years) < MIN_SEASON_YEARS:
        return np.ones(12)
    monthly_growth = np.log(years[-1].sum() / years[0].sum()) / (12 * (len(years) - 1))
    shares = years * np.exp(-monthly_growth * np.arange(12))  # Growth within a year is not a season.
    shares /= shares.mean(axis=1, keepdims=True)
    noise = float(shares.var(axis=0, ddof=1).mean()) / len(years)
    factors: Floats = 1 + (shares.mean(axis=0) - 1) * SEASONAL_SD**2 / (SEASONAL_SD**2 + noise)
    return factors


def _latest_logs(totals: Floats) -> Floats:
    """Return the logs of the latest unbroken run of positive values."""
    breaks = (~(totals > 0)).nonzero()[0]
    return np.log(totals[breaks[-1] + 1 if len(breaks) else 0 :])


def yearly_growth(totals: Floats) -> Floats:
    """Return the changes in the log of yearly totals, since the last one that was not positive."""
    return np.diff(_latest_logs(totals))


def swing(growth: Floats) -> float:
    """Return the mean absolute change in yearly growth, over the last six years."""
    return float(np.abs(np.diff(growth[-SWING_YEARS:])).mean()) if len(growth) > 1 else TYPICAL_SWING


def steadiness(growth: Floats) -> float:
    """Return a weight that is 1 for growth that never varies, and falls toward 0 as it swings."""
    return 1 / (1 + (swing(growth) / HALF_WEIGHT_SWING) ** 2)


def damped_growth(growth: Floats, years_ahead: Floats) -> Floats:
    """Return the total log growth by each date, if recent yearly `growth` goes on and is damped geometrically."""
    if not len(growth):
        return np.zeros(len(years_ahead))
    weights = YEARLY_DISCOUNT ** np.arange(len(growth))[::-1]
    recent = (growth[-1] + ratio(weights, weights.sum()) @ growth) / 2
    total: Floats = recent * DAMPING * (1 - DAMPING**years_ahead) / (1 - DAMPING)
    return total


def faded_years(years: Floats, limit: float) -> Floats:
    """Return the years' worth of growth that have accrued by each date, if it fades so as to total `limit` years."""
    total: Floats = -limit * np.expm1(-years / limit)
    return total


def clear_slope(yearly: Floats, events_a_year: float) -> float:
    """Return the yearly log growth of a series, shrunk toward 0 unless it is clear and the last four years confirm it.

    `events_a_year` is the number of records behind each year's value, which sets a floor on its noise.
    """
    return _clear_slope(_latest_logs(yearly)[-TREND_YEARS:].tolist(), events_a_year)


def average_slope(observed: Floats, expected: Floats, step: int, events_a_year: float) -> float:
    """Return the mean `clear_slope` of a monthly ratio, over every way of dividing the series into years.

    The years end at each of the last twelve months in turn, or at each period's end if the data come every `step`
    months. One more month of data therefore changes only a twelfth of the estimate.
    """
    if len(observed) < 12 * MIN_TREND_YEARS:
        return 0.0
    a_year = np.ones(12)
    latest_first = ratio(np.convolve(observed, a_year, "valid"), np.convolve(expected, a_year, "valid"))[::-1]
    slopes = []
    for lag in range(0, 12, step):
        logs = _latest_logs(latest_first[lag::12][::-1])[-TREND_YEARS:].tolist()
        slopes.append(_unless_a_step(_clear_slope(logs, events_a_year), logs))
    return sum(slopes) / len(slopes)


def _clear_slope(logs: list[float], events_a_year: float) -> float:
    """So few values are quicker in plain Python than in arrays."""
    if len(logs) < MIN_TREND_YEARS:
        return 0.0
    slope, error = _fit_line(logs, events_a_year)
    recent_slope, recent_error = _fit_line(logs[-RECENT_YEARS:], events_a_year)
    sign = math.copysign(1, slope)
    confirmed = sign * min(max(sign * recent_slope + recent_error, 0), abs(slope))
    half_weight_slope = (HALF_WEIGHT_SCORE + SHORT_RUN_SCORE / (len(logs) - 2)) * error
    return confirmed * slope**4 / (slope**4 + half_weight_slope**4 + 1e-30)


def _unless_a_step(slope: float, logs: list[float]) -> float:
    """Limit a slope by the median yearly change. A single step tilts a line, but leaves that median near 0."""
    if not slope:
        return 0.0
    sign = math.copysign(1, slope)
    median_change = statistics.median_low(sign * (later - earlier) for earlier, later in pairwise(logs))
    return sign * min(abs(slope), MEDIAN_MARGIN * max(median_change, 0))


def _fit_line(logs: list[float], events_a_year: float) -> tuple[float, float]:
    """Return the least-squares slope of yearly values, and its standard error."""
    count, mean = len(logs), sum(logs) / len(logs)
    spread = count * (count**2 - 1) / 12  # the sum of the squared distances of the years from their middle
    slope = sum((year - (count - 1) / 2) * value for year, value in enumerate(logs)) / spread
    residual_squares = sum((value - mean) ** 2 for value in logs) - slope**2 * spread
    variance = max(residual_squares / (count - 2), 1 / max(events_a_year, 1))
    return slope, math.sqrt(variance / spread)


def relative_to_today(slope: float, months_ago: Ints) -> Floats:
    """Return each past month's level on a trend, over the level at the end of the data."""
    levels: Floats = np.exp(-slope * (months_ago + 0.5) / 12)
    return levels


def trend_path(slope: float, horizon: int, months_behind: float) -> Floats:
    """Return the factor of a fading trend in each month ahead, on a level that is `months_behind` the data's end."""
    years_ahead = faded_years((np.arange(horizon) + 0.5) / 12, TREND_YEARS_AHEAD)
    path: Floats = np.exp(slope * (months_behind / 12 + years_ahead))
    return path


def share_path(part: Floats, whole: Floats, horizon: int, months_behind: float) -> Floats:
    """Return the `trend_path` of a group's share of admissions, from its own and everyone's monthly admissions."""
    of_group = whole_years(part[-len(whole) :], TREND_YEARS).sum(axis=1)
    shares = ratio(of_group, whole_years(whole[-len(part) :], TREND_YEARS).sum(axis=1))
    if not len(shares):
        return np.ones(horizon)
    events_a_year = float(of_group.mean()) / max(1 - float(shares.mean()), 1e-9)  # A share's noise is binomial.
    return trend_path(clear_slope(shares, events_a_year), horizon, months_behind)
