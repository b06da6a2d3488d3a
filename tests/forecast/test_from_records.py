from dataclasses import replace

import numpy as np
import pytest
from helpers import curves_of, floats, history_of, stays_of
from pytest import approx

from slam.forecast.inputs import Coverage, Inputs, Records
from slam.forecast.records import estimation, from_records, gaps, record_history, rosters
from slam.forecast.records.people import STILL_INSIDE, People
from slam.forecast.records.short_stays import length_of_stay_in_days
from slam.forecast.records.single_roster import restore_released_admissions
from slam.log import Log
from slam.months import last_day, month_label, month_number
from slam.prbfct.classes import UNKNOWN, SentenceClasses
from slam.prbfct.curves import Curves
from slam.prbfct.stays import INSIDE, Window
from slam.schema import update
from slam.settings import Settings

FIRST = month_number("2000-01")


def steady(months, stay, each=10, since=FIRST):
    """So many a month, who each stay so long."""
    end = since + months
    return [(0, month, month + stay if month + stay < end else None, each) for month in range(since, end)]


def test_the_history_counts_those_from_before_it():
    stays = stays_of((0, 3, 11, 5), (0, 4, 9, 70), (0, 10, None, 2), (0, 12, 12, 1), (0, 12, 22, 4), (0, 22, None, 8))
    history = record_history.history_of(stays, 10, 22)
    assert (history.admissions[:3].tolist(), history.releases[:3].tolist()) == ([2, 0, 5], [0, 5, 1])
    assert (history.population[[0, 1, 2, -1]].tolist(), history.records_a_year) == ([7, 2, 6, 10], 13)


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        (steady(60, 6), FIRST),
        ([row for row in steady(60, 6) + steady(60, 30) if (row[2] or 1e9) >= FIRST + 36], FIRST + 36),
        (
            [(0, FIRST, FIRST + 2, 1)]
            + [row for row in steady(99, 6) + steady(99, 30) if (row[2] or 1e9) >= FIRST + 50],
            FIRST + 50,
        ),
        ([(0, FIRST, None, 9)], FIRST),
        # Five who came earlier and stayed are too few to show that releases are missing; six are enough.
        ([(0, FIRST, None, 5), *steady(24, 0, since=FIRST + 9)], FIRST),
        ([(0, FIRST, None, 6), *steady(24, 0, since=FIRST + 9)], FIRST + 9),
        ([(0, FIRST + 8, None, 60), *steady(24, 0, since=FIRST + 9)], FIRST + 9),
        ([(0, FIRST + 7, None, 60), *steady(24, 2, since=FIRST + 9)], FIRST + 11),
    ],
)
def test_the_month_from_which_releases_are_complete(rows, first):
    assert record_history.first_complete_month(stays_of(*rows)) == first


def test_only_counted_months_have_a_population():
    stays, last = stays_of(*steady(15, 3)), FIRST + 14

    def history(**coverage):
        return record_history.checked_history(stays, Coverage(**coverage), last, Log())

    assert np.flatnonzero(history(years_only=True).population > 0).tolist() == [11, 14]
    two = history(roster_counts={last - 2: 31, last: 29})
    np.testing.assert_equal([two.population, two.admissions, two.releases], [[31, np.nan, 29], *[[np.nan, 10, 10]] * 2])
    one = history(roster_counts={last: 29})
    assert (one.admissions.tolist(), np.isnan(one.releases).all()) == ([10] * 12, True)


def months_to(last, months):
    return history_of(np.ones(months), 1, step=1, last=month_label(last))


def test_the_window_of_the_curves():
    def window(first, **curves):
        log = Log()
        found = estimation.observation_window(
            update(Settings(), {"curves": curves}), months_to(FIRST + 119, FIRST + 120 - first), log
        )
        return found.first - FIRST, found.last - FIRST, len(log.notes), len(log.warnings)

    assert window(FIRST) == (84, 119, 0, 0)
    assert window(FIRST + 100) == (100, 119, 1, 0)
    assert window(FIRST + 6, fiscal_years=[2001, 2003]) == (6, 41, 0, 0)
    assert window(FIRST + 7, fiscal_years=[2001, 2012]) == (6, 119, 1, 1)


