import numpy as np
import pytest
import statsmodels.api as sm
from helpers import cohorts_of, curves_of
from hypothesis import given, strategies as st

from slam import InputError
from slam.months import month_label, month_number
from slam.slam2.adjustments import CalendarShift, ReleaseDelay
from slam.slam2.cohorts import expected_population
from slam.slam2.engine import Actuals, Adjustments, settle, simulate
from slam.slam2.flows import Flows
from slam.slam2.regression import fit_regression
from slam.slam2.spread import apply_factors, spread_totals

START = month_number("1973-06")
any_curve = st.lists(st.integers(0, 100).map(lambda n: n / 100), min_size=1, max_size=30)
falling_curve = any_curve.map(lambda chances: sorted(chances, reverse=True))
people = st.lists(
    st.tuples(st.just(0), st.integers(START - 35, START + 20), st.sampled_from([0, 0, 3, 40]), st.floats(0.1, 90)),
    min_size=1,
    max_size=15,
)


def inside(curve, admitted, minimum=0, months=5):
    return expected_population(curves_of(curve), cohorts_of(0, admitted, minimum, 100), 0, months).tolist()


@pytest.mark.parametrize(
    ("curve", "admitted", "minimum", "expected"),
    [
        ([0.8, 0.4, 0.2], 2, 0, [0, 80, 40, 20, 0]),  # an admission
        ([0.8, 0.4, 0.2], 0, 0, [50, 25, 0, 0, 0]),  # the opening stock
        ([0.8, 0.4, 0.2], 1, 2, [100, 100, 50, 0, 0]),  # a mandatory minimum
        ([0.8, 0.4, 0.2], 1, 24, [100, 100, 100, 0, 0]),  # one that ends with the curve
        ([0.5, 0.8, 0.2], 0, 0, [100, 40, 0, 0, 0]),  # a rise is capped at 1
        ([0.0, 0.3, 0.2], 0, 0, [30, 20, 0, 0, 0]),  # a divisor of 0 counts as 1
        ([0.8, 0.4, 0.2], -9, 0, [0, 0, 0, 0, 0]),  # past the curve's end
    ],
)
def test_one_cohort_by_hand(curve, admitted, minimum, expected):
    assert inside(curve, admitted, minimum) == pytest.approx(expected)


def test_death_sentences_never_leave():
    cohorts = cohorts_of((0, -900, 0, 2), (0, 3, 0, 1))
    assert expected_population(curves_of([], permanent=["0"]), cohorts, 0, 700)[[0, 2, -1]].tolist() == [2, 3, 3]


@given(any_curve, people)
def test_arrays_agree_with_one_person_at_a_time(curve, rows):
    expected = np.zeros(40)
    for _, admitted, minimum, count in rows:
        certain = max(START + 1 - admitted, minimum)
        divisor = (curve[certain - 1] if 0 < certain <= len(curve) else 1) or 1
        for month in range(40):
            if 0 <= (served := START + 1 + month - admitted) < len(curve):
                expected[month] += count * (1 if served < certain else min(curve[served] / divisor, 1))
    np.testing.assert_allclose(expected_population(curves_of(curve), cohorts_of(*rows), START, 40), expected, atol=1e-9)


@given(falling_curve, people, st.sampled_from(["monthly", "running"]))
def test_people_are_conserved(curve, rows, rounding):
    options = Adjustments(ReleaseDelay(START + 5, [0.5, 0.3, 0.2]), CalendarShift(START, START + 90, 0.4), rounding)
    flows = simulate(curves_of(curve), cohorts_of(*rows), START, 70, options).custody
    assert (np.diff(flows.population, prepend=flows.opening) == flows.admissions - flows.releases).all()
    assert flows.population[-1] == 0
    assert flows.releases.sum() == pytest.approx(sum(row[3] for row in rows), abs=1 if rounding == "running" else 8)
    assert rounding == "monthly" or (flows.releases >= 0).all()


