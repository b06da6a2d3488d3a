"""The formulas of docs/method.md, worked with plain numbers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import floats, history_of
from pytest import approx
from scipy.stats import laplace, lognorm

from slam.forecast import ranges
from slam.forecast.admissions import trends
from slam.forecast.counts import turnover
from slam.forecast.history import Shock
from slam.forecast.population.past import PopulationPast
from slam.forecast.returns import Returns, returned_by
from slam.months import month_number

NONE_YET = ranges.PastErrors(np.zeros(0, int), np.zeros(0))


@pytest.mark.parametrize(("months", "people", "admitted"), [(12, 1000, 400), (3, 50, 6), (48, 1, 8), (18, 9, 2)])
def test_the_error_that_chance_adds(months, people, admitted):
    def by_hand(admitted):
        turned_over = admitted / people + months / 600
        chance = (1 - math.exp(-2 * turned_over)) / people
        estimating = (1 - math.exp(-turned_over)) ** 2 / max(12 * admitted / months, 1)
        return math.sqrt(0.03**2 + 2 / math.pi * (chance + estimating))

    found = ranges.with_chance(0.03, floats(months, months), floats(people, people), floats(admitted, np.nan))
    assert found == approx([by_hand(admitted), by_hand(people * months / 24)])


def test_the_usual_error_grows_with_the_horizon_and_with_unsteady_growth():
    constants = {"ERROR_IN_A_YEAR": 0.02, "ERROR_BY_MONTHS": 0.5, "ERROR_BY_YEARS": 1, "ERROR_BY_VARIATION": 0.5}
    assert ranges.typical_error(floats(3, 36), 4, constants) == approx([0.02, 0.12])
    uneven = PopulationPast(history_of(1e12 * np.exp([0, 0.06, 0, 0.06]), 1e11))
    assert ranges.volatility_of(uneven) == approx(math.sqrt((2 * 0.0048 / 0.03**2 + 0.9) / 2.9))
    assert ranges.volatility_of(PopulationPast(history_of([5, 9]))) == 1


@pytest.mark.parametrize(("years_since", "least"), [(1, 1.7), (4, 0.85), (6, 0)])
def test_the_range_is_wider_after_the_pandemic_however_calm_the_years_before(years_since, least):
    calm = history_of([1e6] * 20, 5e5, 5e5, last=f"{2020 + years_since}-12")
    pandemic = Shock(month_number("2020-01"), month_number("2020-12"), frozenset({"population"}), False, pandemic=True)
    usual = ranges.volatility_of(PopulationPast(calm))
    assert usual < 0.5
    assert ranges.volatility_of(PopulationPast(replace(calm, shocks=(pandemic,)))) == approx(max(least, usual))


def test_past_errors_are_weighed_against_the_prior():
    past = ranges.PastErrors(np.array([1, 1, 2, 5]), floats(2, 40, 1, 3))  # the 40 counts as 6
    overall = (3 + 2 * 3) / (3 + 2)
    first, second, fifth = (8 * overall + 8) / 10, (8 * overall + 1) / 9, (8 * overall + 3) / 9
    found = ranges.own_error_factor(past, 72)
    assert found[[0, 11, 17, 23, 35, 59, 71]] == approx(
        [first, first, (first + second) / 2, second, overall, fifth, fifth]
    )
    assert ranges.own_error_factor(NONE_YET, 3) == approx([1, 1, 1])
    assert ranges.own_error_factor(ranges.PastErrors(np.array([1]), floats(5)), 24)[-1] == approx(2)


def test_the_scale_never_narrows_and_has_a_top():
    scale = ranges.error_scale(floats(100, 1e6, 1), floats(10, 10, 900), NONE_YET, 1)
    first = ranges.with_chance(ranges.typical_error(floats(1), 1), floats(1), floats(100), floats(10))[0]
    assert scale == approx([first, first, 0.75])


def test_ranges_and_chances_are_laplaces():
    low, high = ranges.bounds(floats(1000), floats(0.1), 80)
    assert (low[0], high[0]) == (851, 1175)  # 1000 over and times 5 to the 0.1
    capacity = floats(900, 1000, 1200)
    expected = laplace.sf(np.log(capacity / 1000), scale=0.1)
    assert ranges.chance_above(np.full(3, 1000.0), np.full(3, 0.1), capacity) == approx(expected)
    assert ranges.chance_above(floats(0, 0.5), floats(1, 1), floats(0.5, 0)) == approx([0, 1], abs=1e-6)


def test_seasons_leave_out_growth_and_shrink_with_noise():
    pattern = floats(1.3, 0.7, *[1] * 10)
    growing = np.tile(pattern, 6) * 1.01 ** np.arange(72)
    growing[:12] = floats(9, *[1] * 11)  # six years ago
    assert trends.seasonal_factors(growing) == approx(pattern)
    noisy = floats(*[1] * 12, 1.6, 0.4, *[1] * 10)
    noise = 2 * 0.18 / 12 / 2
    assert trends.seasonal_factors(np.append(np.zeros(12), noisy))[:3] == approx(
        1 + floats(0.3, -0.3, 0) * 0.01 / (0.01 + noise)
    )
    assert trends.seasonal_factors(noisy[1:]).tolist() == [1] * 12
    assert trends.seasonal_factors(np.tile(pattern, 2) / 100) == approx(pattern)


def test_growth_and_its_damping():
    assert trends.yearly_growth(floats(5, 0, 0.5, 1, 3)) == approx(np.log([2, 3]))
    quarterly = history_of([np.nan, 7, 100, 1, 1, 150, np.nan, 250, 1, 1, 300], step=3)
    assert PopulationPast(quarterly).yearly_growth == approx(np.log([2, 1.5]))
    assert trends.swing(floats(9, 0, 0.1, 0.1, 0.1, 0.1, 0.25)) == approx(0.05)
    assert [trends.steadiness(floats(*growth)) for growth in ([0, 0.05], [0, 0.1], [0.3])] == approx([0.5, 0.2, 0.8])
    # The weighted mean of 0.03 and 0.06 is 0.05, and the last year is averaged in again.
    assert trends.damped_growth(floats(0.03, 0.06), floats(1, 2)) == approx([0.055 * 0.8, 0.055 * (0.8 + 0.64)])


def test_the_mean_stay_is_months_lived_over_releases():
    balanced = history_of([50, 100, 120, 160, 200], [0, 0, 70, 100, 110], [9, 9, 50, 60, 70])
    assert turnover.mean_stay(balanced) == approx(12 * (110 + 140 + 180) / 180)
    ten_uncounted = history_of([50, 100, 120, 160, 200], [0, 0, 80, 110, 150], [9, 9, 50, 60, 70])
    assert turnover.mean_stay(ten_uncounted) == approx(12 * (110 + 140 + 180) / 210)
    too_short_to_tell = history_of([100, 120, 160], [0, 80, 110], [40, 50, 60])
    assert turnover.mean_stay(too_short_to_tell) == approx(12 * (100 + 110 + 140) / 150)
    assert [turnover.mean_stay(history_of([100], 0, left)) for left in (0, 1, 1e6)] == [600, 600, 0.05]
    assert turnover.mean_stay(history_of([1], 0, 0.5)) == 24


def test_the_exponential_curve():
    arrivals = np.linspace(0, 1, 20001)
    expected = [np.exp(-(month + arrivals) / 8).mean() for month in range(3)]
    assert turnover.exponential_curve(8, 3) == approx(expected, rel=1e-6)


def test_returns_come_back_and_may_return_again():
    months = floats(0, 1, 2, 3)
    back = 0.4 * lognorm.cdf(months, 1.2, scale=math.exp(0.5))
    assert returned_by(months, 0.4, 0.5, 1.2) == approx(back)
    one, two, three = np.diff(back)
    admitted = [0, 100 * one]
    admitted.append(100 * two + 0.25 * admitted[1] * one)
    admitted.append(100 * three + 0.25 * admitted[1] * two + (0.25 * admitted[2] + 0.75 * admitted[1]) * one)
    found = Returns(0.4, 0.5, 1.2).population(floats(100, 0, 0, 0), floats(0.75, 0, 0, 0))
    assert found == approx(0.75 * np.array(admitted))


def test_errors_grow_faster_past_the_years_that_were_scored():
    scale = ranges.error_scale(np.full(120, 1e9), np.full(120, 1e8), NONE_YET, 1)
    typical = ranges.typical_error(floats(60, 120), 1)
    assert scale[[59, 119]] / typical == approx([1, 2**0.35], rel=1e-4)
