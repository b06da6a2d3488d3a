"""The release-rate multiplier is recovered from counts that were made with a known one."""

import numpy as np
import pytest
from helpers import history_of, stays_of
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


@pytest.mark.parametrize("multiplier", [0.5, 2])
def test_the_multiplier_is_recovered_where_stays_are_short(multiplier):
    staying = 0.4**multiplier
    history = history_of(np.full(40, 1000 * staying / (1 - staying)), 1000, step=1)
    releases = ReleaseHistory.of_counts(history, 0.4 ** np.arange(1, 300))
    assert forecast_multiplier(releases, history, 1)[0] == approx(multiplier)


def test_past_tests_of_the_flows_respect_mandatory_minimums():
    # Everyone serves a minimum of 24 months, and then half leave each month: 100 admissions keep 2,500 inside.
    rows = [(0, came, came + 24 + late, 100 * 0.5 ** (late + 1), 24) for came in range(120) for late in range(30)]
    releases = ReleaseHistory.of_stays(stays_of(*rows), np.full((1, 960), 0.5), 60, 119)
    assert releases.year_ahead_forecasts(np.array([90, 100])) == approx([2500, 2500])


def test_a_third_of_a_clear_trend_goes_on():
    today, path = forecast_multiplier(*counted(np.exp(-0.06 * np.arange(72) / 12)), 60)
    assert today == approx(np.exp(-0.36), rel=0.015)
    assert np.log(path[-1] / today) == approx(-0.02 * 10 * (1 - np.exp(-59.5 / 120)), rel=0.02)
