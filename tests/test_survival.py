import numpy as np
import pytest
from helpers import floats, stays_of
from pytest import approx

from slam import InputError, survival
from slam.prbfct.classes import DEATH, LIFE, SentenceClasses
from slam.prbfct.q_over_r import count_q_and_r, q_over_r
from slam.prbfct.stays import Window
from slam.survival import Exposure, count_exposure


def exposure_of(*classes):
    """For each class, its exits and records by month of stay."""
    exits, records = (
        np.array([np.pad(floats(*each[at]), (0, 960 - len(each[at]))) for each in classes]) for at in (0, 1)
    )
    return Exposure(exits, records, records)


def test_who_is_at_risk():
    stays = stays_of(
        (0, 8, 11, 1),  # at risk from its second month, when the window opens
        (0, 10, 14, 10, 3),  # from the end of its minimum
        (0, 12, 13, 100, 5),  # whose minimum plainly did not bind
        (0, 13, 15, 1000),  # who leaves after the window
        (0, 2, 9, 7),
        (0, 15, None, 7),
    )
    found = count_exposure(stays, Window(10, 14), 1)
    assert found.at_risk[0, :6].tolist() == [1100, 1100, 1, 11, 10, 0]
    assert found.exits[0, :6].tolist() == [0, 100, 0, 1, 10, 0]
    assert count_exposure(stays, Window(10, 14), 1, np.arange(6) == 2).exits[0, :4].tolist() == [0, 0, 0, 1]


def test_thin_months_are_topped_up_to_twenty():
    exposure = exposure_of(([10, 1, 0, 30], [40, 5, 0, 30]))
    assert survival.shrunk_hazard(exposure, np.full(960, 0.4))[0, :4] == approx([0.25, (1 + 15 * 0.4) / 20, 0.4, 1])


def test_a_group_keeps_its_own_pace_where_it_is_thin():
    hazard = survival.group_hazard(exposure_of(([60], [200])), np.full((1, 960), 0.1))
    assert hazard[0, :2] == approx([0.3, 1 - 0.9**2])  # 60 + 20 exits, for 20 + 20 expected


def test_a_lifers_stand_in_is_the_rate_nearby():
    exits, records = [6 + month for month in range(30)], [1000] * 30
    hazard = survival.prior_hazard(exposure_of((exits, records)), floats(LIFE))[0]
    for month, (first, last) in {0: (0, 2), 9: (4, 14), 15: (8, 22), 29: (17, 29), 300: (17, 29)}.items():
        assert hazard[month] == approx(np.mean(exits[first : last + 1]) / 1000)


@pytest.mark.parametrize(
    ("early", "rate"), [([0, 9, 1, 5, 0], 6 / 2800), ([0, 9, 6, 0, 0], 6 / 2800), ([2, 0, 0], 2 / 3000)]
)
def test_it_reaches_back_for_more_than_five_exits(early, rate):
    assert survival.prior_hazard(exposure_of((early, [100] * 30)), None)[0, 40] == approx(rate)


def test_a_stand_in_lies_between_mortality_and_a_half():
    exposure = exposure_of(([], [50]), ([45], [50]), ([], []))
    hazard = survival.prior_hazard(exposure, None)
    assert hazard[0, [0, 96, 192]] == approx(floats(0.002, 0.004, 0.008) / 12)
    assert (hazard[1, 0], hazard[2, 96]) == approx((0.5, 0.004 / 12))
    assert not survival.prior_hazard(exposure, None, with_mortality=False)[0].any()


def test_a_term_borrows_at_the_same_share_of_the_sentence():
    """Sentences of 20 and 40 months, and one of 80 with no records. The last 30 exits set the tail."""
    short, long = ([2, 8, 40, 20, 10], [200, 200, 200, 100, 100]), ([6, 6], [50, 50])
    hazard = survival.prior_hazard(exposure_of(short, long, ([], [])), floats(20, 40, 80) / 12, False)
    like = 0.5**6
    assert hazard[0, :5] == approx([(2 + 12 * like) / (200 + 50 * like), 0.04, 0.2, 0.15, 0.15])
    assert hazard[0, 500] == approx(0.15)
    assert hazard[1, :4] == approx([(12 + 2 * like) / (100 + 400 * like)] * 2 + [0.02] * 2)
    assert hazard[2, [4, 7, 8, 12]] == approx([0.01, 0.01, 0.05, 0.0375])


def test_classes_their_names_and_their_typical_sentences():
    classes = SentenceClasses.from_bounds(["<1", "<=1", 2.5, "<200"])
    assert classes.labels[:5] == (
        "under 1 year",
        "1 year",
        "over 1 and up to 2.5 years",
        "over 2.5 and under 200 years",
        "from 200 years",
    )
    assert classes.months == (12, 12, 36, 2400, 2400, 2400, 2400)
    assert classes.typical_years().tolist() == [0.5, 1, 1.75, 101.25, 300, LIFE, DEATH]
    assert classes.classify(floats(0.99, 1, 2.5, LIFE - 1, LIFE, DEATH)).tolist() == [0, 1, 2, 4, 5, 6]
    assert SentenceClasses.from_bounds([]).typical_years()[0] == 1
    assert SentenceClasses.from_bounds([0.5]).with_unknown().months == (12, 624, 624, 624, 624)
    for bounds in ([0], [201], [2, 2]):
        with pytest.raises(InputError):
            SentenceClasses.from_bounds(bounds)


def test_a_step_is_a_twentieth_of_the_sentence():
    exits = [100] * 19 + [300] * 2 + [100] * 39
    hazard = survival.prior_hazard(exposure_of((exits, [1000] * 60)), floats(40 / 12), False)[0]
    assert hazard[[17, 18, 19, 20, 21, 22, 42]] == approx([0.1, 0.2, 0.2, 0.2, 0.2, 0.1, 0.1])
    late = survival.prior_hazard(
        exposure_of(([100] * 38 + [300] * 2 + [100] * 20, [1000] * 60)), floats(40 / 12), False
    )
    assert late[0, 37:41] == approx([0.1, 0.3, 0.3, 0.1])


def test_q_over_r_weighs_classes_by_their_admissions_in_the_window():
    stays = stays_of((0, 10, 10, 2), (0, 14, None, 3), (0, 9, None, 50))
    classes = SentenceClasses.single()
    assert q_over_r(count_q_and_r(stays, Window(10, 14), classes), classes).admitted.tolist() == [5]
