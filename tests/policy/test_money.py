"""Beds and dollars, on populations that are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_values, csv_of, floats, invented_records, needs_libreoffice, recalculated, run, write
from pytest import approx

import slam
from slam import lever
from slam.months import month_number
from slam.policy.money import fiscal_note, headline
from slam.policy.money.budget import Costs, FiscalYears, Pool, budget_table
from slam.settings import BudgetSettings

COSTS = Costs(1000, 100, 20, 50, 80, 1000, 1, 0.1)
YEARS = FiscalYears(month_number("2021-01") + np.arange(36), 1)
STEADY = pd.DataFrame({"year": [2014, 2015, 2016], "population": 2400, "admissions": 1200, "releases": 1200})
STAYS = invented_records(per_month=20, first="2005-01")
PRICES = {"cost_per_day": 100, "marginal_cost_per_day": 20, "contract_cost_per_day": 80, "unit_beds": 50}
PRICES |= {"construction_cost_per_bed": 1000, "inflation": "0%", "lead_years": 2}


def pool(yearly, planned=0.0, opening=None):
    """The last year's population goes on for ten more."""
    population = np.repeat(floats(*yearly, *yearly[-1:] * (13 - len(yearly))), 12)
    return Pool("", 1.0, opening or yearly[0], population, np.full(len(population), planned))


def paths(baseline, scenario):
    return fiscal_note.Paths(YEARS, [pool(baseline, opening=scenario[0])], [pool(scenario)])


def test_placeholder_prices():
    assert replace(Costs.of(BudgetSettings(), 7), illustrative=frozenset()) == Costs(
        7, 100, 25, 250, 80, 150_000, 3, 0.03
    )
    costs = Costs.of(BudgetSettings(cost_per_day=40, capacity=9), 7)
    assert (costs.capacity, costs.marginal_cost_per_day, costs.contract_cost_per_day) == (9, 10, 32)
    assert not {"capacity", "cost_per_day"} & costs.illustrative


def test_a_budget_with_planned_contract_beds_looks_past_its_horizon():
    table = budget_table(YEARS, [pool([1070, 1070, 1130, 1200], planned=10)], COSTS)
    assert table[["bed_surplus", "beds_needed", "beds_ordered", "contract_beds"]].to_numpy().T.tolist() == [
        [-60, -60, -120],
        [0, 100, 150],
        [100, 150, 200],
        [70, 10, 10],
    ]
    # The new units have 40 empty beds, whose staff is paid all the same.
    assert table["total_cost"][1] == approx(1.1 * (365 * (1060 * 100 + 40 * 80 + 10 * 80) + 50 * 1000))


@pytest.mark.parametrize(("lead_years", "ordered"), [(1, 0), (11 / 12, 200)])
def test_nothing_is_built_for_a_peak_that_ends_before_it_could_open(lead_years, ordered):
    table = budget_table(YEARS, [pool([1200, 900])], replace(COSTS, lead_years=lead_years))
    assert table["beds_ordered"].tolist() == [ordered] * 3


def test_the_price_of_a_change():
    note = fiscal_note.note_columns(paths([976], [1048]), COSTS)
    # The baseline opens at 1,048 too, which adds 3 to its first year. 48 are contracted out until a unit opens.
    assert (note["beds"].tolist(), note["contract_beds"].tolist()) == ([69, 72, 72], [47, 0, 0])
    with_new_unit = 365 * (72 * 20 + 50 * 80)
    assert note["recurring_cost"] == approx([365 * (22 * 20 + 47 * 80), 1.1 * with_new_unit, 1.21 * with_new_unit])
    assert note["construction_cost"].tolist() == [50_000, 0, 0]
    assert note["cumulative_cost"][-1] == approx(note["recurring_cost"].sum() + 50_000)


@pytest.mark.parametrize(
    ("baseline", "scenario", "words", "construction", "put_off"),
    [
        (
            [900],
            [900, 900, 1010, 1060],
            "100 more beds than the baseline from FY2023. With 12 months to build, decide by FY2022.",
            [0, 50, 50],
            0,
        ),
        ([900], [1010], "Decide now", [50, 0, 0], 0),
        (
            [900, 1010, 1060],
            [900],
            "avoids building up to 100 beds, the first of which would be ordered in FY2021.",
            [-50, -50, 0],
            0,
        ),
        (
            [900, 1010],
            [900, 900, 900, 1010],
            "put off, not avoided: the first order moves by 24 months, from January 2021. That is not",
            [0, 0, 0],
            50,
        ),
        ([900, 1010], [900] * 6 + [1010], "put off, not avoided: the first order moves by 60 months", [-50, 0, 0], 0),
        ([900, 900, 1010], [900, 1010, 1010, 1060], "the first order by 12 months", [50, 0, 0], 0),
        ([900], [950], "does not change", [0, 0, 0], 0),
        ([1100, 900], [900], "does not change", [0, 0, 0], 0),
    ],
)
def test_building(baseline, scenario, words, construction, put_off):
    costs, both = replace(COSTS, inflation=0, construction_cost_per_bed=1), paths(baseline, scenario)
    note = fiscal_note.note_columns(both, costs)
    assert words in headline.building_in_words(fiscal_note.monthly_total(both, costs), YEARS, costs)
    assert (note["construction_cost"].tolist(), note["beds_put_off"][0]) == (construction, put_off)


