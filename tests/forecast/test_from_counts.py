from dataclasses import replace

import numpy as np
import pytest
from helpers import cohorts_of, curves_of, floats, history_of
from pytest import approx

from slam import InputError
from slam.forecast.admissions.methods import forecast_admissions
from slam.forecast.admissions.past import Past
from slam.forecast.counts import from_counts
from slam.forecast.engine_options import engine_options
from slam.forecast.groups import apportion, split_flows
from slam.forecast.inputs import Counts, Inputs, Series
from slam.forecast.pipeline import forecast
from slam.forecast.population.combination import Combination
from slam.forecast.population.past import PopulationPast
from slam.log import Log
from slam.months import month_number
from slam.schema import update
from slam.settings import Settings
from slam.slam2.flows import Flows

LAST, UNKNOWN = month_number("2019-12"), np.nan


def test_late_flows_follow_the_last_known_turnover():
    history = history_of([100, 100, 140, UNKNOWN, 20], [50, 50, *[UNKNOWN] * 3], [50, 50, *[UNKNOWN] * 3])
    log = Log()
    filled = from_counts.with_estimated_flows(history, None, log)
    # A stay of two years: half of the year's average population leaves, or more if the fall needs it.
    assert filled.releases.tolist() == [50, 50, 60, 60, 60]
    assert filled.admissions.tolist() == [50, 50, 100, 0, 0]
    assert "up to 2016-12" in log.warnings[0]
    stale = history_of([100] * 5, [50, *[UNKNOWN] * 4], [50, *[UNKNOWN] * 4])
    assert from_counts.with_estimated_flows(stale, None, log) is stale
    by_curves = from_counts.with_estimated_flows(history_of([90, 110]), curves_of([1, 1, 0.5, 0.5]), log)
    assert (by_curves.admissions.tolist(), by_curves.releases.tolist()) == ([360, 420], [360, 400])


def test_the_stock_is_aged_from_past_admissions():
    history = history_of([0, 60], [10, 30], 0, step=1)
    known = from_counts.start_from_counts(history, Inputs(None, LAST, curves_of([1, 0.5, 0.25])), Settings(), Log())
    assert (known.cohorts.admitted - LAST).tolist() == [-2, -1, 0]
    assert known.cohorts.count == approx([7.5, 7.5, 45])  # 20 x 0.25, 10 x 0.5 and 30, scaled to 60
    empty = from_counts.start_from_counts(
        history_of([60], 0, 0, step=1), Inputs(None, LAST, curves_of([1, 0.5])), Settings(), Log()
    )
    assert empty.cohorts.count.tolist() == [0, 60]
    for releases, months in ((600, 17), (1, 480)):
        assert (
            len(
                from_counts.start_from_counts(
                    history_of([100], 5, releases), Inputs(None, LAST), Settings(), Log()
                ).cohorts.count
            )
            == months
        )


def test_yearly_counts_are_calibrated_to_the_combined_forecast():
    counts = Counts(LAST, 12, floats(500, 625)[None], floats(500, 525)[None], floats(1000, 1100)[None])
    found = forecast(Inputs(counts, LAST), Settings(), Log())
    assert found.model.run().population == approx(Combination().forecast(PopulationPast(found.history), 120))
    assert found.expected.admissions == approx(found.cohorts.admissions(LAST, 120))


def admissions(method, monthly, table=None, months=24, start=0, base=None, factors=(), **keys):
    changes = {"admissions": {"method": method, **keys}, "adjustments": {"admission_factors": list(factors)}}
    settings = update(Settings(), changes | {"projection": {"fiscal_year_start": 1}})
    past = Past(history_of(np.ones(len(monthly)), monthly, step=1), table, settings, LAST, months, Log(), start, base)
    return forecast_admissions(past).totals, past.log.warnings


def by_year(first, **columns):
    size = len(next(iter(columns.values())))
    return Series("table", False, first + np.arange(size), {name: floats(*each) for name, each in columns.items()})


def test_the_simple_forecasters():
    assert admissions("last_year", [UNKNOWN, 3, 5, 7])[0][8:13].tolist() == [5, 3, 5, 7, 5]
    assert admissions("average", [8] * 12 + [9] * 12 + [11] * 12, years=2)[0].mean() == approx(10)
    growing = 100 * 1.1 ** (np.arange(24) / 12)
    expected = growing[12:].mean() * 1.1 ** (0.8 * 4 * (1 - 0.8 ** ((np.arange(24) + 6.5) / 12)))
    assert admissions("damped_trend", growing)[0] == approx(expected)


def test_yearly_figures_take_last_years_pattern_and_the_last_is_repeated():
    totals, warnings = admissions("given", [3, *[1] * 11], by_year(2020, admissions=[140, 280]), months=36)
    assert totals[[0, 1, 12, 24, 35]] == approx([30, 10, 60, 60, 20])
    assert "ends in FY2021" in warnings[0]
    assert admissions("given", [0] * 12, by_year(2020, admissions=[120, 240]))[0][[0, 23]] == approx([10, 20])
    with pytest.raises(InputError, match="lacks the figures for FY2020"):
        admissions("given", [1] * 12, by_year(2021, admissions=[140]))