@given(falling_curve, st.floats(1, 500))
def test_the_long_run_population_is_admissions_times_mean_stay(curve, monthly):
    cohorts = cohorts_of(*[(0, month, 0, monthly) for month in range(1, 41)])
    assert expected_population(curves_of(curve), cohorts, 0, 40)[-1] == pytest.approx(monthly * sum(curve))


def test_the_gain_time_delay():
    delay = ReleaseDelay(2, [0.6117, 0.1217, 0.2667], [0.7333, 0, 0.2667])
    assert delay.apply(np.full(5, 10000.0), 0) == pytest.approx([10000, 7333, 6117, 10001, 10001])


def test_the_calendar_rule_gives_the_months_that_1978_listed():
    shift = CalendarShift(month_number("1973-01"), month_number("1978-06"), 0.4)
    listed = {
        1973: [1, 4, 7, 9, 12],
        1974: [1, 6, 9, 12],
        1975: [1, 2, 3, 6, 9, 11],
        1976: [1, 2, 5, 8],
        1977: [1, 5, 10],
        1978: [1, 4],
    }
    found = [month_label(month) for month in range(1970 * 12, 1980 * 12) if shift.applies_to(month)]
    assert found == [f"{year}-{month:02d}" for year, months in listed.items() for month in months]
    assert shift.apply(np.full(4, 100.0), START).tolist() == [100, 140, 60, 100]


def test_jails_and_the_zero_base():
    expected = Flows.from_population(0, 100, np.full(12, 52.0), np.full(12, 100.0))
    actuals = Actuals(np.array([104.0, 107]), np.array([10.0, 12, 9]), np.array([5.0, 6]))
    ledger = settle(expected, Adjustments(actuals=actuals, backlog_weeks=1.5))
    assert ledger.custody.population[:4].tolist() == [110, 112, 116, 116]
    assert ledger.custody.releases[:4].tolist() == [52, 50, 55, 52]
    assert (ledger.actual.tolist(), ledger.actual_with_backlog.tolist()) == ([114, 119], [119, 125])
    assert (ledger.with_backlog[0], ledger.custody.after(2).opening) == (128, 119)
    assert settle(expected, Adjustments(actuals=actuals, zero_base=False)).custody.population[2] == 109


def test_status_and_admission_factors():
    cohorts = cohorts_of(*[(0, month, 0, 10) for month in (-30, 0, 1, 12, 13, 25)])
    assert apply_factors(cohorts, 0, 2, np.array([3, 4.0])).count.tolist() == [20, 20, 30, 30, 40, 10]


def test_totals_are_spread_as_in_the_base_year():
    base = cohorts_of((0, 1, 0, 30), (1, 1, 0, 10), (1, 2, 0, 60))
    for by_month, first_class in ((True, [6, 0, 3]), (False, [2.4, 3, 3])):
        future = spread_totals(base, 12, np.array([8, 10, 10.0]), by_month)
        assert future.admissions(12, 3) == pytest.approx([8, 10, 10])
        assert future.where(future.group == 0).admissions(12, 3) == pytest.approx(first_class)


def test_the_regression_agrees_with_statsmodels():
    x = np.random.default_rng(1).normal(size=(20, 4)) * [1e6, 1, 5, 30]
    y = x @ [1e-4, 30, -2, 1] + 900
    ours, theirs = fit_regression(y, dict(zip("abc", x.T, strict=False))), sm.OLS(y, sm.add_constant(x[:, :3])).fit()
    assert [ours.equation.intercept, *ours.equation.coefficients.values()] == pytest.approx(theirs.params)
    assert ours.standard_errors == pytest.approx(theirs.bse)
    assert (ours.r_squared, ours.adjusted_r_squared) == pytest.approx((theirs.rsquared, theirs.rsquared_adj))
    with pytest.raises(InputError, match="follows from the others"):
        fit_regression(y, {"a": x[:, 0], "b": 2 * x[:, 0]})
