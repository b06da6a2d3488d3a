"""The forecasters of a population from its own counts, worked with plain numbers."""

import numpy as np
import pytest
from helpers import ROOT, csv_of, floats, history_of, invented_records
from pytest import approx

import slam
from slam.forecast.admissions import trends
from slam.forecast.population import forecasters
from slam.forecast.population.combination import combined_growth
from slam.forecast.population.past import PopulationPast

COUNTS = ROOT / "fixtures/example/counts.csv"
YEARS = floats(1, 5)


def past_of(*growth, step=12, **flows):
    return PopulationPast(history_of(1000 * np.exp(np.cumsum([0, *growth]) - sum(growth)), step=step, **flows))


def test_recent_growth_and_momentum():
    recent = (6 * 0.04 + 0.08) / 8
    assert forecasters.RecentGrowth().growth(past_of(0.5, 0, 0.08, 0.04), YEARS) == approx(
        recent * 2 * (1 - np.exp(-YEARS / 2))
    )
    assert forecasters.Momentum().growth(past_of(0, 0, 0, 0.01, step=3), YEARS) == approx(0.03 * (1 - np.exp(-YEARS)))
    assert not forecasters.Momentum().growth(past_of(0, 0.01), YEARS).any()


def test_the_growth_of_a_prison_that_has_just_opened_is_limited():
    opened, fastest = past_of(0, 0, 0, 2.5, step=3), past_of(0.25)
    for forecaster in (forecasters.RecentGrowth(), forecasters.LongRun()):
        assert forecaster.growth(opened, YEARS) == approx(forecaster.growth(fastest, YEARS))
    assert forecasters.Momentum().growth(opened, YEARS) == approx(0.25 * (1 - np.exp(-YEARS)))


def test_the_long_run_is_a_straight_line_up_and_a_steady_rate_down():
    rising = PopulationPast(history_of(np.arange(700, 1001, 100)))
    assert forecasters.LongRun().forecast(rising, 60)[[11, 59]] == approx([1100, 1500])
    assert forecasters.LongRun().growth(past_of(0.9, *[-0.02] * 8), floats(5, 15)) == approx([-0.1, -0.3 + 0.2 / np.e])


@pytest.mark.parametrize(
    ("admissions", "expected"), [(550, np.log(1.1 - 0.1 * np.exp(-YEARS / 2))), (5000, 0.1 * YEARS)]
)
def test_turnover(admissions, expected):
    past = PopulationPast(history_of([1000], admissions, 500))
    assert forecasters.Turnover().growth(past, YEARS) == approx(expected)


def test_a_season_is_kept_and_is_no_growth():
    past = past_of(*[0.02, 0, -0.02, 0] * 3, step=3)
    assert past.yearly_growth == approx([0, 0, 0])
    assert forecasters.RecentGrowth().forecast(past, 12)[2::3] == approx(1000 * np.exp([0.02, 0.02, 0, 0]))


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        ({}, 0.5 * (2 + 30) + 0.5 * 500 + 4000 + 10000),
        ({"mean": -0.01}, 0.5 * 32 + 600 + 14000),
        ({"chance_in_a_year": 0.0009, "chance_in_the_mean": 0.0004}, 0.5 * 31 + 125 + 12000),
        ({"recovery_weight": 0.75}, 0.25 * 266 + 14000),
        ({"variation": 0, "years": 5}, 0.04 * 2 + 14000),
    ],
)
def test_the_weights(features, expected):
    parts = {"recent_growth": 1, "turnover": 10, "long_run": 100, "momentum": 1000, "refilling": 4000}
    parts["other_refilling"] = 6000
    constants = {"RECENT_WEIGHT": 2, "TURNOVER_WEIGHT": 3, "MOMENTUM_WEIGHT": 4, "RISE_WEIGHT": 5, "DECLINE_WEIGHT": 6}
    usual = {"swing": 0.07, "variation": 0.01, "mean": 0.04, "years": 4, "recovery_weight": 0, "recovery_speed": 1}
    usual |= {"chance_in_a_year": 0, "chance_in_the_mean": 0}
    assert combined_growth(parts, usual | features, floats(2), constants | {"HALF_WEIGHT_RISE": 0.02}) == approx(
        [expected]
    )


def test_only_a_clear_slope_is_carried_on():
    years = np.arange(8)
    assert trends.clear_slope(np.exp(0.03 * years), np.inf) == approx(0.03)
    error = 0.009  # so that the slope is 3 1/3 standard errors, which gets half its weight
    assert trends.clear_slope(np.exp(0.03 * years), 1 / (42 * error**2)) == approx(0.015)
    assert trends.clear_slope(np.exp(0.1 * np.minimum(years, 4)), np.inf) == approx(0)
    assert trends.clear_slope(floats(5, 0, 1, 2), np.inf) == 0


def test_the_slope_is_averaged_over_twelve_ways_to_end_a_year_and_a_step_is_none():
    growing = np.exp(0.03 * np.arange(96) / 12)
    assert trends.average_slope(growing, np.ones(96), 1, np.inf) == approx(0.03)
    # Only the years that end in the last five months have three whole years behind them.
    assert trends.average_slope(growing[:40], np.ones(40), 1, np.inf) == approx(0.03 * 5 / 12)
    stepped = np.where(np.arange(96) < 66, 200.0, 120.0)
    assert trends.clear_slope(stepped.reshape(8, 12).sum(axis=1), np.inf) < -0.03
    assert trends.average_slope(stepped, np.ones(96), 1, np.inf) == 0


class Doubling:
    name = "doubling"

    def forecast(self, past, months):
        assert past.history["population"].iloc[-1] == past.population
        return [2 * past.population] * months


@pytest.mark.parametrize("data", [COUNTS, invented_records(per_month=10, first="2005-01")], ids=["counts", "records"])
def test_a_forecaster_of_ones_own(data):
    own = slam.project(data, forecasters=[Doubling()], months=6, level=0)
    assert own.monthly["population"].tolist() == [2 * own.opening] * 6
    assert (own.monthly["releases"] >= 0).all()
    both = slam.project(data, forecasters=["default", lambda past, months: np.zeros(months)], months=6, level=0)
    assert 2 * both.monthly["population"].to_numpy() == approx(
        slam.project(data, months=6, level=0).monthly["population"], abs=1.5
    )


def test_the_backtest_shows_each_forecaster_beside_the_combination():
    result = slam.backtest(COUNTS, forecasters=[Doubling(), "no-change"], months=12)
    rows = result.forecasts
    assert rows["doubling"].tolist() == (2 * rows["no_change"]).tolist()
    assert rows["projected"].to_numpy() == approx(1.5 * rows["no_change"], abs=0.5)
    assert result.accuracy["doubling_error"][0] == approx(100, abs=5)
    alone = csv_of("backtest", COUNTS, "--forecaster", "long_run", "--months", 12)
    assert alone["projected"].to_numpy() == approx(rows["long_run"], abs=1)


@pytest.mark.parametrize(
    ("forecaster", "words"),
    [
        ("longrun", "Did you mean 'long_run'"),
        (Doubling, "must be a function"),
        (lambda past, months: [1], "must give 120 populations"),
    ],
)
def test_bad_forecasters(forecaster, words):
    with pytest.raises(slam.InputError, match=words):
        slam.project(COUNTS, forecasters=[forecaster])
