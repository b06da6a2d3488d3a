"""Levels, seasons and damped trends of a monthly series. The constants are judgments: no script fits them."""

import numpy as np

from slam.arrays import Floats, ratio

DAMPING = 0.8  # the share of a year's growth that carries into the next
TOLERATED_SWING = 0.05  # growth that swings this much from year to year gets half its weight
TYPICAL_SWING = 0.025  # assumed where there are too few years to measure it
SEASONAL_SPREAD = 0.1  # how far a month's true admissions lie from the year's average
SEASON_YEARS = 5  # older seasons may no longer hold
FEWEST_SEASON_YEARS = 2  # one year cannot tell a season from chance
TREND_YEARS, RECENT_YEARS = 8, 4  # a slope is fitted on the first, and must be borne out by the second
CLEAR_SCORE = 3  # a slope of this many standard errors gets half its weight
SHARPNESS = 4  # the even power that makes a weight turn quickly from 0 to 1 about its threshold
TREND_YEARS_AHEAD = 10  # a clear trend fades, and in the end adds this many years of its growth
SWING_YEARS = 6  # of growth: enough for a mean of its changes, and still recent
YEARLY_DISCOUNT = 0.5  # a year's growth has this share of the next one's weight
FEWEST_TREND_YEARS = 3  # a line through fewer has no wobble to judge it by
SHORT_RUN_DOUBT = 2  # standard errors added to CLEAR_SCORE, over the degrees of freedom, as Student's t would


def whole_years(monthly: Floats, most: int) -> Floats:
    """The latest whole years, a row each."""
    years = min(len(monthly) // 12, most)
    return monthly[len(monthly) - 12 * years :].reshape(years, 12)


def seasons(monthly: Floats) -> Floats:
    """A factor for each of the next twelve months, drawn toward 1 as far as chance could explain it."""
    years = whole_years(monthly, SEASON_YEARS)
    years = years[years.sum(axis=1) > 0]
    if len(years) < FEWEST_SEASON_YEARS:
        return np.ones(12)
    # Growth within a year is not a season.
    slope = np.log(years[-1].sum() / years[0].sum()) / (12 * (len(years) - 1))
    shares = years * np.exp(-slope * np.arange(12))
    shares /= shares.mean(axis=1, keepdims=True)
    noise = float(shares.var(axis=0, ddof=1).mean()) / len(years)
    factors: Floats = 1 + (shares.mean(axis=0) - 1) * SEASONAL_SPREAD**2 / (SEASONAL_SPREAD**2 + noise)
    return factors


def _latest_logs(totals: Floats) -> Floats:
    """Of the latest unbroken run of positive figures."""
    broken = np.flatnonzero(~(totals > 0))
    return np.log(totals[broken[-1] + 1 if len(broken) else 0 :])


def yearly_growth(totals: Floats) -> Floats:
    return np.diff(_latest_logs(totals))


def swing(growth: Floats) -> float:
    """The mean change in yearly growth, over the last six years."""
    return float(np.abs(np.diff(growth[-SWING_YEARS:])).mean()) if len(growth) > 1 else TYPICAL_SWING


def steadiness(growth: Floats) -> float:
    """From 1, for growth that never varies, toward 0."""
    return 1 / (1 + (swing(growth) / TOLERATED_SWING) ** 2)


def damped(growth: Floats, years_ahead: Floats) -> Floats:
    """Log growth to come, from recent growth. The last year has three quarters of the weight."""
    if not len(growth):
        return np.zeros(len(years_ahead))
    weights = YEARLY_DISCOUNT ** np.arange(len(growth))[::-1]
    recent = (growth[-1] + ratio(weights, weights.sum()) @ growth) / 2
    total: Floats = recent * DAMPING * (1 - DAMPING**years_ahead) / (1 - DAMPING)
    return total


def faded(years: Floats, in_all: float) -> Floats:
    """The years of growth that have come by each date, if it fades so as to give `in_all` of them."""
    total: Floats = -in_all * np.expm1(-years / in_all)
    return total


def clear_slope(yearly: Floats, people_a_year: float) -> float:
    """Yearly log growth, as far as it stands out from the wobble about it and the last four years bear it out."""
    logs = _latest_logs(yearly)[-TREND_YEARS:]
    if len(logs) < FEWEST_TREND_YEARS:
        return 0.0

    def line(logs: Floats) -> tuple[float, float]:
        years = np.arange(len(logs)) - (len(logs) - 1) / 2
        slope = float(years @ logs / (years @ years))
        wobble = max(
            float(np.sum((logs - logs.mean() - slope * years) ** 2)) / (len(logs) - 2), 1 / max(people_a_year, 1)
        )
        return slope, float(np.sqrt(wobble / (years @ years)))

    (slope, error), (lately, lately_error) = line(logs), line(logs[-RECENT_YEARS:])
    borne_out = np.clip(np.sign(slope) * lately + lately_error, 0, abs(slope))
    doubt = (CLEAR_SCORE + SHORT_RUN_DOUBT / (len(logs) - 2)) * error
    return float(np.sign(slope) * borne_out * slope**SHARPNESS / (slope**SHARPNESS + doubt**SHARPNESS + 1e-30))


def trend_path(slope: float, months: int, months_behind: float) -> Floats:
    """Factors for the months ahead, on a level that stands `months_behind` the end of the data."""
    path: Floats = np.exp(slope * (months_behind / 12 + faded((np.arange(months) + 0.5) / 12, TREND_YEARS_AHEAD)))
    return path


def share_path(part: Floats, whole: Floats, months: int, months_behind: float) -> Floats:
    """The same for a group's share of admissions, from both series by month."""
    own, everyone = (
        whole_years(monthly, TREND_YEARS).sum(axis=1) for monthly in (part[-len(whole) :], whole[-len(part) :])
    )
    rest = max(float(np.mean(1 - ratio(own, everyone))), 1e-9) if len(own) else 1.0
    return trend_path(
        clear_slope(ratio(own, everyone), float(own.mean()) / rest if len(own) else 0), months, months_behind
    )
