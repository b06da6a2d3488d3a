"""Trends, shocks and laws, on invented prisons whose future is known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import csv_of, refusal, stored_values, write
from invented import START, YEAR, counts, for_all, population, prison, records, thinned
from pytest import approx

import slam

pytestmark = pytest.mark.filterwarnings("ignore::slam.DataWarning")
KINDS = ["slam", "spac", "counts"]


@cache
def steady():
    return prison(seed=4, yearly=4000)


def projected(people, kind="slam", **options):
    data = counts(people) if kind == "counts" else records(people, years=8)
    return slam.project(data, months=60, model="spac" if kind == "spac" else "slam", **options)


def miss(result, people):
    """The largest, in percent, of the yearly means."""
    ours, true = (
        np.reshape(each, (5, 12)).mean(axis=1) for each in (result.monthly["population"], population(people)[:60])
    )
    return 100 * np.abs(ours / true - 1).max()


def dip(first, last, to=0.5):
    return thinned(steady(), lambda year, _: np.where((first <= year) & (year < last), to, 1))


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_steady_growth_is_carried_on(model):
    people = thinned(steady(), lambda year, _: 1.03 ** (year - 2026))
    result = projected(people, model, level=0)
    assert miss(result, people) < 4 and result.shocks.empty
    assert miss(projected(people, model, level=0, admissions="last_year"), people) > 5


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_a_group_follows_its_own_trend_and_so_does_a_bill_on_it(model):
    people = thinned(steady(), lambda year, crime: np.where(crime == "assault", 1, 0.93 ** (year - 2010)))
    result = projected(people, model, by="crime", level=0)
    by_crime = result.groups.pivot(index="month", columns="crime", values="population")
    drug = people[people["crime"] == "drug"]
    assert by_crime["drug"][30:42].mean() == approx(population(drug)[30:42].mean(), rel=0.1)
    assert by_crime.sum(axis=1).tolist() == result.monthly["population"].tolist()
    none = slam.lever("admissions", change="-100%", where={"crime": "drug"})
    effect = slam.compare(records(people, 8), none, months=42, level=0, model=model).monthly["difference"]
    assert -effect[30:].mean() == approx(population(drug)[30:42].mean(), rel=0.1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("first", "months"), [(2018.5, ["2018-07", "2019-06"]), (2019, ["2019-01", "2019-12"])])
def test_a_year_of_half_the_admissions_is_pointed_out_and_left_out_once_marked(kind, first, months):
    people = dip(first, first + 1)
    unmarked, marked = (projected(people, kind, level=0, shocks=marks) for marks in ({}, {months[0]: "temporary"}))
    assert unmarked.shocks[["from", "until", "reading"]].to_numpy().tolist() == [[*months, "ordinary"]]
    assert marked.shocks[["from", "until", "reading"]].to_numpy().tolist() == [[*months, "temporary"]]
    assert miss(marked, people) < (5 if first < 2019 else 8)  # One that is not over is taken to fade.
    assert unmarked.monthly["other_reading"].equals(marked.monthly["population"])


@pytest.mark.parametrize("kind", ["slam", "spac"])
def test_a_sudden_recent_change_is_a_caveat_in_observed_figures(kind):
    people = dip(2019.25, 2100, 0.6)
    unmarked, monthly = projected(people, kind), counts(people)["admissions"]
    observed = f"admissions were {monthly[-9:].mean():,.0f} a month, against {monthly[-21:-9].mean():,.0f} in the year"
    assert observed in " ".join(unmarked.headline) and observed in " ".join(unmarked.warnings)
    assert f"{unmarked.monthly['other_reading'][59]:,}" in " ".join(unmarked.warnings)
    for reading in ("lasting", "ordinary"):
        marked = projected(people, kind, shocks={"2019-04": reading})
        assert observed not in " ".join([*marked.headline, *marked.warnings])
    assert marked.monthly["population"].equals(unmarked.monthly["population"])
    assert miss(projected(people, kind, shocks={"2019-04": "lasting"}), people) < 4


def test_a_sudden_change_in_a_tiny_flow_is_not_rounded_away():
    admissions = np.array([1, 0, 0] * 16 + [4] * 24)
    table = {
        "date": pd.date_range("2014-01-31", periods=72, freq="ME"),
        "admissions": admissions,
        "releases": np.roll(admissions, 6) * (np.arange(72) >= 6),
    }
    table["population"] = 10 + np.cumsum(admissions - table["releases"])
    result = slam.project(pd.DataFrame(table), months=12, level=0)
    assert "admissions were 4.0 a month, against 0.3 in the year before" in " ".join(result.warnings)


def test_an_old_step_makes_no_trend():
    people = dip(2016, 2100, 0.6)
    result = projected(people, level=0)
    assert result.shocks.empty and miss(result, people) < 4


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_a_marked_mass_release_is_kept_out_of_the_curves(model):
    people, day = steady(), START - 400
    people = for_all(people, 0, (people["admitted"] < day) & (people["luck"] < 0.25) & (people["stay"] < 6 * YEAR), day)
    unaware = projected(people, model, level=0)
    assert unaware.shocks[["from", "until"]].to_numpy().tolist() == [["2018-11", "2018-11"]]
    result = projected(people, model, level=0, shocks={"2018-11": "temporary"})
    assert miss(result, people) < 3
    assert unaware.monthly["population"][59] < 0.97 * result.monthly["population"][59]


def test_blank_flows_and_a_file_that_has_filled_are_no_shocks():
    releases = [7000] * 9 + [np.nan, 65, 1450]
    blanks = pd.DataFrame({"year": range(2005, 2017), "population": 20000, "releases": releases})
    blanks["admissions"] = [7000] * 9 + [np.nan] * 3
    filling = 330 * (1 - 0.6 ** np.arange(1, 31)) + np.random.default_rng(0).normal(0, 5, 30)
    filled = pd.DataFrame({"date": pd.date_range("2019-01-31", periods=30, freq="ME"), "population": filling.round()})
    assert slam.project(blanks, level=0).shocks.empty
    assert "pandemic" not in " ".join(slam.project(filled, level=0).shocks["what"])


@pytest.mark.parametrize("seed", range(6))
def test_chance_and_seasons_are_no_shocks(seed):
    people = thinned(
        prison(seed, yearly=(150, 600, 3000)[seed % 3]), lambda year, _: 0.7 + 0.3 * np.cos(2 * np.pi * year)
    )
    assert projected(people, "counts", level=0).shocks.empty


def monthly_counts(growth, last):
    return pd.DataFrame(
        {
            "date": pd.date_range(end=last, periods=len(growth), freq="ME"),
            "population": (20000 * np.exp(np.cumsum(growth))).round(),
        }
    )


def test_after_the_pandemic_a_population_refills():
    growth = np.concatenate([np.zeros(62), np.full(12, -0.015), np.zeros(4)])
    data = monthly_counts(growth, "2021-06-30")
    result = slam.project(data, months=120, level=0)
    assert result.shocks[["from", "until"]].to_numpy().tolist() == [["2020-03", "2021-02"]]
    closed = np.log(result.monthly["population"] / result.opening) / 0.18
    assert 0.05 < closed[11] < 0.1 and closed[70] == closed[119] < 0.6
    assert (result.monthly["other_reading"] == result.opening).all()
    assert slam.project(monthly_counts(np.full(78, -0.005), "2021-06-30"), level=0).shocks.empty
    slam.write_report(result, "book.xlsx")
    assert "Shock, 2020-03 to 2021-02" in stored_values("book.xlsx").values()


@pytest.mark.parametrize("month", [20, 62])
def test_a_change_in_who_is_counted_makes_no_trend_once_marked(month):
    growth = np.random.default_rng(0).normal(0, 0.001, 70)
    growth[month] = 0.15
    data, label = monthly_counts(growth, "2018-12-31"), str(pd.Period("2013-03") + month)
    jump = f"went from {data['population'][month - 1]:,.0f} to {data['population'][month]:,.0f}"
    assert (jump in " ".join(slam.project(data, level=0).headline)) is (month == 62)
    for reading in ("temporary", "lasting"):
        result = slam.project(data, months=36, level=0, shocks={label: reading})
        assert result.shocks[["from", "until", "reading"]].to_numpy().tolist() == [[label, label, reading]]
    assert result.monthly["population"][35] == approx(result.opening, rel=0.015)


@pytest.mark.parametrize(
    ("mark", "words"),
    [
        ("2019-13=lasting", "not a month"),
        ("2019-01=over", "Choose from"),
        ("2019-05..2019-01=lasting", "Swap"),
        ("2015-06=temporary", "when the shock ended"),
        ("2001-01..2001-06=lasting", "before the data"),
    ],
)
def test_bad_marks(mark, words):
    assert words in refusal("project", write("counts.csv", counts(steady()).to_csv(index=False)), "--shock", mark)


def test_marks_leave_their_neighbors_alone():
    data = monthly_counts(np.concatenate([np.zeros(62), np.full(12, -0.015), np.zeros(22)]), "2022-12-31")
    marks = dict.fromkeys(["2016-01..2016-06", "2015-09..2015-11", "2019-10..2019-12", "2022-03..2022-04"], "temporary")
    marked = slam.project(data, level=0, shocks=marks)
    assert marked.shocks["from"].tolist() == ["2015-09", "2016-01", "2019-10", "2020-03", "2022-03"]
    assert marked.monthly["population"].equals(slam.project(data, level=0).monthly["population"])


def test_a_short_mark_across_two_years_takes_both():
    data = pd.DataFrame({"date": pd.date_range(end="2019-12-31", periods=9, freq="YE"), "population": 5000})
    shocks = slam.project(data, level=0, shocks={"2016-12..2017-01": "temporary"}).shocks
    assert shocks[["from", "until"]].to_numpy().tolist() == [["2016-01", "2017-12"]]


def test_a_shock_that_is_too_small_to_find_can_be_marked():
    people = dip(2019, 2019.75, 0.85)
    assert projected(people, level=0).shocks.empty
    assert (
        miss(projected(people, level=0, shocks={"2019-01..2019-09": "temporary"}), people)
        < 3
        < miss(projected(people, level=0), people)
    )


def since(day, people, stay):
    return people.assign(stay=people["stay"].mask(people["admitted"] >= day, stay))


LAWS = {
    "longer stays": (
        'kind = "truth_in_sentencing"\nserve = "90%"\nfrom = "2018-07"',
        lambda p: since(START - 549, p, p["stay"].mask(np.isfinite(p["term"]), np.maximum(p["stay"], 0.9 * p["term"]))),
    ),
    "fewer admissions": (
        'kind = "admissions"\nchange = "-30%"\nfrom = "2019-07"',
        lambda p: p[(p["admitted"] < START - 184) | (p["luck"] > 0.3)],
    ),
    "a past cut for everyone": (
        'kind = "time_served"\nchange = "-20%"\nfrom = "2019-01"\napplies_to = "whole_term"',
        lambda p: for_all(p, 0.8 * p["stay"], day=START - 365),
    ),
    "one still ahead": (
        'kind = "time_served"\nchange = "-30%"\nfrom = "2021-01"',
        lambda p: since(START + 366, p, 0.7 * p["stay"]),
    ),
}


@pytest.mark.parametrize(
    ("law", "kind"), [*((law, "slam") for law in LAWS), ("longer stays", "spac"), ("a past cut for everyone", "counts")]
)
def test_the_baseline_carries_what_an_enacted_law_has_yet_to_do(law, kind):
    keys, applied = LAWS[law]
    people = applied(steady())
    result = projected(people, kind, enacted=write("law.toml", f"[[lever]]\n{keys}"), level=0)
    assert miss(result, people) < 3.5
    assert kind == "counts" or miss(projected(people, kind, level=0), people) > 3.5
    days = np.append(START - 1, START + 1825)
    to_come = np.diff(population(people, days) - population(steady(), days))[0]
    assert result.monthly["enacted"][59] == approx(to_come, rel=0.12, abs=150)


def test_enacted_laws_in_a_run_file_and_its_workbook():
    write("counts.csv", counts(steady()).to_csv(index=False))
    write("run.toml", 'enacted = ["law.toml"]\n[data]\nfiles = ["counts.csv"]')
    for keys, words in (("", "needs its first month"), ('from = "1990-01"', "the data begin only in 2015-01")):
        write("law.toml", f'[[lever]]\nkind = "admissions"\nchange = "-5%"\n{keys}')
        assert words in refusal("project", "run.toml")
    write("law.toml", '[[lever]]\nkind = "admissions"\nchange = "-5%"\nfrom = "2021-01"')
    rows = csv_of("project", "run.toml", "-o", "book.xlsx")
    assert (rows["population"] - rows["enacted"]).tolist() == approx(
        csv_of("project", "counts.csv")["population"].tolist(), abs=1
    )
    assert "Of which still to come from enacted laws" in stored_values("book.xlsx").values()


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_a_revision_gives_longer_sentences_their_own_share(model):
    people = steady()
    longer = (people["admitted"] > START - 3 * YEAR) & (people["term"] == 2 * YEAR) & (people["luck"] < 0.7)
    people = people.assign(
        term=people["term"].mask(longer, 4 * YEAR), stay=people["stay"].mask(longer, 2 * people["stay"])
    )
    old = slam.project(records(people, 8), as_of="2016-12", level=0, model=model)
    last = slam.track(old, records(people, 8), model=model).revision.iloc[-1]
    assert last["sentence_mix"] == approx(700, rel=0.2)  # 580 admissions a year stay 1.2 years longer
    assert abs(last["adjustments_and_rounding"]) < 0.1 * last["sentence_mix"]
