import numpy as np
import pytest
from hypothesis import given, strategies as st

from slam import InputError
from slam.months import fiscal_year, fiscal_year_end, month_number
from slam.prbfct.classes import DEATH, LIFE, SentenceClasses
from slam.prbfct.curves import mean_months, median_months
from slam.prbfct.q_over_r import count_q_and_r, q_over_r
from slam.prbfct.stays import INSIDE, Stays, Window
from slam.prbfct.weights import FLORIDA_WEIGHTS, YearWeights

ONE = SentenceClasses.single()
lengths = st.lists(st.integers(0, 60), min_size=1, max_size=25)
weighted = st.lists(st.tuples(st.integers(0, 80), st.integers(0, 60), st.floats(0.1, 20)), min_size=1, max_size=40)


def curve(admitted, served, window, weight=None):
    admitted = np.array(admitted)
    stays = Stays.of(np.zeros(len(admitted), int), admitted, admitted + served, weight)
    return q_over_r(count_q_and_r(stays, window, ONE), ONE).survival[0]


@given(lengths)
def test_a_cohorts_curve_sums_to_its_mean_time_served(served):
    assert mean_months(curve([0] * len(served), served, Window(0, 100))) == pytest.approx(np.mean(served))


@given(lengths, st.integers(1, 36))
def test_a_steady_system_seen_through_a_window_gives_the_cohorts_curve(served, width):
    steady = curve(np.repeat(np.arange(120), len(served)), np.tile(served, 120), Window(70, 69 + width))
    np.testing.assert_allclose(steady, curve([0] * len(served), served, Window(0, 100)), atol=1e-12)


@given(weighted, st.floats(0.01, 100))
def test_chances_lie_between_0_and_1_and_ignore_the_scale_of_weights(rows, scale):
    admitted, served, weight = map(np.array, zip(*rows, strict=True))
    chances = curve(admitted, served, Window(40, 75), weight)
    assert ((chances >= 0) & (chances <= 1)).all()
    np.testing.assert_allclose(curve(admitted, served, Window(40, 75), weight * scale), chances, atol=1e-9)


def test_q_and_r_by_hand():
    # Left after 1 month; entered the window in month 3 of a 4-month stay; still inside after 2; gone too early.
    stays = Stays.of(
        np.zeros(4, int), np.array([10, 8, 20, 5]), np.array([11, 12, INSIDE, 9]), np.array([1, 2, 4, 8.0])
    )
    tallies = count_q_and_r(stays, Window(10, 21), ONE)
    assert tallies.remaining[0, :5].tolist() == [5, 4, 2, 2, 0]
    assert tallies.exposed[0, :5].tolist() == [5, 5, 3, 3, 3]


def test_the_classes_of_table_5():
    classes = SentenceClasses.from_bounds()
    sentences = np.array([0.5, 1, 1.01, 2, 2.5, 3, 4, 5, 9.9, 10, 15, 20, 20.1, LIFE, DEATH])
    assert classes.classify(sentences).tolist() == list(range(15))
    assert classes.months[:14] == (12, 12, 24, 24, 36, 36, 60, 60, 120, 120, 180, 240, 624, 624)


def test_own_classes():
    assert SentenceClasses.from_bounds([2, "<10"]).labels[:3] == (
        "up to 2 years",
        "over 2 and under 10 years",
        "from 10 years",
    )
    with pytest.raises(InputError, match="must rise"):
        SentenceClasses.from_bounds([5, 2])


def test_weights_go_by_calendar_year():
    months = ["1899-01", "1925-12", "1926-01", "1954-12", "1970-12", "1971-01", "1974-12", "1975-01"]
    assert FLORIDA_WEIGHTS.of(np.array([month_number(m) for m in months])).tolist() == [
        18,
        18,
        6.8,
        6.8,
        2.7,
        1.6,
        1.6,
        1,
    ]
    assert YearWeights.inverse({2000: 100, 2001: 400}).by_year == {2000: 4, 2001: 1}


def test_the_median_is_where_the_curve_crosses_a_half():
    assert median_months(np.array([0.9, 0.6, 0.2])) == pytest.approx(2.25)


@pytest.mark.parametrize(("first_month", "end"), [(7, "2017-06"), (10, "2017-09"), (1, "2017-12")])
def test_fiscal_years(first_month, end):
    assert fiscal_year_end(2017, first_month) == month_number(end)
    assert [fiscal_year(month_number(end) + step, first_month) for step in (-12, -11, 0, 1)] == [2016, 2017, 2017, 2018]
