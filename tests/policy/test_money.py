"""Beds and dollars, on populations that are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import (
    assert_same_values,
    csv_of,
    floats,
    invented_records,
    longest_formula,
    needs_libreoffice,
    recalculated,
    run,
    write,
)
from hypothesis import given, strategies as st
from pytest import approx

import slam
from slam import lever
from slam.months import month_number
from slam.policy.money import fiscal_note, headline
from slam.policy.money.budget import FiscalYears, Pool, budget_table
from slam.policy.money.prices import KEYS, Costs

pytestmark = pytest.mark.filterwarnings("ignore::slam.DataWarning")
COSTS = Costs(1000, 100, 20, 50, 80, 1000, 1, 0.1, given=frozenset(KEYS))
YEARS = FiscalYears(month_number("2021-01") + np.arange(36), 1)
STEADY = pd.DataFrame({"year": [2014, 2015, 2016], "population": 2400, "admissions": 1200, "releases": 1200})
STAYS = invented_records(per_month=20, first="2005-01")
PRICES = {"cost_per_day": 100, "marginal_cost_per_day": 20, "contract_cost_per_day": 80, "unit_beds": 50}
PRICES |= {"construction_cost_per_bed": 1000, "inflation": "0%", "lead_years": 2}


def pool(yearly, planned=0.0, opening=None):
    """The last year's population goes on for ten more."""
    population = np.repeat(floats(*yearly, *yearly[-1:] * (13 - len(yearly))), 12)
    return Pool("", 1.0, opening or yearly[0], population, np.full(len(population), planned))


def note(baseline, change, costs=COSTS, start=0):
    monthly = pool(change).population * (np.arange(156) >= start)
    paths = fiscal_note.Paths(YEARS, [pool(baseline)], [monthly], start)
    return fiscal_note.note_columns(paths, costs, np.zeros(3))


def compared(bill=None, months=120, **budget):
    bill = bill or slam.scenario(lever("admissions", change="+10%"), name="Bill")
    return slam.compare(STEADY, bill, level=0, months=months, settings={"budget": budget})


def test_with_no_price_the_dollars_are_at_placeholders_in_whole_units():
    annual = compared(lever("admissions", change="+15%")).annual.iloc[-2]
    assert annual["total_cost"] == approx((25 * annual["average_beds"] + 75 * 250) * 365 * 1.03**9, rel=1e-4)


@pytest.mark.parametrize(
    ("budget", "rate"),
    [
        ({"cost_per_day": 62}, 62),
        ({"marginal_cost_per_day": 9.52}, 9.52),
        ({"contract_cost_per_day": 70}, 70),
        ({"cost_per_day": 62, "capacity": 2450}, 62),
        ({"cost_per_day": 62, "marginal_cost_per_day": 9}, 9),
        ({"cost_per_day": 62, "marginal_cost_per_day": 9, "unit_beds": 10}, 62),
    ],
)
def test_nothing_is_invented_once_a_price_is_given(budget, rate):
    result = compared(**budget)
    assert (result.annual["rate"] == rate).all()
    assert result.annual["total_cost"].tolist() == approx((rate * result.annual["bed_days"]).tolist(), abs=1)
    assert f"beds for 365 days at ${rate:.2f} a day" in result.headline[1]
    costs = result.baseline.budget["total_cost"]
    assert costs[1] == 2400 * 365 * 62 if "cost_per_day" in budget else costs.isna().all()


def test_what_has_no_price_is_blank_and_named():
    result = compared(capacity=2450, lead_years=1, cost_per_day=50)
    assert result.annual["construction_cost"].isna().any() and result.annual["total_cost"].notna().all()
    assert "No price is given for building them" in result.headline[-1]
    result = compared(construction_cost_per_bed=90_000)
    assert result.annual["recurring_cost"].isna().all() and "No cost a day is given for prison" in result.headline[0]


@pytest.mark.parametrize(("beds", "rate"), [(0.5, 20), (1, 20), (-25.5, 60), (50, 100), (-400, 100)])
def test_the_rate_slides_with_the_size_of_the_change(beds, rate):
    assert note([500], [beds])["rate"] == approx([rate, 1.1 * rate, 1.21 * rate])


