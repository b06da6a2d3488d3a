"""The public function of SLAM2, against values worked by hand and against the program that runs tapes."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from slam import DataWarning, InputError
from slam.io.tapes.slam2 import read_projection_job
from slam.log import Log
from slam.prbfct import survival_curve
from slam.prbfct.job_1978 import MONTH_ZERO
from slam.slam2 import project_population
from slam.slam2.engine import Actuals
from slam.slam2.job_1978 import run_projection_job

ONE_CLASS = {"curves": [0.8, 0.4, 0.1], "admissions": [10, 20, 0], "months_served": [1, 2]}
TWO_CLASSES = {"curves": [[1, 0.5], [1, 1, 1, 0.5]], "admissions": [[10, 0], [1, 2]], "months_served": [[1], [1, 3]]}


@pytest.mark.filterwarnings("error")
def test_one_class_by_hand():
    # Those inside add 0.5 + 0.25, and then 0.125. Admissions add 8, then 4 + 16, and then 1 + 8.
    flows = project_population(**ONE_CLASS)
    assert (flows.opening_population, flows.admissions.tolist()) == (2, [10, 20, 0])
    assert flows.population == pytest.approx([8.75, 20.125, 9])
    assert flows.releases == pytest.approx([3.25, 8.625, 11.125])


def test_each_class_follows_its_own_curve():
    # The first class has 2 + 10 and then 5. The second has 12 + 4 + 1, and then 12 + 1 + 2.
    flows = project_population(**TWO_CLASSES, counts=[[4], [12, 8]])
    assert (flows.opening_population, flows.admissions.tolist()) == (24, [11, 2])
    assert (flows.population.tolist(), flows.releases.tolist()) == ([29, 20], [6, 11])


def test_arrays_series_and_estimated_curves_are_accepted():
    estimated = survival_curve([1, 1], [2, 3], (1, 9))  # P(t) is 1, 0.5
    for curves in (np.array([[1, 0.5], [1, 1]]), [estimated, pd.Series([1, 1], index=[7, 8])]):
        flows = project_population(curves, np.array([[2, 0], [1, 0]]), [[], np.array([1])])
        assert flows.population.tolist() == [4, 2]


def test_steady_admissions_fill_an_empty_prison_to_admissions_times_the_mean_stay():
    assert project_population([1, 0.75, 0.25], [100] * 5).population.tolist() == [100, 175, 200, 200, 200]


def test_a_conditional_probability_is_capped_at_1():
    assert project_population([0.5, 0.8, 0.25], [0, 0], [1]).population.tolist() == [1, 0.5]


def test_people_who_have_outlasted_the_curve_leave_with_a_warning():
    with pytest.warns(DataWarning, match="inside, 3 served longer"):
        flows = project_population([1, 0.5], [0], [1, 2, 3], counts=[2, 5, 3])
    assert (flows.population.tolist(), flows.releases.tolist()) == ([1], [9])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (ONE_CLASS | {"curves": [100, 80]}, "`curves[0]` is outside 0 to 1"),
        (ONE_CLASS | {"curves": [1, -0.1]}, "`curves[1]` is outside 0 to 1"),
        (ONE_CLASS | {"curves": [1, np.nan]}, "`curves[1]` is missing"),
        (ONE_CLASS | {"curves": []}, "`curves` is empty"),
        (ONE_CLASS | {"curves": {"short": [1]}}, "`curves` is not a flat list"),
        (ONE_CLASS | {"admissions": 10}, "such as [100] * 12"),
        (ONE_CLASS | {"admissions": []}, "`admissions` is empty"),
        (ONE_CLASS | {"admissions": [1, -1]}, "`admissions[1]` is negative"),
        (ONE_CLASS | {"admissions": [1, None]}, "`admissions[1]` is missing"),
        (ONE_CLASS | {"admissions": [[1], [1]]}, "`admissions` is not a flat list"),
        (ONE_CLASS | {"months_served": [1, 0]}, "`months_served[1]` is not a whole number from 1 up"),
        (ONE_CLASS | {"months_served": [1.5]}, "`months_served[0]` is not a whole number"),
        (ONE_CLASS | {"months_served": [3650]}, "months, not days"),
        (ONE_CLASS | {"months_served": np.array([30], "timedelta64[D]")}, "something other than numbers"),
        (ONE_CLASS | {"counts": [1]}, "`counts` has 1 value, but `months_served` has 2"),
        (ONE_CLASS | {"counts": [1, -1]}, "`counts[1]` is negative"),
        (ONE_CLASS | {"counts": [1], "months_served": None}, "`counts` needs `months_served`"),
        (TWO_CLASSES | {"curves": [[1], [1, 2]]}, "`curves[1][1]` is outside 0 to 1"),
        (TWO_CLASSES | {"admissions": [10, 10]}, "`curves` has 2 curves, but `admissions` is not a list of lists"),
        (TWO_CLASSES | {"admissions": [[1, 1], [1]]}, "`admissions[1]` covers 1 month, but `admissions[0]` covers 2"),
        (TWO_CLASSES | {"months_served": [[1]]}, "`curves` has 2 curves, but `months_served` has 1 list"),
        (TWO_CLASSES | {"counts": [[1], [1]]}, "`counts[1]` has 1 value, but `months_served[1]` has 2"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        project_population(**arguments)


@pytest.mark.parametrize("number", range(1, 9))
def test_the_population_is_the_tape_programs_without_floridas_adjustments(number, monkeypatch):
    """A frozen job is cut to what the function covers: recorded years, with no minimums, factors or adjustments."""
    job = read_projection_job(ROOT / f"fixtures/frozen/slam2-{number}", Log())
    years = job.control.recorded_years
    control = replace(job.control, years=years, status_factor=1.0, admission_factors=np.ones(years), actuals=Actuals())
    job = replace(job, control=control, minimum_years=np.zeros_like(job.minimum_years))
    monkeypatch.setattr("slam.slam2.job_1978.settle", lambda flows, options: flows)
    expected = run_projection_job(job, Log())

    curves, admissions, months_served = [], [], []
    for group in np.unique(job.sentence_class) - 1:
        month = job.admitted[job.sentence_class == group + 1].astype(int) + MONTH_ZERO - control.start
        curves.append(job.curves.of(group, 2000))
        admissions.append(np.bincount(month[month > 0] - 1, minlength=12 * years)[: 12 * years])
        months_served.append(1 - month[month <= 0])
    flows = project_population(curves, admissions, months_served)
    assert flows.population.any()
    assert flows.population == pytest.approx(expected.population)
    assert flows.releases == pytest.approx(expected.releases, abs=1e-9)
