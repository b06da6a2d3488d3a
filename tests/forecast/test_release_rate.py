"""The release-rate multiplier is recovered from counts that were made with a known one."""

import numpy as np
import pytest
from helpers import history_of
from pytest import approx

from slam.forecast.release_rate import ReleaseHistory, forecast_multiplier

SURVIVAL = 0.98 ** np.arange(1, 300)


def counted(multipliers):
    population = [49_000.0]
    for multiplier in multipliers:
        population.append((population[-1] + 1000) * 0.98**multiplier)
    history = history_of(population, 1000, step=1)
    return ReleaseHistory.of_counts(history, SURVIVAL), history


@pytest.mark.parametrize("multiplier", [0.8, 1, 1.3])
def test_a_level_multiplier_goes_on(multiplier):
    releases, history = counted([multiplier] * 72)
    today, path = forecast_multiplier(releases, history, 24)
    assert [today, *path[[0, 23]], *releases.yearly_multipliers()] == approx([multiplier] * 9, rel=2e-3)
    year_ago = np.array([history.last - 12])
    assert releases.year_ahead_forecasts(year_ago) == approx(history.population[-1:], rel=1e-3)


def test_a_third_of_a_clear_trend_goes_on():
    today, path = forecast_multiplier(*counted(np.exp(-0.06 * np.arange(72) / 12)), 60)
    assert today == approx(np.exp(-0.36), rel=0.015)
    assert np.log(path[-1] / today) == approx(-0.02 * 10 * (1 - np.exp(-59.5 / 120)), rel=0.02)
