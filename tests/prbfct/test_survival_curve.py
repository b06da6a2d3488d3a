"""The public function of PRBFCT, against values worked by hand and against the 1978 listing's output."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from slam import DataWarning, InputError
from slam.io.tapes.prbfct import read_curve_job
from slam.io.tapes.slam2 import read_curve_tape
from slam.log import Log
from slam.prbfct import survival_curve
from slam.prbfct.job_1978 import MONTH_ZERO
from slam.prbfct.weights import FLORIDA_WEIGHTS

NUMBERS = {"admitted": [0, 1, 2], "released": [3, 2, None], "window": (1, 3)}
ADMITTED, RELEASED = ["2023-12-31", "2024-01-01", "2024-02-29"], ["2024-03-01", "2024-02-15", None]
WINDOW = ("2024-01", "2024-03")


@pytest.mark.filterwarnings("error")
def test_a_complete_cohort_gives_its_own_mean():
    # The stays are 0, 1, 1 and 4 months. The curve falls from 0.75 to 0.25 between months 1 and 2.
    curve = survival_curve([5, 5, 5, 5], [5, 6, 6, 9], (5, 20))
    assert curve.p.tolist() == [0.75, 0.25, 0.25, 0.25]
    assert (curve.mean_months, curve.median_months) == (1.5, 1.5)


def test_weights_apply_to_both_counts():
    # The first record counts in Q at t = 2 and 3, the second at 1, and the third at 1 and 2.
    curve = survival_curve(**NUMBERS, weights=[1, 2, 4])
    assert (curve.q.tolist(), curve.r.tolist()) == ([6, 5, 1], [6, 7, 3])
    assert curve.p == pytest.approx([1, 5 / 7, 1 / 3])


@pytest.mark.parametrize(
    ("admitted", "released", "window"),
    [
        ([0, 1, 2], [3, 2, 50], (1, 3)),  # a release after the window is not seen
        ([-10, -9, -8], [-7, -8, np.nan], (-9, -7)),
        (np.array([0, 1, 2], np.uint8), pd.Series([3, 2, None], dtype="Int64"), np.array([1, 3])),
        (ADMITTED, RELEASED, WINDOW),
        (ADMITTED, [*RELEASED[:2], ""], WINDOW),
        (np.array(ADMITTED, "datetime64[D]"), np.array(RELEASED, "datetime64[D]"), WINDOW),
        (pd.Series(pd.to_datetime(ADMITTED)), list(pd.to_datetime(RELEASED)), WINDOW),
        (pd.PeriodIndex(ADMITTED, freq="M"), pd.Series(RELEASED, dtype="string"), WINDOW),
        (ADMITTED, RELEASED, (datetime.date(2024, 1, 1), datetime.datetime(2024, 3, 31, 12))),
    ],
)
def test_every_way_of_writing_months_gives_the_same_counts(admitted, released, window):
    curve = survival_curve(admitted, released, window)
    assert (curve.q.tolist(), curve.r.tolist()) == ([2, 2, 1], [2, 3, 2])


def test_records_outside_the_window_or_without_weight_change_nothing():
    curve = survival_curve([0, 1, 2, -50, 4, -20], [3, 2, None, 0, 9, None], (1, 3), weights=[1, 1, 1, 1, 1, 0])
    assert (curve.q.tolist(), curve.r.tolist()) == ([2, 2, 1], [2, 3, 2])


def test_a_record_without_weight_does_not_keep_rounding_error_in_the_counts():
    curve = survival_curve([1, 1, 1], [2, 3, 9], (1, 9), weights=[0.1, 0.2, 0], max_months=3)
    assert curve.q[2] == 0  # and not 0.1 + 0.2 - 0.1 - 0.2


def test_max_months_cuts_or_extends_the_curve():
    assert survival_curve(**NUMBERS, max_months=2).mean_months == pytest.approx(5 / 3)
    assert survival_curve(**NUMBERS, max_months=4).r.tolist() == [2, 3, 2, 2]


def test_people_who_all_leave_in_their_first_month_have_a_curve():
    assert survival_curve([1, 2], [1, 2], (1, 2)).p.tolist() == [0]


def test_months_that_nobody_shows_are_pointed_out():
    with pytest.warns(DataWarning, match="0 in 2 of the curve's 3 months, first at t = 1"):
        assert survival_curve([1], [4], (3, 4)).p.tolist() == [0, 0, 1]


def test_a_window_without_releases_is_pointed_out():
    with pytest.warns(DataWarning, match="Nobody was released"):
        survival_curve([1, 2, 0], [None, 4, 0], (1, 3))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"released": [3, 2]}, "`released` has 2 values, but `admitted` has 3"),
        ({"released": [3, 0, 1]}, "`released[1]` is before the month of admission. The same is true of 1 other value."),
        ({"released": [3, 2, np.inf]}, "`released[2]` is too large"),
        ({"released": [True, True, False]}, "`released[0]`: 'True' is not a month"),
        ({"admitted": [0, np.nan, 2]}, "`admitted[1]` is missing"),
        ({"admitted": [0, 1.5, 2]}, "`admitted[1]` is not a whole month"),
        ({"admitted": [202312, 202401, 202402]}, "as '2024-01'"),
        ({"admitted": [-1300, 1, 2]}, "`admitted[0]` starts a stay of more than 1,200 months"),
        ({"admitted": ["2024-01", "1/2/2024", "2024-01"]}, "`admitted[1]`: '1/2/2024' is not a month"),
        ({"admitted": 1}, "`admitted` is not a flat list"),
        ({"admitted": [[0, 1], [2]]}, "`admitted` is not a flat list"),
        ({"admitted": [], "released": []}, "Nobody was inside"),
        ({"window": WINDOW}, "are dates and others are numbers"),
        ({"window": (3, 1)}, "the earlier one first"),
        ({"window": (1, None)}, "must be two months"),
        ({"window": (1, 2, 3)}, "must be two months"),
        ({"window": (-9, -1)}, "Nobody was inside"),
        ({"weights": [1, 1]}, "`weights` has 2 values"),
        ({"weights": [1, -1, 1]}, "`weights[1]` is negative"),
        ({"weights": [1, 1, np.nan]}, "`weights[2]` is missing"),
        ({"weights": ["a", "b", "c"]}, "something other than numbers"),
        ({"weights": [0, 0, 0]}, "`weights` of its records are above 0"),
        ({"max_months": 0}, "`max_months` is 0"),
        ({"max_months": 2.5}, "`max_months` is 2.5"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        survival_curve(**NUMBERS | change)


@pytest.mark.parametrize("number", range(1, 9))
def test_the_curves_are_those_that_the_listing_printed(number):
    folder = ROOT / f"fixtures/frozen/prbfct-{number}"
    job = read_curve_job(folder, Log())
    printed_curves = [curve for curve in read_curve_tape(folder / "TAPE3", Log()).survival if len(curve)]
    assert printed_curves
    for sentence_class, printed in enumerate(printed_curves, 1):
        chosen = (job.sentence_class == sentence_class) & (job.type_of_release == job.release_type)
        admitted = job.admitted[chosen].astype(int) + MONTH_ZERO
        curve = survival_curve(
            admitted,
            admitted + job.months_served[chosen],
            (job.window.first, job.window.last),
            weights=FLORIDA_WEIGHTS.of(admitted),
            max_months=len(printed),
        )
        assert curve.p == pytest.approx(printed, abs=0.51e-5)  # the tape has five decimals
