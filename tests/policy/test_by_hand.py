"""Levers, on a few people whose stays are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import floats
from pytest import approx

import slam
from slam.log import Log
from slam.months import month_number
from slam.policy.effects.of_levers import effect_of
from slam.policy.levers.durations import months_in
from slam.policy.stays.basis import Basis
from slam.policy.stays.from_curves import _spread
from slam.policy.stays.stay_mix import FOR_EVER, StayMix
from slam.prbfct.classes import LIFE

FIRST = month_number("2021-01")
KINDS = pd.DataFrame(
    {"sentence_years": [2, 5, LIFE], "minimum_years": [0, 1.5, 0], "crime": ["Drug", "Theft", "Murder"]}
)


def mix(*rows, schedule=None):
    """Rows of kind, month admitted, months, people, sentence, minimum and months held by it."""
    kind, admitted, *rest = np.array([(*row, 24, 0, 0)[:7] if len(row) == 4 else row for row in rows], float).T
    known = dict(zip(("sentence", "minimum", "held"), rest[2:], strict=True))
    return replace(StayMix.of(kind.astype(int), admitted.astype(int), *rest[:2], **known), schedule=schedule)


def basis_of(*inside, months=6):
    """Each month, eight people of kind 0 come for two month ends, and two of kind 1 for four."""
    stock = mix(*(inside or [(0, -1, 1, 0)]))
    admissions = mix((0, 0, 2, 0.8), (1, 0, 4, 0.2), schedule=np.full(months, 10.0))
    return Basis(FIRST, KINDS, admissions, stock, frozenset({"sentence", "minimum", "jail_days"}))


def effect(kind, *inside, log=None, **keys):
    return effect_of(basis_of(*inside), [slam.lever(kind, **keys)], log or Log()).population[0].tolist()


def test_lengths_of_time():
    found = [months_in(text) for text in ("-10 days", "2 weeks", "3 months", "1.5 years")]
    assert found == approx([-10 / 30.4375, 14 / 30.4375, 3, 18])


@pytest.mark.parametrize(
    ("kind", "keys", "past", "months"),
    [
        ("time_served", {"change": "-50%"}, 0, [10, 18, 150]),
        ("time_served", {"change": "-50%", "floor": "25 months"}, 0, [20, 25, 150]),
        ("time_served", {"change": "-50%"}, 10, [15, 20, 155]),
        ("time_served", {"change": "+2 months"}, 10, [22, 32, 302]),
        ("time_served", {"change": "-100%"}, 0, [0, 18, 0]),
        ("gain_time", {"days_per_month": 30.4375, "current_days_per_month": 15.21875}, 0, [15, 22.5, 225]),
        ("gain_time", {"days_per_month": 30.4375}, 8, [14, 19, 154]),
        ("truth_in_sentencing", {"serve": "75%"}, 0, [20, 45, 300]),
        ("sentence_cap", {"years": 4}, 0, [20, 24, 48]),
        ("sentence_cap", {"years": 4}, 10, [20, 26, 48]),
        ("sentence_cap", {"years": 1}, 0, [10, 12, 12]),
        ("minimum", {"years": 2}, 0, [24, 30, 300]),
        ("minimum", {"years": 0}, 0, [20, 23, 300]),
    ],
)
def test_each_rule(kind, keys, past, months):
    stays = mix((0, 0, 20, 1, 24, 0, 0), (1, 0, 30, 1, 60, 18, 7), (2, 0, 300, 1, np.inf, 0, 0))
    assert slam.lever(kind, **keys).rule(stays, past).months == approx(months)


def test_jail_credit_counts_toward_a_sentence_cap():
    stays = replace(mix((1, 0, 30, 1, 60, 0, 0), (2, 0, 300, 1, np.inf, 0, 0)), credit=floats(6, 6))
    capped = slam.lever("sentence_cap", years=4).rule(stays, 0)
    # The term keeps four fifths of its 36 months in custody, and life the whole 48. Six of each were spent in jail.
    assert capped.months == approx([0.8 * 36 - 6, 48 - 6])
    assert capped.expires == approx([42, 42])


def test_a_minimum_remembers_what_it_holds():
    stays = mix((0, 0, 20, 1, 24, 0, 0), (1, 0, 30, 1, 60, 18, 7), (1, 0, 50, 1, 60, 48, 20))
    after = slam.lever("minimum", years=3).rule(stays, 0)
    assert (after.months.tolist(), after.held.tolist(), after.sentence.tolist()) == (
        [36] * 3,
        [16, 13, 0],
        [36, 60, 60],
    )


def test_the_stays_that_a_curve_leaves_open():
    curve = floats(0.8, 0.4, 0.2)
    assert np.array(_spread(curve, 0, 0)) == approx(np.array([[0, 1, 2, 3], [0.2, 0.4, 0.2, 0.2], [0] * 4]))
    # Under a minimum of two, the half who leave first would have stayed 0.6 months, and the rest 2.2.
    assert np.array(_spread(curve, 0, 2)) == approx(np.array([[2, 3], [0.5, 0.5], [1.4, 0.8]]))
    assert np.array(_spread(curve, 7, 0)).tolist() == [[7], [1], [0]]
    assert np.array(_spread(floats(), 7, 0)).tolist() == [[1e6], [1], [0]]


@pytest.mark.parametrize(
    ("where", "kinds"),
    [
        ({"sentence_years": {"min": 5}}, [1, 2]),
        ({"sentence_years": {"min": 2.5, "max": 5}}, [1]),
        ({"sentence_years": {"max": 4.5}}, [0]),
        ({"sentence_years": "life"}, [2]),
        ({"minimum_years": 1.5, "crime": [" theft", "DRUG"]}, [1]),
        ({"minimum_years": 1}, "nobody has"),
        ({"sentence_years": {"min": 1, "max": "x"}}, "is written"),
        ({"crime": []}, "nobody has"),
    ],
)
def test_filters(where, kinds):
    def matching():
        return slam.lever("admissions", change=1, where=where).aim(basis_of(), Log()).kinds

    if isinstance(kinds, str):
        with pytest.raises(slam.InputError, match=kinds):
            matching()
    else:
        assert np.flatnonzero(matching()).tolist() == kinds


def test_fewer_admissions_with_dates_and_returns():
    drug = {"where": {"crime": "Drug"}}
    assert effect("admissions", change="-50%", start="2021-02", until="2021-03", **drug) == [0, -4, -8, -4, 0, 0]
    assert effect("admissions", change=-48, phase_in=4, share="50%", **drug) == [-0.5, -1.5, -2.5, -3.5, -4, -4]
    returning = {"return_share": "25%", "return_after_months": 2, "return_to": {"crime": "Theft"}}
    assert effect("admissions", change="-50%", **returning, **drug) == [-4, -8, -7, -6, -5, -4]
    for change, warnings in ((-96, 0), (-97, 1)):
        log = Log()
        assert (effect("admissions", change=change, log=log, **drug), len(log.warnings)) == ([-8] + [-16] * 5, warnings)


@pytest.mark.parametrize(("yearly", "warnings"), [(9.9, 1), (10.1, 0)])
def test_a_lever_on_under_ten_people_a_year_is_pointed_out(yearly, warnings):
    basis, log = basis_of(), Log()
    basis = replace(basis, admissions=replace(basis.admissions, schedule=np.full(6, yearly / 2.4)))
    effect_of(basis, [slam.lever("admissions", change="1%", where={"crime": "Theft"})], log)
    assert len(log.warnings) == warnings


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"applies_to": "remaining_time"}, [0, 0, 0, -12, -12, -12]),
        ({"applies_to": "whole_term"}, [0, -12, -12, -12, -12, -12]),
        ({"applies_to": "whole_term", "phase_in": 3}, [0, -4, -8, -12, -12, -12]),
        ({"applies_to": "whole_term", "share": "25%"}, [0, -3, -3, -3, -3, -3]),
        ({"applies_to": "new_admissions"}, [0] * 6),
    ],
)
def test_shorter_stays_for_those_inside(keys, expected):
    inside = [(2, -10, 16, 12), (2, -10, FOR_EVER, 5), (2, -10, 10, 7)]
    assert effect("time_served", *inside, change="-60%", start="2021-02", where={"crime": "Murder"}, **keys) == expected


def test_a_release_spares_minimums_and_death_and_takes_the_soonest_due():
    inside = [
        (2, -5, 7, 4),
        (2, -5, 9, 10),
        (2, -5, 8, 100, 24, 6, 0),
        (2, -5, 20, 1, 24, 5, 0),
        (2, -5, FOR_EVER, 1000),
    ]
    assert effect("release", *inside) == [-15, -15, -11, -11, -1, -1]
    assert effect("release", *inside, within_months=2) == [-4, -4, 0, 0, 0, 0]
    assert effect("release", *inside, people=6) == [-6, -6, -2, -2, 0, 0]
    assert effect("release", *inside[:2], people=6, phase_in=2) == [-3, -6, -2, -2, 0, 0]
    assert effect("release", *inside, people=6, share="50%") == [-6, -6, -4, -4, 0, 0]
    for people, said in ((15.4, []), (16, [True])):
        log = Log()
        effect("release", *inside, people=people, log=log)
        assert ["finds 1 fewer" in text for text in log.warnings] == said
    fewer = slam.lever("release", people=8, share="50%").for_fewer(0.75)
    assert (fewer.people, fewer.share) == (6, 0.375)


def test_a_delay():
    found = effect(
        "delay", (0, -3, 3, 20), (1, -3, 3, 99), shares=[0.5, 0.25, 0.25], where={"crime": "Drug"}, share="50%"
    )
    assert found == [5, 2.5, 2, 3, 3, 3]


def test_levers_in_words():
    lever = slam.lever(
        "admissions", change="-5%", share="50%", phase_in=3, until="2022-01", where={"age": {"min": 2, "max": 5}}
    )
    assert lever.in_words(FIRST) == (
        "Admissions change by -5%, where age at admission is at least 2 and at most 5, for 50% of them, from "
        "January 2021 to January 2022, phased in over 3 months."
    )
    assert slam.lever("admissions", change=1).in_words(FIRST) == "Admissions change by +1 a year, from January 2021."
    for change in (0.5, "-101%", "10001%"):
        with pytest.raises(slam.InputError):
            slam.lever("admissions", change=change)


def test_a_stay_can_be_cut_to_nothing():
    assert effect("time_served", change="-100%") == [-10, -20, -22, -24, -24, -24]


@pytest.mark.parametrize("curves", [None, pd.DataFrame({"months_served": range(1, 13), "probability": 1.0})])
def test_known_sentences_are_reached_beside_unknown_ones(curves):
    months = pd.date_range("2010-01-15", periods=72, freq="SME")
    known = pd.DataFrame(
        {"admission_date": months, "release_date": months + pd.DateOffset(years=1), "sentence": "2 years"}
    )
    stays = pd.concat([known] * 9 + [known.assign(sentence="")])
    stays["release_date"] = stays["release_date"].where(stays["release_date"] <= months[-1])
    result = slam.compare(stays, slam.lever("truth_in_sentencing", serve="100%"), curves=curves, months=30, level=0)
    assert result.monthly["difference"].iloc[-1] == approx(18 * 12, rel=0.02)
    assert any("curves by class" in text for text in result.warnings) == (curves is not None)


@pytest.mark.parametrize(
    ("kind", "keys", "past", "months"),
    [
        ("truth_in_sentencing", {"serve": "75%"}, 0, 26),
        ("sentence", {"change": "+20 months"}, 0, 32),
        ("sentence", {"change": "+50%"}, 10, 25),
        ("sentence", {"change": "-100%"}, 0, 8),
        ("sentence_cap", {"years": 2.5}, 0, 14),
        ("minimum", {"years": 3}, 0, 32),
        ("stay_cap", {"stay": "5 months"}, 0, 5),
        ("stay_cap", {"stay": "5 months", "age": 41}, 0, 12),
    ],
)
def test_each_rule_with_four_months_of_credit(kind, keys, past, months):
    stays = replace(mix((0, 0, 20, 1, 40, 12, 0)), credit=floats(4), age=floats(40))
    assert slam.lever(kind, **keys).rule(stays, past).months == approx([months])


def test_a_delay_moves_no_death_and_passes_no_sentence():
    inside = mix((2, -3, 3, 1), (2, -3, 3, 10), (2, -3, 3, 100), (2, -3, 9, 1000))
    inside = replace(inside, expires=floats(3, 4, 9, 9), life=floats(99, 99, 99, 3))
    late = slam.lever("delay", shares=[0, 0, 1], where={"crime": "Murder"})
    assert effect_of(replace(basis_of(), inside=inside), [late], Log()).population[0] == approx([110, 100, 0, 0, 0, 0])


def test_a_law_for_new_offenses_reaches_admissions_by_degrees_and_nobody_inside():
    months, mean = np.arange(6), 2.0
    aim = slam.lever("admissions", change="1%", offense_lag="2 months").aim(basis_of(), Log())
    assert aim.reach == approx(1 - mean * (np.exp(-months / mean) - np.exp(-(months + 1) / mean)), abs=0.001)
    inside, log = (2, -3, 9, 10), Log()
    for kind, keys in (
        ("release", {}),
        ("delay", {"shares": [0, 1]}),
        ("stay_cap", {"stay": "1 day", "applies_to": "whole_term"}),
    ):
        assert effect(kind, inside, log=log, offense_lag="1 day", where={"crime": "Murder"}, **keys) == [0] * 6
    assert sum("only new offenses" in text for text in log.warnings) == 3
    assert effect("delay", shares=[0, 1], offense_lag="0 days", start="2021-02") == [0, 0, 0, 8, 8, 10]


def test_reclassified_people_take_the_other_stays():
    assert effect("reclassify", where={"crime": "Drug"}, to={"crime": "Theft"}, share="50%") == [0, 0, 4, 8, 8, 8]
