"""Levers and their prices, on a few people whose stays are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import floats
from pytest import approx

import slam
from slam.log import Log
from slam.months import month_number
from slam.policy import fiscal_note
from slam.policy.basis import FOR_EVER, Basis, StayMix, _spread
from slam.policy.budget import Costs, FiscalYears, budget_table
from slam.policy.durations import months_in
from slam.policy.effects import effect_of
from slam.policy.impact import Baseline, impact_of
from slam.prbfct.classes import LIFE
from slam.settings import BudgetSettings
from slam.slam2.flows import Flows

FIRST = month_number("2021-01")
KINDS = pd.DataFrame(
    {"sentence_years": [2, 5, LIFE], "minimum_years": [0, 1.5, 0], "crime": ["Drug", "Theft", "Murder"]}
)


def mix(*rows, schedule=None):
    """Rows of kind, month admitted, months, people, sentence, minimum and months held by it."""
    kind, admitted, *rest = np.array([(*row, 24, 0, 0)[:7] if len(row) == 4 else row for row in rows], float).T
    return StayMix(kind.astype(int), admitted.astype(int), *rest, np.full(len(rows), np.inf), schedule)


def basis_of(*inside, months=6):
    """Each month, eight people of kind 0 come for two month ends, and two of kind 1 for four."""
    stock = mix(*(inside or [(0, -1, 1, 0)]))
    admissions = mix((0, 0, 2, 0.8), (1, 0, 4, 0.2), schedule=np.full(months, 10.0))
    return Basis(FIRST, KINDS, admissions, lambda wanted: stock.where(wanted[stock.kind]))


def effect(kind, *inside, log=None, **keys):
    return effect_of(basis_of(*inside), [slam.lever(kind, **keys)], log or Log()).population.tolist()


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
        ("gain_time", {"days_per_month": 30.4375, "current_days_per_month": 15.21875}, 0, [15, 22.5, 300]),
        ("gain_time", {"days_per_month": 30.4375}, 8, [14, 19, 300]),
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
    if isinstance(kinds, str):
        with pytest.raises(slam.InputError, match=kinds):
            basis_of().matching(where)
    else:
        assert np.flatnonzero(basis_of().matching(where)).tolist() == kinds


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
        "Admissions change by -5%, where age is at least 2 and at most 5, for 50% of them, from January 2021 to "
        "January 2022, phased in over 3 months."
    )
    assert slam.lever("admissions", change=1).in_words(FIRST) == "Admissions change by +1 a year, from January 2021."
    for change in (0.5, "-101%", "10001%"):
        with pytest.raises(slam.InputError):
            slam.lever("admissions", change=change)


COSTS = Costs(1000, 100, 20, 50, 80, 1000, 1, 0.1)
YEARS = FiscalYears(FIRST + np.arange(36), 1)


def test_placeholder_prices():
    assert Costs.of(BudgetSettings(), 7) == replace(
        Costs(7, 100, 25, 250, 80, 150_000, 3, 0.03), illustrative=Costs.of(BudgetSettings(), 7).illustrative
    )
    costs = Costs.of(BudgetSettings(cost_per_day=40, capacity=9), 7)
    assert (costs.capacity, costs.marginal_cost_per_day, costs.contract_cost_per_day) == (9, 10, 32)
    assert not {"capacity", "cost_per_day"} & costs.illustrative


def test_a_budget_with_planned_contract_beds():
    population = np.repeat([1070.0, 1070, 1130], 12)
    table = budget_table(Flows(FIRST - 1, 1070, population, population, population), np.full(36, 10.0), COSTS, 1)
    assert table[["bed_surplus", "beds_needed", "beds_ordered", "contract_beds"]].to_numpy().T.tolist() == [
        [-60, -60, -120],
        [100, 100, 150],
        [100, 150, 150],
        [70, 10, 10],
    ]
    assert table["total_cost"][1] == approx(1.1 * (365 * (1060 * 100 + 10 * 80) + 50 * 1000))


def note_of(baseline, scenario, costs=COSTS):
    paths = fiscal_note.Paths(YEARS, scenario[0], np.repeat(floats(*baseline), 12), np.repeat(floats(*scenario), 12))
    return fiscal_note.note_columns(paths, costs)


def test_the_price_of_a_change():
    note = note_of([976] * 3, [1048] * 3)
    # The baseline opens at 1,048 too, which adds 3 to its first year. 48 are contracted out until a unit opens.
    assert (note["beds"].tolist(), note["contract_beds"].tolist()) == ([69, 72, 72], [48, 0, 0])
    whole_unit = 365 * (50 * 100 + 22 * 20)
    expected = [365 * (21 * 20 + 48 * 80) + 50_000, 1.1 * whole_unit, 1.21 * whole_unit]
    assert note["cumulative_cost"] == approx(np.cumsum(expected))


@pytest.mark.parametrize(
    ("baseline", "scenario", "words"),
    [
        (
            [900, 900, 900],
            [900, 1010, 1060],
            "up to 100 more beds than the baseline from FY2022. With 1 years to build, decide by FY2021.",
        ),
        ([900, 900, 900], [1010, 1010, 1010], "already too soon"),
        ([900, 1010, 1060], [900, 900, 900], "up to 100 beds, the first of which would be needed in FY2022."),
        ([900, 900, 900], [950, 950, 950], "does not change"),
    ],
)
def test_building_in_words(baseline, scenario, words):
    assert words in fiscal_note.building_in_words(note_of(baseline, scenario), YEARS.labels, COSTS)


def test_each_variation_moves_the_way_that_it_says():
    varied = fiscal_note.cost_variations(COSTS, True)
    for word, sign in (("lower", -1), ("higher", 1)):
        assert varied[f"Inflation 2 points {word}"].inflation == approx(0.1 + 0.02 * sign)
        assert varied[f"Capacity 5% {word}"].capacity == approx(1000 + 50 * sign)
        assert varied[f"Construction 25% {word}"].construction_cost_per_bed == 1000 + 250 * sign
        assert varied[f"Daily costs 25% {word}"].marginal_cost_per_day == 20 + 5 * sign
    assert len(fiscal_note.cost_variations(COSTS, False)) == len(varied) - 4
    amounts = (-999_999, 1e6, 2.5e8, -1.234e9)
    assert list(map(fiscal_note.dollars, amounts)) == ["$999,999", "$1.0 million", "$250.0 million", "$1.23 billion"]


def impact(*levers, population=500.0):
    paths = fiscal_note.Paths(YEARS, population, np.full(36, population), np.full(36, population))
    baseline = Baseline(paths, replace(COSTS, inflation=0), True, {"high": np.full(36, 1.5)})
    bill, basis, log = slam.scenario(*levers, name="Bill"), basis_of(months=36), Log()
    return impact_of(bill, basis, baseline.difference(basis, bill, log), baseline, log)


def test_a_bills_headline_and_sensitivity():
    found = impact(slam.lever("admissions", change="-50%"))
    # Five fewer a month leave 5, 10, 11 and then 12 fewer inside: 16 bed-months less than 12 throughout.
    cost = -20 * 365 * (36 - 16 / 12)
    assert (
        found.headline[0] == f"Bill: by December 2023 the population changes by -12, and it saves ${-cost:,.0f} in all."
    )
    rows = found.sensitivity().set_index("assumption")
    assert rows.loc["A quarter fewer are eligible"].tolist() == approx([-9, 0.75 * cost], abs=0.06)
    assert rows.loc["It starts a year later"].tolist() == approx([-12, cost + 20 * 365 * 12], abs=0.06)
    assert rows.loc["The baseline at the high end of its range", "final_difference"] == -18
    brief = impact(slam.lever("admissions", change="50%", until="2022-12"))
    assert "changes by +0 (+12 at most), and it costs" in brief.headline[0]
    assert brief.sensitivity().set_index("assumption").loc["It starts a year later", "final_difference"] == 12
    assert impact(slam.lever("admissions", change="-50%"), population=7.0).difference.min() == -7


def test_the_parts_of_a_bill():
    parts = impact(slam.lever("admissions", change="-50%"), slam.lever("time_served", change="50%")).parts
    assert {name: values[-1] for name, values in parts.items()} == {
        "1. admissions": -12,
        "2. time served": 12,
        "interaction": -6,
        "total": -6,
    }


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
    assert any("no jail credit" in text for text in result.warnings)
