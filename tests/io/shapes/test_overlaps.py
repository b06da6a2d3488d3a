"""Totals, rival breakdowns and rows that are not prisoners: each person inside counts once."""

import pandas as pd
import pytest
from count_helpers import LAST_YEAR, NOW, REGIONS, TOTAL, YEARLY, split, summed
from helpers import counted, invented_counts, run, suggested, warnings_of, write

AGES, SEXES = {"under 30": 3, "30 to 49": 5, "50 up": 2}, {"Men": 9, "Women": 1}
MANY = invented_counts(3, {f"Prison {letter}": 300 + 170 * n for n, letter in enumerate("ABCDEFGHIJKLMNOPQR")})
OVERLAPS = {
    "a total under any name": lambda: [REGIONS, summed(REGIONS, "Ruritania", factor=1.004)],
    "a total without flows": lambda: [summed(REGIONS, "DOC", factor=0.997).iloc[:, [0, 1, 4]], REGIONS],
    "nested totals": lambda: [summed(REGIONS, "Inland", ["South", "West"]), REGIONS, summed(REGIONS, "Agency")],
    "named subtotal": lambda: [REGIONS, summed(REGIONS, "Inland total", ["South", "West"], 1.005)],
    "sex and age": lambda: [REGIONS, split(REGIONS, SEXES), split(REGIONS, AGES, 1)],
    "two nameless breakdowns": lambda: [REGIONS, split(REGIONS, {"A": 4, "B": 6})],
    "a partial breakdown": lambda: [summed(REGIONS, "Total"), REGIONS, split(REGIONS, AGES)[-36:]],
    "a total alone": lambda: [summed(REGIONS, "All"), REGIONS[:36]],
    "of which": lambda: [REGIONS, summed(REGIONS, "of which: lifers", factor=0.1)],
    "kinds": lambda: [REGIONS.assign(kind="place"), split(REGIONS, {"A": 4, "B": 6}).assign(kind="grade")],
    "margins": lambda: [
        REGIONS.assign(sex="All"),
        split(REGIONS, SEXES).rename(columns={"region": "sex"}).assign(region="All"),
        summed(REGIONS, "All").assign(sex="All"),
    ],
    "blank margins": lambda: [REGIONS, split(REGIONS, SEXES).rename(columns={"region": "sex"})],
    "a cube": lambda: [
        part
        for name, rows in pd.concat([REGIONS, summed(REGIONS, "Total")]).groupby("region")
        for part in (rows.assign(sex="Both"), split(rows, SEXES).rename(columns={"region": "sex"}).assign(region=name))
    ],
}


@pytest.mark.parametrize("case", OVERLAPS)
def test_the_same_people_count_once(case):
    people, month = counted(pd.concat(OVERLAPS[case]()))
    assert (people, month) == (pytest.approx(NOW[0], abs=2), NOW[1])


def test_subtotals_among_many_groups():
    names = MANY["region"].unique()
    east, west = summed(MANY, "East", names[:7]), summed(MANY, "Coast", names[7:])
    frame = pd.concat([summed(MANY, "Agency"), east, MANY[: 7 * 36], west, MANY[7 * 36 :]])
    assert counted(frame) == counted(MANY) == (MANY.groupby("date")["population"].sum().iloc[-1], "2019-12")


@pytest.mark.parametrize("seed", range(6))
def test_groups_that_only_happen_to_be_half_are_kept(seed):
    frame = invented_counts(seed, {"A": 5000, "B": 3000, "C": 1200, "D": 800}, periods=60)
    assert counted(frame)[0] == frame.groupby("date")["population"].sum().iloc[-1]


def test_indented_subtotals_of_a_few_years():
    text = "Prison,2018,2019\nMen's,1530,1580\n Elm,940,950\n Oak,590,630\nWomen's,215,205\n Ash,140,120\n Fir,75,85\n"
    assert counted(write("prisons.csv", text)) == (1785, "2019-12")