def test_beds_beyond_capacity_are_rented_and_then_built():
    found = note([970], [80, 80, 90, 95])
    assert (found["contract_beds"].tolist(), found["beds_to_build"].tolist()) == ([50, 0, 0], [50, 60, 65])
    assert found["recurring_cost"] == approx(365 * floats(30 * 100 + 50 * 80, 1.1 * 8000, 1.21 * 9000))
    assert found["construction_cost"] == approx([50_000, 11_000, 6050])


def test_nothing_is_paid_before_the_bill_begins():
    found = note([970], [80], start=12)
    assert (found["total_cost"][0], found["contract_beds"].tolist()) == (0, [0, 50, 0])
    assert found["construction_cost"] == approx([0, 55_000, 0])


def test_building_that_is_avoided_is_in_no_total():
    found = note([1000, 1040], [-60, -60, -60, 0], replace(COSTS, inflation=0))
    assert (found["construction_avoided"].tolist(), found["beds_put_off"].tolist()) == (
        [40_000, 0, -40_000],
        [0, 0, 40],
    )
    assert found["total_cost"].tolist() == [-60 * 365 * 100] * 3


BEDS = st.floats(-300, 300)


@given(
    st.integers(800, 1200),
    st.integers(800, 1200),
    BEDS,
    st.floats(0, 5),
    st.sets(st.sampled_from(KEYS[3:])),
    st.integers(0, 20),
)
def test_a_larger_bill_costs_more_but_not_much_more(now, later, beds, more, missing, start):
    costs = replace(COSTS, **dict.fromkeys(missing, np.nan))
    small, large = (note([now, later], [each], costs, start)["cumulative_cost"][-1] for each in (beds, beds + more))
    assert -1e-6 <= large - small <= more * 1.21 * (3 * 365 * 180 + 1000) + 1e-6
    assert small * beds >= 0


def test_a_budget_with_planned_contract_beds_looks_past_its_horizon():
    table = budget_table(YEARS, [pool([1070, 1070, 1130, 1200], planned=10)], replace(COSTS, end_crowding=True))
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
    table = budget_table(YEARS, [pool([1200, 900], opening=900)], replace(COSTS, lead_years=lead_years))
    assert table["beds_ordered"].tolist() == [ordered] * 3


def test_a_crowded_system_goes_on_holding_its_excess():
    held, ended = (
        compared(**PRICES, capacity=2000, end_crowding=each).baseline.whole_years() for each in (False, True)
    )
    assert (held.budget["bed_surplus"] == -400).all()
    assert not held.budget[["contract_cost", "construction_cost"]].any(axis=None)
    assert "The population is already 400 over its capacity of 2,000. The budget takes it to go on" in " ".join(
        held.headline
    )
    assert ended.budget.loc[0, ["construction_cost", "contract_beds"]].tolist() == [400_000, 200]  # half is over


def test_each_variation_moves_the_way_that_it_says():
    varied = fiscal_note.cost_variations(COSTS)
    for word, sign in (("lower", -1), ("higher", 1)):
        assert varied[f"Inflation 2 points {word}"].inflation == approx(0.1 + 0.02 * sign)
        assert varied[f"Capacity 5% {word}"].capacity == approx(1000 + 50 * sign)
        assert varied[f"Construction 25% {word}"].construction_cost_per_bed == 1000 + 250 * sign
        assert varied[f"Daily costs 25% {word}"].marginal_cost_per_day == 20 + 5 * sign
    assert list(fiscal_note.cost_variations(Costs(cost_per_day=5))) == [
        "Daily costs 25% higher",
        "Daily costs 25% lower",
    ]


def test_dollars_have_three_figures():
    amounts = (7.4, 398_520, -999_999, 5.126e6, 31.94e6, 2.5e8, -1.234e9)
    words = ["$7", "$399,000", "$1.00 million", "$5.13 million", "$31.9 million", "$250 million", "$1.23 billion"]
    assert list(map(headline.dollars, amounts)) == words


@pytest.mark.parametrize("months", [18, 60, 66])
def test_every_command_gives_the_same_dollars(months):
    result = compared(months=months, **PRICES, capacity=2500)
    said, whole = (" ".join(each.headline).partition("Recurring")[2] for each in (result, result.whole_years()))
    assert said == whole and "$" in said


