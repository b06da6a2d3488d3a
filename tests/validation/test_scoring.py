"""Backtests and tracking, on forecasts that are simple enough to score by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import cohorts_of, curves_of, floats, history_of
from pytest import approx

from slam.forecast import ranges
from slam.months import month_labels, month_number
from slam.slam2.flows import Flows
from slam.validation import backtest
from slam.validation.accuracy import accuracy_frame, accuracy_in_words
from slam.validation.tracking import SavedForecast, revision_frame, tracking_frame

LAST = month_number("2019-12")
HISTORY = history_of([900, 940, 1000, 1030, 1100, 1050], [600, 600, 600, 600, 720, 480], 500)


def always_1080(origin):
    """50 admissions a month. Each extra one is still inside at every later month's end."""
    flows = Flows(origin, 1000, np.full(60, 50.0), np.full(60, 50.0), np.full(60, 1080.0))
    return backtest.Trial(flows, HISTORY.until(origin), np.cumsum)


def test_the_rows_of_a_forecast():
    rows = backtest.Backtester(always_1080, HISTORY).score([LAST - 24], 60, 0)
    # The line through 900, 940, 1000 and 1030 rises by 45 a year. 120 more came than projected, and then 120 fewer.
    assert rows.to_numpy().tolist() == [
        ["2017-12", 12, 1080, 1080, 1080, 1100, 1030, 1075, -120, 100],
        ["2017-12", 24, 1080, 1080, 1080, 1050, 1030, 1120, 0, 30],
    ]


def test_the_straight_line_uses_three_years_and_stops_at_nobody():
    history = history_of([5000, 400, 300, 200, 100, 90, 80])
    tester = backtest.Backtester(lambda origin: replace(always_1080(LAST), history=history.until(origin)), history)
    assert tester.score([LAST - 24], 12, 0)["straight_line"].tolist() == [0]
    assert tester.score([LAST - 12], 12, 0)["straight_line"].tolist() == [17]  # 90, less a slope of 73


def test_ranges_come_from_the_errors_known_at_the_origin():
    tester = backtest.Backtester(always_1080, HISTORY)
    past = tester.forecast_errors(HISTORY.until(LAST - 12))
    months, unsteady = floats(12, 24, 12), floats(*(tester.trial(LAST - back).volatility for back in (36, 36, 24)))
    prior = ranges.with_chance(ranges.typical_error(months, unsteady), months, np.full(3, 1080), 50 * months)
    assert past.years_ahead.tolist() == [1, 2, 1]
    assert past.standardized == approx(np.abs(np.log(floats(1030, 1100, 1100) / 1080)) / prior)
    flows = always_1080(LAST).flows
    low, high = ranges.bounds(
        flows.population,
        ranges.error_scale(flows.population, flows.admissions, past, tester.trial(LAST - 12).volatility),
        80,
    )
    row = tester.score([LAST - 12], 12, 80, tester).iloc[0]
    assert (row["low"], row["high"]) == (low[11], high[11])


