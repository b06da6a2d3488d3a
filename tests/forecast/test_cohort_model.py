"""SLAM II with a release-rate multiplier, on cohorts small enough to follow by hand."""

import numpy as np
import pytest
from helpers import cohorts_of, curves_of, floats
from hypothesis import given, strategies as st
from pytest import approx

from slam.forecast.cohort_model import CohortModel, population_path, solve_multiplier
from slam.slam2.cohorts import expected_population

# The chances of staying through each month of a stay are 0.8, 0.5, 0.25 and 0.
CURVES = curves_of([0.8, 0.4, 0.1])
# 100 people have served one month at the start, and 10 come in each of the next two months.
PEOPLE = cohorts_of((0, 0, 0, 100), (0, 1, 0, 10), (0, 2, 0, 10))
MODEL = CohortModel(CURVES, PEOPLE, PEOPLE, start=0, as_of=0, horizon=2)


def test_the_multiplier_is_a_power_on_each_calendar_months_chance_of_staying():
    first = 100 * 0.5**2 + 10 * 0.8**2
    second = 100 * 0.5**2 * 0.25**0.5 + 10 * 0.8**2 * 0.5**0.5 + 10 * 0.8**0.5
    assert population_path(CURVES, PEOPLE, 0, 2, floats(2, 0.5)) == approx([first, second])


def test_nobody_leaves_during_a_minimum_however_high_the_multiplier():
    people = cohorts_of((0, 0, 2, 100))
    assert population_path(CURVES, people, 0, 2, floats(3, 3)) == approx([100, 100 * 0.25**3])


@given(st.integers(0, 10_000))
def test_a_multiplier_of_one_is_the_1978_model(seed):
    random = np.random.default_rng(seed)
    curves = curves_of(*(np.cumprod(random.uniform(0.6, 1, size)) for size in (5, 14, 30)), [], permanent=["3"])
    rows = [
        (random.integers(4), random.integers(-20, 12), random.choice([0, 0, 9]), random.random()) for _ in range(40)
    ]
    people = cohorts_of(*rows)
    expected = expected_population(curves, people, 0, 18)
    assert population_path(curves, people, 0, 18, np.ones(18)) == approx(expected, abs=1e-6)


@pytest.mark.parametrize("multiplier", [(2, 0.5), (0.01, 9), (1, 1)])
def test_solving_recovers_the_multiplier(multiplier):
    target = population_path(CURVES, PEOPLE, 0, 2, floats(*multiplier))
    solved, population = solve_multiplier(MODEL, target)
    assert (solved, population) == (approx(multiplier, rel=1e-4), approx(target, abs=1e-4))


def test_targets_at_the_limits():
    solved, population = solve_multiplier(MODEL, floats(500, 0))
    assert (solved[0], population) == (0, approx([110, 0], abs=1e-4))
    determinate = CohortModel(curves_of([1, 1, 1, 1]), PEOPLE, PEOPLE, 0, 0, 2)
    assert solve_multiplier(determinate, floats(55, 65))[1] == approx([55, 65])


def test_an_admission_meets_the_multipliers_of_the_months_that_it_is_inside():
    inside = MODEL.inside_by_admission_month(floats(2, 0.5))
    assert inside == approx(np.array([[0.8**2, 0], [0.8**0.5, 0.8**2 * 0.5**0.5]]))
    assert MODEL.admission_survival(2.0) == approx([0.64, 0.16])
    assert MODEL.mean_stays(floats(1, 2)) == approx([1.3, 0.81])


def test_other_admissions_keep_each_months_classes_and_an_empty_month_takes_the_usual_ones():
    people = cohorts_of((0, 0, 0, 100), (0, 1, 0, 3), (1, 1, 0, 1))
    model = CohortModel(curves_of([1], [1]), people, people, 0, 0, 2).with_admissions(floats(8, 20))
    cohorts = model.cohorts.counted()
    assert list(zip(cohorts.group, cohorts.admitted, cohorts.count, strict=True)) == [
        (0, 0, 100),
        (0, 1, 6),
        (0, 2, 15),
        (1, 1, 2),
        (1, 2, 5),
    ]