def test_other_costs_and_revenues_by_payer():
    cost = [
        {"name": "Computers", "amount": 50_000, "per": "once"},
        {"name": "Defenders", "amount": 1000, "per": "case", "payer": "counties"},
    ]
    fines = [{"name": "Fines", "amount": 20_000, "per": "year", "payer": "Counties"}]
    bill = slam.scenario(lever("admissions", change=120, start="2017-07", until="2020-06"), cost=cost, revenue=fines)
    result = compared(bill, 66, cost_per_day=50, highest_of=3)
    assert result.annual["other_cost"].tolist() == [0, 150_000, 100_000, 100_000, 0, 0]
    assert result.payers[["recurring_cost", "one_time_cost"]].sum().sum() == approx(
        result.annual["total_cost"].sum(), abs=5
    )
    assert "for the counties, it costs $100,000 in FY2017-18, the highest of its first 3 years" in result.headline[0]
    assert (
        "in FY2019-20, the highest" in result.headline[0]
        and "One-time: for the state, it costs $50,000" in result.headline[0]
    )
    assert "only 2 years" in " ".join(compared(bill, 30, highest_of=3).warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"per": "case"}, "Add 'cases'"),
        ({"per": "once", "from": "2017-01"}, "before the bill begins"),
        ({"per": "day"}, "cannot be"),
    ],
)
def test_bad_other_costs(keys, words):
    levers = [lever("admissions", change=5, start="2018-01")] * 2
    with pytest.raises(slam.InputError, match=words):
        compared(slam.scenario(*levers, cost=[{"name": "Clerks", "amount": 5, **keys}]))


@pytest.mark.parametrize(
    ("budget", "words"),
    [
        ({"cost_per_day": 36_500}, "If it is a year's, a day's is $100.00"),
        ({"construction_cost_per_bed": 120}, "far below any real one"),
        ({"cost_per_day": 20, "marginal_cost_per_day": 90}, "swapped"),
    ],
)
def test_an_odd_price(budget, words):
    assert words in " ".join(slam.project(STEADY, settings={"budget": budget}, level=0).warnings)
    assert not slam.project(STEADY, settings={"budget": {"cost_per_day": 1500}}, level=0).warnings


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
    people = "Bill: by December 2026 the population changes by +238."
    assert compared().headline[0] == compared(capacity=2500).headline[0] == people
    result = compared(**PRICES, capacity=2500)
    recurring = result.annual["recurring_cost"][:-1]
    last, total = headline.dollars(recurring.iloc[-1]), headline.dollars(recurring.sum())
    assert result.headline[0] == (
        f"{people} Recurring: it costs {last} in FY2025-26, and {total} in all by then. "
        "One-time: it costs $139,000 in construction."
    )


def test_how_the_answer_moves():
    bill = lever("admissions", change="-10%", until="2018-12")
    result = slam.compare(STEADY, bill, months=36, settings={"budget": PRICES | {"capacity": 2400}})
    rows, difference = result.sensitivity.set_index("assumption")["final_difference"], result.monthly["difference"]
    assert rows["A quarter fewer are eligible"] == approx(0.75 * difference[35], abs=0.1)
    assert rows["It starts a year later"] == approx(difference[23], abs=0.1)
    costs = result.sensitivity.set_index("assumption")["cumulative_cost"]
    assert costs["Every bed at marginal cost"] > costs["As priced"] > costs["Daily costs 25% higher"]
    high = result.baseline.monthly["high"][35] / 2400
    assert rows["The baseline at the high end of its range"] == approx(high * difference[35], abs=0.1)
    assert f"({difference[23]:+.0f} at most; 80% range " in result.headline[0]


BY_SEX = PRICES | {"unit_beds": 10, "capacity_by_group": {"sex": {"Male": 700, "female": 50}}}


def test_spare_beds_for_men_are_no_use_to_women():
    bill = lever("admissions", change="+50%", where={"sex": "female"})
    apart = slam.compare(STAYS, bill, settings={"budget": BY_SEX | {"end_crowding": True}}, level=0)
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


def test_a_workbook_with_a_hundred_capacities_is_within_excels_limits():
    counts = pd.concat([STEADY.assign(prison=f"Unit {number}") for number in range(100)])
    beds = {"prison": {f"Unit {number}": 2400 + number for number in range(100)}}
    bill = lever("admissions", change="+5%")
    slam.write_report(
        slam.compare(counts, bill, settings={"budget": PRICES | {"capacity_by_group": beds}}, months=12, level=0),
        "a.xlsx",
    )
    assert longest_formula("a.xlsx") < 250