@pytest.mark.parametrize(
    ("yearly", "months"), [([200, 0, 0], 12), ([199, 1, 0], 24), ([100, 99, 900], 36), ([1, 1, 1], 36)]
)
def test_the_mix_reaches_back_for_200_records(yearly, months):
    stays = stays_of(*((0, FIRST - 11 - 12 * year, None, count) for year, count in enumerate(yearly)))
    assert len(from_records.mix_months(stays, months_to(FIRST, 99), Settings())) == months
    assert (
        len(
            from_records.mix_months(
                stays, months_to(FIRST, 99), update(Settings(), {"admissions": {"class_mix": "by_month"}})
            )
        )
        == 12
    )


def test_inverse_weights_level_the_years():
    records = Records(stays_of(*steady(12, 0), *steady(12, 0, each=40, since=FIRST + 12)), None)
    settings, inputs = update(Settings(), {"curves": {"weights": "inverse"}}), Inputs(records, FIRST + 23)
    stays = estimation.weighted_stays(records, SentenceClasses.single(), Window(FIRST, FIRST + 23), inputs, settings)
    assert stays.weight.tolist() == [40] * 24


def test_the_curves_the_stock_and_the_mix():
    unknown = [(1, *row[1:3], 1) for row in steady(60, 6)]
    records = Records(stays_of(*steady(60, 6, each=30), *unknown, (0, FIRST, FIRST + 1, 2, 3)), floats(2, UNKNOWN))
    log = Log()
    known = from_records.start_from_records(records, Inputs(records, FIRST + 59), Settings(), log)
    assert known.curves.admitted[[3, -1]].tolist() == [36 * 30, 36]
    assert known.curves.survival[3][4:8] == approx([1, 1, 0, 0], abs=1e-6)
    assert (known.cohorts.admitted.min() - FIRST, known.mix.admitted.min() - FIRST) == (54, 48)
    assert any(text.startswith("2 stays ended before") for text in log.warnings)


def test_supplied_curves_are_put_in_the_records_order():
    classes = SentenceClasses.from_bounds([5]).with_unknown()
    supplied = Curves(("life", "up to 5 years"), (floats(1, 1), floats(0.5)), floats(1, 3))
    found = estimation.align_supplied_curves(supplied, classes, stays_of((0, 0, None, 1), (4, 0, None, 1)))
    assert [curve.tolist() for curve in found.survival] == [[0.5], [], [1, 1], [], [0.625, 0.25]]
    assert found.admitted.tolist() == [3, 0, 1, 0, 0]
    merged = estimation.align_supplied_curves(supplied, SentenceClasses.single(), stays_of((0, 0, None, 1)))
    assert (merged.survival[0].tolist(), merged.admitted.tolist()) == ([0.625, 0.25], [1])


@pytest.mark.parametrize(("earlier", "each", "start"), [(0, 1, FIRST), (4, 10, FIRST), (5, 10, None), (0, 0.99, None)])
def test_an_abrupt_start_has_thirty_times_as_many_after_as_before(earlier, each, start):
    rows = steady(48, 6, each) + ([(0, FIRST - 100, None, earlier)] if earlier else [])
    assert gaps.abrupt_start(stays_of(*rows)) == start


def test_a_start_is_not_abrupt_if_it_is_slight_or_nobody_leaves():
    assert gaps.abrupt_start(stays_of(*steady(12, 6, 10), *steady(36, 6, 29, FIRST + 12))) == FIRST
    assert gaps.abrupt_start(stays_of(*steady(24, 6, 10), *steady(36, 6, 30, FIRST + 24))) is None
    assert gaps.abrupt_start(stays_of(*steady(99, 36))) is None
    assert gaps.abrupt_start(stays_of(*steady(99, 35))) == FIRST


