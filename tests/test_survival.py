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


def test_subjects_are_at_risk_from_entry_through_their_last_period():
    group, entry, last = np.array([[0, 0, 1], [0, 1, 9], [1, 2, 2], [1, 3, 2], [1, 7, 8]]).T
    at_risk = survival.count_at_risk(group, entry, last, floats(1, 10, 100, 1000, 1000), (2, 4))
    assert at_risk.tolist() == [[1, 11, 10, 10], [0, 0, 100, 0]]


def test_censored_subjects_and_late_exits_are_not_counted_as_exits():
    """The exit in period 3 of group 0 lies beyond the table, and must not spill into group 1."""
    group, last, exited = np.array([[0, 1, 1], [0, 1, 1], [0, 2, 0], [0, 3, 1], [1, 2, 1]]).T
    exits = survival.count_exits(group, last, exited == 1, floats(1, 2, 10, 100, 5), (2, 3))
    assert exits.tolist() == [[0, 3, 0], [0, 0, 5]]


def test_the_observed_hazard_is_a_probability():
    assert survival.observed_hazard(floats(1, 0, 3), floats(4, 0, 2)).tolist() == [0.25, 0, 1]


def test_kaplan_meier_with_left_truncation_censoring_and_weights():
    entry, last, exited, weight = np.array([[0, 0, 1, 1], [0, 1, 1, 2], [0, 1, 0, 1], [0, 3, 0, 1], [2, 2, 1, 3]]).T
    curve = survival.kaplan_meier(entry, last, exited == 1, weight * 1.0, 5)
    # Period 0: 1 of 5 exits. Period 1: 2 of 4, and 1 is censored. Period 2: 3 enter, and 3 of 4 exit.
    assert curve == approx([0.8, 0.4, 0.1, 0.1, 0.1])


def test_kaplan_meier_reaches_zero_despite_fractional_weights():
    """The running sum leaves 0.1 + 0.2 - 0.1 at risk in period 1, which is slightly more than the 0.2 who exit."""
    curve = survival.kaplan_meier(np.array([0, 0]), np.array([0, 1]), np.array([True, True]), floats(0.1, 0.2), 2)
    assert curve.tolist() == [approx(2 / 3), 0]


def test_shrinkage_depends_on_records_and_not_on_weights():
    exits = np.array([floats(0, 100, 2, 8), floats(0, 0, 4, 0)])  # There are two types of release.
    prior = floats(0.4, 0.08)[:, None]
    hazard = survival.shrink_toward_prior(exits, floats(0, 500, 10, 80), floats(0, 5, 20, 40), prior)
    assert hazard[0] == approx([0.4, 0.25 * 0.2 + 0.75 * 0.4, 0.2, 0.1])
    assert hazard[1] == approx([0.08, 0.75 * 0.08, 0.4, 0])


def test_a_shrunk_curve_never_reaches_zero():
    hazard = survival.shrunk_hazard(exposure_of(([30], [30])), np.zeros(960))
    assert 0 < survival.survival_from(hazard)[0, 0] < 1e-8


def test_cohort_risk_sets_by_calendar_month():
    stays = stays_of(
        (0, 8, 9, 1000),  # This stay ends before the first month.
        (0, 8, 10, 1),
        (0, 8, 12, 2),
        (0, 8, 13, 4),  # This one is censored at the last month.
        (0, 11, 11, 10),
        (0, 11, None, 20),
        (1, 11, 12, 100, 6),
    )
    risk_sets = survival.cohort_risk_sets(stays, 10, 12)
    assert (risk_sets.group.tolist(), risk_sets.minimum.tolist()) == ([0, 0, 1], [0, 0, 6])
    assert risk_sets.served.tolist() == [[2, 3, 4], [-1, 0, 1], [-1, 0, 1]]
    assert risk_sets.at_risk.tolist() == [[7, 6, 6], [0, 30, 20], [0, 100, 100]]
    assert risk_sets.exits.tolist() == [[1, 0, 2], [0, 10, 0], [0, 0, 100]]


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


def test_months_with_fewer_than_twenty_records_are_shrunk():
    exposure = exposure_of(([10, 1, 0, 30], [40, 5, 0, 30]))
    assert survival.shrunk_hazard(exposure, np.full(960, 0.4))[0, :4] == approx([0.25, (1 + 15 * 0.4) / 20, 0.4, 1])


def test_the_hazard_ratio_is_shrunk_toward_one():
    hazard = survival.proportional_hazard(floats(0.1, 0.5), observed=7, expected=1, prior_exits=2)
    assert hazard == approx([1 - 0.9**3, 1 - 0.5**3])  # The ratio is (7 + 2) / (1 + 2).


def test_a_group_keeps_its_hazard_ratio_where_it_has_no_records():
    hazard = survival.subgroup_hazard(exposure_of(([60], [200])), np.full((1, 960), 0.1))
    assert hazard[0, :2] == approx([0.3, 1 - 0.9**2])  # 60 + 20 exits, for 20 + 20 expected


def test_the_prior_for_life_sentences_is_the_rate_nearby():
    exits, records = [6 + month for month in range(30)], [1000] * 30
    hazard = survival.prior_hazard(exposure_of((exits, records)), floats(LIFE))[0]
    for month, (first, last) in {0: (0, 2), 9: (4, 14), 15: (8, 22), 29: (17, 29), 300: (17, 29)}.items():
        assert hazard[month] == approx(np.mean(exits[first : last + 1]) / 1000)


@pytest.mark.parametrize(
    ("early", "rate"), [([0, 9, 1, 5, 0], 6 / 2800), ([0, 9, 6, 0, 0], 6 / 2800), ([2, 0, 0], 2 / 3000)]
)
def test_it_reaches_back_for_more_than_five_exits(early, rate):
    assert survival.prior_hazard(exposure_of((early, [100] * 30)), None)[0, 40] == approx(rate)


def test_the_prior_lies_between_mortality_and_a_half():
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
