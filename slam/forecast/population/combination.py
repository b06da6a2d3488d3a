"""The trend forecast: the simple forecasters' growth, weighted according to how the population has behaved."""

from collections.abc import Mapping

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.trends import swing
from slam.forecast.population import fitted
from slam.forecast.population.forecasters import (
    DECLINE_YEARS,
    GrowthForecaster,
    LongRun,
    Momentum,
    RecentGrowth,
    Refilling,
    Turnover,
    long_run_years,
    sustainable,
)
from slam.forecast.population.past import USUAL_VARIATION, PopulationPast
from slam.forecast.shocks.recovery import recovery_speed, recovery_weight_today

# Unlike those in `fitted`, these are judgments.
HALF_WEIGHT_SWING = 0.07  # Growth that swings this much from year to year gets half its weight.
CONSTANT_GROWTH_SD, CONSTANT_GROWTH_YEARS = 0.007, 5  # Growth that has varied less, for so long, simply goes on.
HALF_WEIGHT_SCORE = 2  # Mean growth of this many standard errors of chance gets half its weight.
SHARPNESS = 4  # the even power that makes a weight turn quickly from 0 to 1 around its threshold
SHORT_STAY, LONG_STAY = 12, 24  # months: between these, a year's flows go from telling nothing to counting in full


def growth_of_parts(past: PopulationPast, years: Floats) -> dict[str, Floats]:
    """Return each simple forecaster's log growth, by name.

    Where stays are short, the population has already caught up with last year's flows. They then point to no change,
    which would hide any growth, so they are set aside.
    """
    parts = {part.name: part.growth(past, years) for part in (RecentGrowth(), Momentum(), Turnover(), LongRun())}
    parts["refilling"] = Refilling().after_pandemic(past, years)
    parts["other_refilling"] = Refilling().after_other_shock(past, years)
    if past.mean_stay < LONG_STAY:
        weight = max(past.mean_stay - SHORT_STAY, 0) / (LONG_STAY - SHORT_STAY)
        parts["turnover"] = weight * parts["turnover"] + (1 - weight) * Turnover.growth_without_flows(past, years)
    return parts


def features_of(past: PopulationPast) -> dict[str, float]:
    """Return the features of the history on which the weights depend."""
    recent = sustainable(past.yearly_growth[-DECLINE_YEARS:])
    return {
        "swing": swing(past.yearly_growth),
        "variation": past.variation,
        "mean": float(recent.mean()) if len(recent) else 0.0,
        "years": len(recent),
        "chance_in_a_year": past.chance(1),
        "chance_in_the_mean": past.chance(len(recent)),
        "recovery_weight": recovery_weight_today(past.counted),
        "recovery_speed": recovery_speed(past.counted, past.plain_growth),
    }


def combined_growth(
    parts: Mapping[str, Floats], features: Mapping[str, Floats], years: Floats, constants: Mapping[str, float]
) -> Floats:
    """Return the weighted log growth. The arrays may be one forecast's months, or many cases, as in the fitting."""
    mean, variation = features["mean"], features["variation"]
    # In a small system, much of any growth is chance, which does not go on.
    recent_reliability = USUAL_VARIATION**2 / (USUAL_VARIATION**2 + features["chance_in_a_year"])
    mean_reliability = mean**2 / (mean**2 + HALF_WEIGHT_SCORE**2 * features["chance_in_the_mean"] + 1e-30)

    steadiness = 1 / (1 + (features["swing"] / HALF_WEIGHT_SWING) ** 2)
    short_run = steadiness * (
        constants["RECENT_WEIGHT"] * recent_reliability * parts["recent_growth"]
        + constants["TURNOVER_WEIGHT"] * parts["turnover"]
    )
    # A rise is carried on by its long-run line only if it is both fast and uneven.
    rise_odds = (np.maximum(mean, 0) * variation / constants["HALF_WEIGHT_RISE"] ** 2) ** SHARPNESS
    rise_weight = constants["RISE_WEIGHT"] * rise_odds / (1 + rise_odds)
    long_run = np.where(mean > 0, rise_weight, constants["DECLINE_WEIGHT"]) * mean_reliability * parts["long_run"]

    constancy = (features["years"] >= CONSTANT_GROWTH_YEARS) / (1 + (variation / CONSTANT_GROWTH_SD) ** SHARPNESS)
    trend = (1 - constancy) * (short_run + long_run) + constancy * mean_reliability * mean * long_run_years(years)
    growth: Floats = (
        (1 - features["recovery_weight"]) * trend
        + constants["MOMENTUM_WEIGHT"] * recent_reliability * parts["momentum"]
        + features["recovery_speed"] * parts["refilling"]
        + parts["other_refilling"]
    )
    return growth


class Combination(GrowthForecaster):
    """The simple forecasters, combined with the weights in `fitted`."""

    name = "default"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        features = {name: np.asarray(value) for name, value in features_of(past).items()}
        return combined_growth(growth_of_parts(past, years), features, years, vars(fitted))