@pytest.mark.parametrize(("months", "stay", "filled", "warned"), [(60, 30, 40, 0), (35, 30, 35, 1), (30, 1, 12, 0)])
def test_a_file_fills_until_its_first_year_is_a_twentieth(months, stay, filled, warned):
    stays, log = stays_of(*steady(months, stay)), Log()
    assert (gaps.first_filled_month(stays, FIRST + months - 1, log) - FIRST, len(log.warnings)) == (filled, warned)
    if warned:
        assert "about 23% a year" in log.warnings[0]  # 7 months' admissions among 30


@pytest.mark.parametrize(
    ("monthly", "said"),
    [
        ([99] + [5] * 12 + [0] * 3 + [8] * 12 + [1], "from 2018-09 to 2018-11, when about 15"),
        ([20, 0] + [15] * 12 + [1], "in 2018-11, when about 15"),
        ([5] * 12 + [0] * 2 + [8] * 12, None),
        ([0] * 9 + [50], None),
    ],
)
def test_a_silence_is_told_once_fifteen_were_due(monthly, said):
    log = Log()
    gaps.warn_of_empty_months(history_of(monthly, monthly, 1, step=1), log)
    assert [said in text for text in log.warnings] == ([True] if said else [])


def test_days_served_with_late_entry_and_open_stays():
    opens, closes = last_day(FIRST - 1) + 1, last_day(FIRST)
    rows = [(opens, opens + 1, 2), (opens + 1, opens + 3, 1), (opens - 2, opens + 2, 1), (closes - 1, STILL_INSIDE, 1)]
    rows += [(opens - 9, opens - 1, 50), (closes + 1, closes + 2, 50)]
    admitted, released, weight = np.array(rows).T
    people, everyone = People(FIRST, admitted, released, {"weight": weight * 1.0}, {}), np.ones(6, bool)
    # Day 1: two of four leave. Day 2: one of two. Day 4: the last.
    found = length_of_stay_in_days(people, everyone, Window(FIRST, FIRST))
    assert (found.mean, found.median) == (1 + 0.5 + 0.25 + 0.25, 1)
    held = length_of_stay_in_days(
        replace(people, released=np.where(weight == 1, STILL_INSIDE, released)), everyone, Window(FIRST, FIRST)
    )
    assert np.isnan(held.mean)
    assert (
        length_of_stay_in_days(
            replace(people, admitted=np.where(weight == 2, opens - 28, opens)), everyone, Window(FIRST, FIRST)
        )
        is None
    )


def test_days_served_skip_the_months_of_a_shock():
    opens = [last_day(FIRST + month - 1) + 1 for month in range(3)]
    admitted, days = np.array([opens[0], opens[0] + 1, opens[1], opens[2]]), np.array([4, 4, 1, 4])
    people, window = People(FIRST + 2, admitted, admitted + days, {}, {}), Window(FIRST, FIRST + 2)
    assert length_of_stay_in_days(people, np.ones(4, bool), window).mean == 3.25
    assert length_of_stay_in_days(people, np.ones(4, bool), replace(window, gaps=((FIRST + 1, FIRST + 1),))).mean == 4


def test_a_roster_gets_back_those_who_came_and_left():
    records, log = (
        Records(stays_of((0, FIRST, None, 6), (0, FIRST - 1, None, 5, 2), (0, FIRST - 12, None, 3)), None),
        Log(),
    )
    stays = restore_released_admissions(records, np.zeros(3, int), curves_of([0.8, 0.4]), FIRST, log).stays
    # Six seen stand for five admissions a month, of whom a fifth, three fifths, and then all are gone.
    assert stays.weight[3:] == approx([1, 3, *[5] * 10])
    assert (stays.admitted[3:] - FIRST).tolist() == (stays.released[3:] - FIRST).tolist() == list(range(0, -12, -1))
    assert (stays.records[3:].sum(), stays.minimum[3:].sum()) == (0, 0)
    assert "21% of these people" in log.warnings[0]


HAZARD = 0.1 * np.arange(200.0)