def test_which_origins_are_scored():
    def years(origins):
        return [origin // 12 for origin in origins]

    assert years(backtest.past_origins(HISTORY)) == [2016, 2017, 2018]
    assert years(backtest.past_origins(history_of(HISTORY.population))) == [2017, 2018]  # without 2014's own flows
    assert years(backtest.past_origins(replace(HISTORY, filled=LAST - 12))) == [2018]
    assert backtest.anniversaries(history_of(np.ones(200), step=1)) == list(range(LAST - 96, LAST, 12))


def scored():
    columns = ["horizon_months", "actual", "projected", "low", "high", "no_change", "straight_line"]
    rows = [(12, 200, 220, 200, 230, 190, 260), (12, 100, 96, 90, 99, 107, 90), (12, 0, 5, 0, 9, 5, 5)]
    rows += [(months, 1, 1, 1, 1, 1, 1) for months in (1, 2, 3, 4, 6, 7, 13, 24, 25, 30)]
    return pd.DataFrame(rows, columns=columns).assign(error_from_admissions=-2.0, error_from_time_served=4.0)


def test_errors_and_biases():
    frame = accuracy_frame(scored()).set_index("horizon_months")
    assert frame.index.tolist() == [1, 3, 6, 12, 24, 30]
    assert frame.loc[12].to_dict() == {
        "forecasts": 2,
        "error_percent": 7,
        "bias_percent": 3,
        "no_change_error": 6,
        "no_change_bias": 1,
        "straight_line_error": 20,
        "straight_line_bias": 10,
        "from_admissions": 1.5,
        "from_time_served": 3,
        "in_range_percent": 50,
    }


def test_the_accuracy_in_words():
    frame = accuracy_frame(scored())
    assert accuracy_in_words(frame) == (
        "In 2 past forecasts on this data, this method was off on average by 7.0% after 12 months; "
        "assuming no change was off by 6.0%."
    )
    assert "In 1 past forecast on" in accuracy_in_words(frame.head(2))
    assert "by 0.0% after 3 months;" in accuracy_in_words(frame.head(2))
    assert "7.0% after 12 months and 0.0% after 36" in accuracy_in_words(frame.replace({24: 36}))


def saved(as_of, population, curve, cohorts):
    months = month_labels(as_of + 1 + np.arange(len(population)))
    monthly = pd.DataFrame({"month": months, "admissions": 10, "releases": 4, "population": population})
    return SavedForecast("", "", as_of, 0, 80, monthly, as_of, curves_of(curve), cohorts_of(*cohorts))


def test_tracking_by_the_quarter():
    forecast = saved(LAST, [100] * 9, [1], [])
    forecast = replace(forecast, monthly=forecast.monthly.assign(low=95, high=105))
    history = {"month": ["2020-03", "2020-06", "2020-09"], "admissions": [28, 35, 30], "releases": [12, 10, 9.25]}
    frame = tracking_frame(forecast, pd.DataFrame(history | {"population": [105, 106, 94]}))
    assert frame["over"].tolist() == [-5, -6, 6]
    assert frame["status"].tolist() == ["in range", "above range", "below range"]
    assert frame["cumulative_over_admissions"].tolist() == [2, -3, -3]
    assert frame["cumulative_over_releases"].tolist() == [0, 2, 4.8]
    assert tracking_frame(forecast, pd.DataFrame(history | {"population": 9}).head(1))["projected_releases"][0] == 4


@pytest.mark.parametrize("labels", [("0",), ("another",)])
def test_a_revision_is_split_in_order(labels):
    old = saved(LAST, [110, 120, 130], [1] * 9, [(0, LAST, 0, 100), *((0, LAST + n, 0, 10) for n in (1, 2, 3))])
    new = saved(LAST + 1, [70, 77.25, 0], [1, *[0.5] * 8], [(0, LAST + 1, 0, 112), (0, LAST + 2, 0, 14)])
    new = replace(new, curves=replace(new.curves, labels=labels))
    assert revision_frame(old, new).to_numpy().tolist() == [
        ["2020-02", 120, 70, -50, 2, 4, -56, 0, 0],
        ["2020-03", 130, 77.25, -52.75, 2, -6, -63, 14.2, 0],
    ]
    assert revision_frame(old, replace(new, as_of=LAST + 3)).empty
    assert len(revision_frame(old, replace(new, as_of=LAST + 2))) == 1


def test_a_change_in_the_mix_of_classes_has_its_own_share():
    old = replace(saved(LAST, [10] * 3, [1], [(0, LAST + 2, 0, 10)]), curves=curves_of([1, 1], [1, 0]))
    new = replace(saved(LAST + 1, [10, 0], [1], [(1, LAST + 2, 0, 10)]), curves=old.curves)
    assert revision_frame(old, new)[["admissions", "sentence_mix"]].to_numpy().tolist() == [[0, 0], [0, -10]]