@pytest.mark.parametrize(("given", "later"), [(range(1, 14), [2, 3]), (range(2, 14), [2, 3]), ([2, 4, 9], [5, 5])])
def test_a_monthly_path_that_ends_early(given, later):
    table = Series("table", True, LAST + 1 + np.arange(len(given)), {"admissions": floats(*given)})
    totals, warnings = admissions("given", [1] * 12, table)
    assert totals[: len(given) + 2].tolist() == [*given, *later]
    assert f"ends in {'2021-01' if len(given) == 13 else '2020'}" in warnings[0]


def test_a_rate_an_equation_and_a_regression():
    table = by_year(2016, admissions=[999, 48, 72, *[UNKNOWN] * 3], a=[5, 10, 20, 30, 40, 1], b=[5, 10, 10, 10, 10, 9])
    rate = (72 + 96) / (30 + 40)  # 2019's admissions are the history's
    assert admissions("rate", [8] * 12, table, predictors=["a", "b"], years=2)[0][[0, 12]] == approx(
        floats(50, 10) * rate / 12
    )
    totals, warnings = admissions("equation", [8] * 12, table, intercept=-4, coefficients={"a": 3.1})
    assert (totals[[0, 12]].tolist(), len(warnings)) == ([10, 0], 1)
    fitted = admissions("regression", [8] * 12, table, predictors=["a"], fit_years=[2017, 2019])[0]
    assert fitted[[0, 12]] == approx([120 / 12, 26.4 / 12])  # 24 + 2.4 a


def test_factors_count_years_from_the_start():
    base = cohorts_of(*((0, LAST - month, 0, 10) for month in range(12)))
    totals, warnings = admissions("factors", [10] * 12, months=36, start=LAST - 12, base=base, factors=[9, 2, 3])
    assert (totals[[0, 11, 12, 35]].tolist(), len(warnings)) == ([20, 20, 30, 30], 1)
    assert admissions("factors", [10] * 12, start=LAST - 12, base=base, factors=[9, 2, 3])[1] == []


def test_actual_counts_and_contract_beds():
    columns = {"population": floats(90, 91, 93, UNKNOWN), "contract_beds": floats(0, UNKNOWN, UNKNOWN, 5)}
    series, log = Series("actuals", True, LAST - 3 + np.arange(4), columns | {"backlog": floats(1, 2, 3, 4)}), Log()
    actuals = engine_options(Settings(), series, LAST - 3, LAST, log).actuals
    assert (actuals.opening, actuals.population.tolist(), actuals.backlog.tolist()) == (90, [91, 93], [2, 3])
    assert actuals.contract_beds.tolist() == [2, 3, 5]
    assert "no population for 2019-12" in log.warnings[0] and "straight line" in log.notes[0]
    complete, log = replace(series, columns={"contract_beds": floats(1, 2, 3, 4)}), Log()
    assert engine_options(Settings(), complete, LAST, LAST, log).actuals.contract_beds.tolist() == [4]
    assert log == Log()


def test_whole_people_are_shared_by_the_largest_remainders():
    assert apportion(10, floats(1.6, 3.7, 4.7, -3)).tolist() == [1, 4, 5, 0]
    assert apportion(4, floats(0, 0)).tolist() == [2, 2]
    total = Flows.from_population(0, 100, floats(10, 10), floats(104, 100))
    one, other = split_flows(
        total, floats(3, 2), floats(1, 1, 4, 4).reshape(2, 2), floats(59, 53, 45, 47).reshape(2, 2)
    )
    assert (one.opening, one.admissions.tolist(), one.population.tolist()) == (60, [2, 2], [59, 53])
    assert other.releases.tolist() == [3, 6]


@pytest.mark.parametrize("given", [[UNKNOWN, UNKNOWN], [5, UNKNOWN, 5]])
def test_a_monthly_path_with_a_hole_is_refused(given):
    table = Series("table", True, LAST + 1 + np.arange(len(given)), {"admissions": floats(*given)})
    with pytest.raises(InputError, match="gives no admissions for 2020-0"):
        admissions("given", [1] * 12, table)


def test_stays_of_under_a_month_also_give_flows():
    filled = from_counts.with_estimated_flows(history_of([10], step=1), curves_of([0.5]), Log())
    assert filled.admissions.tolist() == [20]


@pytest.mark.parametrize(
    "keys", [{"shares": []}, {"shares": [0.5, 0.498]}, {"shares": [1], "first_month_shares": [0.9]}]
)
def test_a_delays_shares_must_sum_to_one(keys):
    with pytest.raises(InputError):
        settings = update(Settings(), {"adjustments": {"delay": {"from": "2020-01", **keys}}})
        engine_options(settings, None, LAST, LAST, Log())


def test_counts_by_the_quarter_have_seasons_only_by_the_quarter():
    history = history_of(np.ones(12), np.tile([60, 30, 30, 30], 3) * 1.05 ** np.arange(12), step=3)
    assert Past(history, None, Settings(), LAST, 12, Log()).seasons == approx([1.6] * 3 + [0.8] * 9, rel=1e-3)