def test_a_release_between_rosters_follows_the_curve():
    days = rosters._length_of_stay_between(HAZARD, np.full(4, 5), np.full(4, 15), floats(0, 0.3, 0.5, 0.999))
    assert days.tolist() == [6, 8, 9, 15]  # 5 - 10 log(1 - rank x (1 - 1/e)), rounded up
    released = rosters._release_days(np.full(2000, 95), np.zeros(2000, int), np.array([100, 110]), HAZARD)
    expected = np.exp(-0.1 * np.arange(10))
    assert np.bincount(released - 101) == approx(2000 * expected / expected.sum(), abs=4)


def test_stays_between_two_rosters_are_supplied():
    like, came, left = rosters._unseen_stays(np.repeat([0, 1], 3000), np.array([100, 110]), HAZARD)
    gone = 1 - np.exp(-0.1 * np.arange(10))  # by days before the roster
    a_day = 3000 / (1 - gone).sum()
    assert (like >= 3000).all() and (came < left).all() and left.max() == 110
    assert np.bincount(110 - came) == approx(a_day * gone, abs=4)
    assert (left - came == 1).sum() == approx(9 * a_day * gone[1], rel=0.03)


def test_a_late_arrival_came_since_the_roster_before():
    admitted, first = np.array([50] * 900 + [100, 101, 130, 50]), np.array([1] * 903 + [0])
    entered = rosters._entry_days(admitted, first, np.array([100, 110]))
    assert np.bincount(entered[:900] - 101) == approx([90] * 10, abs=3)
    assert (entered[900] > 100, *entered[901:]) == (True, 101, 110, 50)


@pytest.mark.parametrize(("gap", "mean_days"), [(30, 60), (365, 500)])
def test_the_fitted_curve_is_the_true_one(gap, mean_days):
    days, size = 20 * mean_days + gap * np.arange(5), 200_000
    admitted = np.arange(size) * (days[-1] + 1) // size
    released = admitted + np.ceil(-mean_days * np.log((np.arange(size) * 0.618034 + 0.5) % 1))
    first, last = np.searchsorted(days, admitted), np.searchsorted(days, released) - 1
    seen = first <= last
    hazard = rosters._fit_cumulative_hazard(admitted[seen], first[seen], last[seen], days)
    at = np.array([0, 1, 2, 4]) * mean_days // 2
    assert hazard[at] == approx(at / mean_days, rel=0.03)


def test_days_become_months_and_like_rows_are_counted_together():
    end = last_day(FIRST)
    admitted, released = (
        np.array([end - 30, end, end, end, end + 1]),
        np.array([end, end, end + 1, STILL_INSIDE, STILL_INSIDE]),
    )
    people = People(FIRST + 1, admitted, released, {"minimum": floats(0, 0, 0, 1.5, 500)}, {})
    stays = people.by_month().stays
    rows = np.column_stack([stays.group, stays.admitted - FIRST, stays.released - FIRST, stays.minimum, stays.records])
    assert rows.tolist() == [
        [0, 0, 0, 0, 2],
        [0, 0, 1, 0, 1],
        [0, 0, INSIDE - FIRST, 18, 1],
        [0, 1, INSIDE - FIRST, 1200, 1],
    ]
    known = people.by_month().as_known(FIRST).stays
    assert known.released.tolist() == [FIRST, INSIDE, INSIDE]


@pytest.mark.parametrize(("surge", "start"), [(35, None), (36, FIRST)])
def test_a_start_is_compared_with_the_next_three_years(surge, start):
    assert gaps.abrupt_start(stays_of(*steady(60, 6), (0, FIRST + surge, None, 250))) == start


def test_old_releases_are_enough_to_fit_a_curve():
    admitted, days = np.arange(40), np.array([50, 400, 3000, 3400])
    hazard = rosters._fit_cumulative_hazard(admitted, np.zeros(40, int), np.where(admitted % 2, 0, 3), days)
    assert np.exp(hazard[30] - hazard[3380]) == approx(0.5, abs=0.05)
