"""The default for counts: each simple forecaster's growth, weighted by how the population has behaved."""

from collections.abc import Mapping

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.trends import SHARPNESS, swing
from slam.forecast.population import fitted
from slam.forecast.population.forecasters import DECLINE_YEARS, PARTS, ByGrowth, unfaded
from slam.forecast.population.past import USUAL_VARIATION, PopulationPast
from slam.forecast.population.refilling import grip_today, refilling_shown

Values = Mapping[str, Floats]
# Unlike those in `fitted`, these are judgments.
TOLERATED_SWING = 0.07  # growth that swings this much from year to year gets half its weight
UNWAVERING, UNWAVERING_YEARS = 0.007, 5  # growth that has varied less than this, for so long, simply goes on
CLEAR_MEAN = 2  # standard errors of chance, at which the mean growth gets half its weight


def signs_of(past: PopulationPast) -> dict[str, float]:
    """What the weights depend on."""
    recent = past.yearly_growth[-DECLINE_YEARS:]
    return {
        "swing": swing(past.yearly_growth),
        "variation": past.variation,
        "mean": float(recent.mean()) if len(recent) else 0.0,
        "years": len(recent),
        "chance_in_a_year": past.chance(1),
        "chance_in_the_mean": past.chance(len(recent)),
        "pandemic": grip_today(past.counted),
        "refilling_shown": refilling_shown(past.counted, past.plain_growth),
    }


def combined(parts: Values, signs: Values, years: Floats, constants: Mapping[str, float]) -> Floats:
    """Works on one forecast's months, or on many cases at once."""
    steadiness = 1 / (1 + (signs["swing"] / TOLERATED_SWING) ** 2)
    # In a small system, much of any growth is chance, and does not go on.
    recent_is_real = USUAL_VARIATION**2 / (USUAL_VARIATION**2 + signs["chance_in_a_year"])
    mean_is_real = signs["mean"] ** 2 / (signs["mean"] ** 2 + CLEAR_MEAN**2 * signs["chance_in_the_mean"] + 1e-30)
    lately = (
        constants["RECENT_WEIGHT"] * recent_is_real * parts["recent_growth"]
        + constants["TURNOVER_WEIGHT"] * parts["turnover"]
    )
    # A rise that is both fast and uneven is best carried on by its long-run line, and hardly at all otherwise.
    strength = (np.maximum(signs["mean"], 0) * signs["variation"] / constants["HALF_WEIGHT_RISE"] ** 2) ** SHARPNESS
    long_run = np.where(
        signs["mean"] > 0, constants["RISE_WEIGHT"] * strength / (1 + strength), constants["DECLINE_WEIGHT"]
    )
    trend = steadiness * lately + long_run * mean_is_real * parts["long_run"]
    unwavering = (signs["years"] >= UNWAVERING_YEARS) / (1 + (signs["variation"] / UNWAVERING) ** SHARPNESS)
    trend = (1 - unwavering) * trend + unwavering * mean_is_real * signs["mean"] * unfaded(years)
    growth: Floats = (
        (1 - signs["pandemic"]) * trend
        + constants["MOMENTUM_WEIGHT"] * recent_is_real * parts["momentum"]
        + signs["refilling_shown"] * parts["refilling"]
    )
    return growth


class Combination(ByGrowth):
    name = "default"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        parts = {part.name: part.growth(past, years) for part in PARTS}
        signs = {name: np.asarray(value) for name, value in signs_of(past).items()}
        return combined(parts, signs, years, vars(fitted))