@pytest.mark.parametrize(
    "text",
    [
        "State,2018,,2019,\n,Male,Female,Male,Female\nOhio,910,101,920,80\n",
        "Year,Population Jan 1,Population Dec 31\n2018,900,950\n2019,950,1000\n",
        "year,total_pop,total_pop_15to64,total_prison_pop\n2018,500000,300000,950\n2019,500000,300000,1000\n",
        "year,population,status\n2018,950,actual\n2019,1000,actual\n2020,1100,projected\n2099,1200,\n",
        "Prisoners (in thousands)\nyear,count\n2018,0.95\n2019,1.0\n",
    ],
    ids=["two header rows", "opening and closing", "residents", "forecasts", "thousands"],
)
def test_published_tables(text):
    assert counted(write("table.csv", text)) == (1000, "2019-12")


def test_fixed_shares_are_not_subtotals():
    parts = [summed(REGIONS, name, factor=share) for name, share in zip("ABCD", (0.45, 0.3, 0.15, 0.1), strict=True)]
    assert counted(pd.concat(parts))[0] == pytest.approx(NOW[0], abs=2)


def test_a_doubt_stops_with_the_command_that_settles_it():
    twins = pd.concat([summed(REGIONS, "Roll"), summed(REGIONS, "Count", factor=1.002)])
    twins.to_csv("twins.csv", index=False)
    assert run(*suggested("check", "twins.csv")).exit_code == 0
    assert counted(twins, where={"region": ["Roll", "Count"]})[0] == pytest.approx(2.002 * NOW[0], abs=1)
    TOTAL.assign(custody=TOTAL["population"] * 0.9).rename(columns={"population": "jurisdiction"}).iloc[
        :, [0, 1, 4]
    ].to_csv("two.csv", index=False)
    assert suggested("check", "two.csv")[-2:] == ["--column", "population=jurisdiction"]


def test_groups_across_beside_a_total_and_other_figures():
    wide = pd.concat([YEARLY, split(YEARLY, {"Male": 9, "Female": 1})]).pivot(
        index="year", columns="region", values="population"
    )
    wide = wide.assign(Total=wide[["North", "South", "West"]].sum(axis=1), Capacity=20000, **{"Rate per 100,000": 412})
    assert counted(wide) == counted(wide.drop(columns="Total")) == LAST_YEAR
    assert counted(wide, columns={"population": "North+West"})[0] == wide[["North", "West"]].iloc[-1].sum()
    assert counted(wide, where={"group": "Female"})[0] == wide["Female"].iloc[-1]


@pytest.mark.parametrize("outside", [["Parole", "Probation"], ["Community supervision"], ["Parolees", "Total"]])
def test_people_on_supervision_are_not_added_to_the_prison(outside):
    others = [summed(REGIONS, name, factor=3 if name == "Total" else 2) for name in outside]
    frame = pd.concat([summed(REGIONS, "Prison"), *others])
    assert counted(frame) == NOW
    assert "only 'Prison' is read" in warnings_of(frame)


def test_supervision_beside_places_is_asked_about_but_violators_are_prisoners():
    pd.concat([REGIONS, summed(REGIONS, "Probation", factor=2.4)]).to_csv("places.csv", index=False)
    assert f"with {NOW[0]:,} people" in run(*suggested("check", "places.csv")).stdout
    assert counted(REGIONS.replace({"West": "Parole violators"})) == NOW
    assert counted(REGIONS.replace({"West": "Parole"}).rename(columns={"region": "admitted_from"})) == NOW


@pytest.mark.parametrize("unit", ["Per hundred thousand inhabitants", "P_HTHAB", "IR"])
def test_a_rate_is_not_added_to_the_people(unit):
    people = TOTAL[["date", "population"]].assign(unit="NR")
    pd.concat([people, people.assign(unit=unit, population=people["population"] / 19.3)]).to_csv("u.csv", index=False)
    arguments = suggested("check", "u.csv") if unit == "IR" else ["check", "u.csv"]
    assert f"with {NOW[0]:,} people" in run(*arguments).stdout


@pytest.mark.parametrize(
    ("labels", "inner"),
    [
        (["18-24", "25-49", "50+"], "60+"),
        (["Under 25", "25 to 54", "55 and over"], "Under 18"),
        (["Age 18-29", "Age 30-44", "Age 45-99"], "Age 45-54"),
    ],
)
def test_a_range_within_another_is_the_same_people(labels, inner):
    ages = REGIONS.replace(dict(zip(["North", "South", "West"], labels, strict=True)))
    assert counted(pd.concat([ages, split(summed(REGIONS, "", factor=0.05), {inner: 1})])) == NOW