def test_each_variation_moves_the_way_that_it_says():
    varied = fiscal_note.cost_variations(COSTS, True)
    for word, sign in (("lower", -1), ("higher", 1)):
        assert varied[f"Inflation 2 points {word}"].inflation == approx(0.1 + 0.02 * sign)
        assert varied[f"Capacity 5% {word}"].capacity == approx(1000 + 50 * sign)
        assert varied[f"Construction 25% {word}"].construction_cost_per_bed == 1000 + 250 * sign
        assert varied[f"Daily costs 25% {word}"].marginal_cost_per_day == 20 + 5 * sign
    assert len(fiscal_note.cost_variations(COSTS, False)) == len(varied) - 4
    amounts = (-999_999, 1e6, 2.5e8, -1.234e9)
    assert list(map(headline.dollars, amounts)) == ["$999,999", "$1.0 million", "$250.0 million", "$1.23 billion"]


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_the_first_years_cost_the_same_whatever_the_horizon(model):
    options = {"settings": {"budget": PRICES | {"capacity": 520}}, "level": 0, "model": model}
    short, long = (
        slam.compare(STAYS, lever("time_served", change="+60%"), months=months, **options) for months in (18, 90)
    )
    assert short.annual["construction_cost"].sum() > 0
    pd.testing.assert_frame_equal(short.annual, long.annual[:2])
    pd.testing.assert_frame_equal(short.baseline.budget, long.baseline.budget[:2])


def test_the_headline_keeps_money_apart_and_has_none_without_prices():
    def said(**budget):
        return slam.compare(
            STEADY, slam.scenario(lever("admissions", change="+10%"), name="Bill"), level=0, settings={"budget": budget}
        )

    assert (
        said().headline[0]
        == said(capacity=2500).headline[0]
        == "Bill: by December 2026 the population changes by +238."
    )
    result = said(**PRICES, capacity=2500)
    total, last = (
        headline.dollars(amount)
        for amount in (result.annual["recurring_cost"].sum(), result.annual["recurring_cost"].iloc[-2])
    )
    assert result.headline[0].endswith(
        f"Recurring: it costs {total} in all, and {last} in FY2025-26. One-time: it costs $150,000 in construction."
    )
    assert said(cost_per_day=90, capacity=2500).headline[0].endswith("no price given. Some prices are illustrative.")


def test_how_the_answer_moves():
    bill = lever("admissions", change="-10%", until="2018-12")
    result = slam.compare(STEADY, bill, months=36, settings={"budget": PRICES | {"capacity": 2400}})
    rows, difference = result.sensitivity.set_index("assumption")["final_difference"], result.monthly["difference"]
    assert rows["A quarter fewer are eligible"] == approx(0.75 * difference[35], abs=0.1)
    assert rows["It starts a year later"] == approx(difference[23], abs=0.1)
    high = result.baseline.monthly["high"][35] / 2400
    assert rows["The baseline at the high end of its range"] == approx(high * difference[35], abs=0.1)
    assert f"({difference[23]:+.0f} at most; 80% range " in result.headline[0]


BY_SEX = PRICES | {"unit_beds": 10, "capacity_by_group": {"sex": {"Male": 700, "female": 50}}}


def test_spare_beds_for_men_are_no_use_to_women():
    bill = lever("admissions", change="+50%", where={"sex": "female"})
    apart = slam.compare(STAYS, bill, settings={"budget": BY_SEX}, level=0)
    together = slam.compare(STAYS, bill, settings={"budget": PRICES | {"capacity": 770}}, level=0)
    assert not together.annual["construction_cost"].any()
    assert apart.annual["construction_cost"].sum() == approx(1000 * apart.monthly["difference"].iloc[-1], abs=10_000)
    ordered = apart.baseline.groups_budget.groupby("sex")["beds_ordered"].last()
    assert ordered["male"] == 0 < ordered["female"] == apart.baseline.budget["beds_ordered"].iloc[-1]


@pytest.mark.parametrize(
    ("budget", "words"),
    [
        ({"capacity_by_group": {"sex": {"male": 5}}}, "no beds for sex = 'female'"),
        ({"capacity_by_group": {"sex": {"mail": 5}}}, "Did you mean 'male'"),
        ({"capacity_by_group": {"sex": {"male": 5}}, "capacity": 5}, "not both"),
        ({"capacity_by_group": {"sex": {}}}, "takes one column"),
    ],
)
def test_bad_capacities(budget, words):
    with pytest.raises(slam.InputError, match=words):
        slam.project(STAYS, settings={"budget": budget}, months=1, level=0)


@needs_libreoffice
def test_capacity_by_group_is_live():
    def report(name, **budget):
        bill = lever("admissions", change="-30%", until="2019-12")
        slam.write_report(slam.compare(STAYS, bill, settings={"budget": BY_SEX | budget}, months=60, level=0), name)
        return name

    changed = report("changed.xlsx", lead_years=1.5, capacity_by_group={"sex": {"male": 400, "female": 50}})
    assert_same_values(recalculated(report("book.xlsx"), lead_years=1.5, capacity_2=400), changed)


def test_the_printed_table_has_whole_people_and_the_csv_has_the_groups_last():
    STAYS.to_csv("stays.csv", index=False)
    arguments = [
        "compare",
        "stays.csv",
        "--scenario",
        write("bill.toml", '[[lever]]\nkind = "time_served"\nchange = "-7%"'),
    ]
    table = run(*arguments, "--by", "sex", "--months", 18).stdout.split("\n\n")[0]
    assert "." not in table and "cost" not in table and "female" in table
    rows = csv_of(*arguments, "--by", "sex", "--months", 18)
    assert rows.columns.tolist() == ["month", "baseline", "scenario", "difference", "low", "high", "sex"]
    assert rows["sex"].unique().tolist() == ["total", "female", "male"]
