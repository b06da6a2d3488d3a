"""A bill in a statute's own terms, beside the same law applied to each person; and whom it is said to reach."""

from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import run, write
from invented import START, YEAR, for_all, for_new, leaving, population, prison, records, served_by
from pytest import approx
from run_helpers import COUNTS, EXAMPLE, STAYS, law

import slam
from slam import lever
from slam.report.results import record_of

pytestmark = pytest.mark.filterwarnings("ignore::slam.DataWarning")
MONTH = YEAR / 12
DRUG, THEFT = {"crime": "drug"}, {"crime": "theft"}


def under_minimum(people, years):
    """A third of thefts have it. Sentences of up to four years move with it."""
    bound = (people["crime"] == "theft") & (people["luck"] < 0.35)
    term = people["term"].mask(bound & (people["term"] <= 4 * YEAR), years * YEAR)
    stay = np.maximum(people["stay"] / people["term"] * term, years * YEAR)
    return people.assign(term=term, stay=people["stay"].mask(bound, stay), minimum=bound * years)


@cache
def system(name):
    made = {
        "usual": prison,
        "strict": lambda: prison(served=(0.8, 0.82)),
        "minimum": lambda: under_minimum(prison(), 4),
    }
    return made[name]()


def exported(people):
    listed = people[(people["admitted"] < START) & (leaving(people) > START - 6 * YEAR)]
    codes = np.where(listed["crime"] == "drug", "220.", "155.") + (10 + listed["luck"] * 3000).astype(int).astype(str)
    frame = records(people).assign(statute=codes.to_numpy())
    return frame.assign(minimum_years=listed["minimum"].to_numpy()) if "minimum" in people else frame


def credited(p, days, last_day=np.inf, most=np.inf):
    rate, served = days / MONTH, served_by(p)
    earning = np.minimum((p["stay"] - served) / (1 + rate), np.maximum(last_day - p["admitted"] - served, 0))
    return for_all(p, p["stay"] - np.minimum(earning * rate, most), np.isfinite(p["term"]))


CREDIT = {"days_per_month": 12, "applies_to": "remaining_time"}
STATUTES = {
    "a smaller share": (
        "strict",
        lever("truth_in_sentencing", now="80%", serve="60%", applies_to="whole_term"),
        lambda p: for_all(p, 0.75 * p["stay"]),
    ),
    "a lower minimum": (
        "minimum",
        lever("minimum", now=4, years=2),
        lambda p: for_new(p, under_minimum(system("usual"), 2)["stay"]),
    ),
    "a minimum sentence": (
        "usual",
        lever("sentence_floor", years=4, where=THEFT),
        lambda p: for_new(p, p["stay"] * np.maximum(4 * YEAR / p["term"], 1), p["crime"] == "theft"),
    ),
    "a limited credit": (
        "usual",
        lever("gain_time", at_most="3 months", **CREDIT),
        lambda p: credited(p, 12, most=3 * MONTH),
    ),
    "a credit that ends": (
        "usual",
        lever("gain_time", until="2021-12", **CREDIT),
        lambda p: credited(p, 12, START + 731),
    ),
    "a cap that ends": (
        "usual",
        lever("stay_cap", stay="6 years", applies_to="whole_term", until="2021-12"),
        lambda p: for_all(p, np.minimum(p["stay"], 6 * YEAR), p["admitted"] + 6 * YEAR < START + 731),
    ),
    "either, but not": (
        "usual",
        lever("time_served", change="-50%", where=[DRUG, THEFT], unless={"sentence_years": {"min": 3}}),
        lambda p: for_new(p, p["stay"] / 2, (p["crime"] != "assault") & (p["term"] < 3 * YEAR)),
    ),
    "a prefix among thousands of codes": (
        "usual",
        lever("time_served", change="-50%", where={"statute": {"starts_with": "220."}}),
        lambda p: for_new(p, p["stay"] / 2, p["crime"] == "drug"),
    ),
}


def yearly(path):
    return np.array([part.mean() for part in np.split(np.asarray(path), [24, 72])])


@pytest.mark.parametrize(
    ("name", "model"),
    [*((name, "slam") for name in STATUTES), ("a smaller share", "spac"), ("a credit that ends", "spac")],
)
def test_against_the_truth(name, model):
    world, bill, applied = STATUTES[name]
    result = slam.compare(exported(system(world)), bill, model=model, level=0)
    truth = population(applied(system(world))) - population(system(world))
    assert yearly(result.monthly["difference"]) == approx(yearly(truth), rel=0.12, abs=12)
    assert not [text for text in result.warnings if "the lever" in text.lower() and "jail credit" not in text]


def test_whom_it_reaches():
    people = system("usual")
    result = slam.compare(
        records(people), lever("time_served", change="-50%", where=DRUG, applies_to="whole_term"), level=0
    )
    new, inside = (result.reached.iloc[row] for row in (0, 1))
    drug = people[people["crime"] == "drug"]
    assert (new["who"], inside["who"]) == ("admissions a year", "people now inside")
    assert new["people"] == approx(1000, rel=0.06)
    assert [new["months_before"], new["months_after"]] == approx(
        np.array([1, 0.5]) * drug["stay"].mean() / MONTH, rel=0.05
    )
    assert inside["people"] == population(drug, [START - 1])[0]
    assert (new["stay_longer"], new["stay_shorter"]) == (0, approx(new["people"], rel=0.01))


def test_the_reach_is_printed_and_in_the_workbook():
    bill = write("bill.toml", '[[lever]]\nkind = "admissions"\nchange = -120')
    printed = run("compare", STAYS, "--scenario", bill, "-o", "note.xlsx", "--months", 12).stdout
    assert "1. admissions admissions a year 120" in " ".join(printed.split())
    rows = list(openpyxl.load_workbook("note.xlsx")["Impact"].values)
    assert next(row for row in rows if row[0] == "1. admissions: admissions a year")[3] == 120


@pytest.mark.parametrize(
    ("world", "bill", "words"),
    [
        ("strict", lever("truth_in_sentencing", serve="60%"), "give today's share as 'now'"),
        ("minimum", lever("minimum", years=2, where=THEFT), "To change only an existing one"),
        ("usual", lever("truth_in_sentencing", now="85%", serve="65%"), "starts from 85%, but its people serve"),
        ("usual", lever("stay_cap", stay="90 years", where=DRUG), "changes nobody's stay"),
    ],
)
def test_a_lever_that_misses_its_purpose(world, bill, words):
    assert words in " ".join(slam.compare(exported(system(world)), bill, level=0, months=12).warnings)


@pytest.mark.parametrize("name", ["codes.csv", "codes.txt", "codes.xlsx"])
def test_a_list_of_codes(name):
    codes = pd.DataFrame({"Offense Group": ["drug", "arson"], "why": ["a, b", "c"]})
    if name.endswith("xlsx"):
        codes.to_excel(name, index=False)
    else:
        codes.to_csv(name, index=False, header=name.endswith("csv"))
    bill = write(
        "bill.toml", f'[[lever]]\nkind = "admissions"\nchange = "-50%"\nwhere.offense_group.listed_in = "{name}"'
    )
    listed, typed = (
        slam.compare(STAYS, each, level=0)
        for each in (bill, lever("admissions", change="-50%", where={"offense_group": "drug"}))
    )
    assert listed.monthly.equals(typed.monthly)
    assert "Nobody has offense_group = 'arson'." in " ".join(listed.warnings)
    assert Path(name) in record_of(listed).inputs


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"where": {"offense_group": ["arson", "fraud"]}}, "nobody has offense_group = 'arson'"),
        ({"where": {"offense_group": {"start_with": "d"}}}, "Did you mean 'starts_with'"),
        ({"unles": {"sex": "male"}}, "Did you mean 'unless'"),
        ({"where": {"sex": "male"}, "unless": {"sex": "male"}}, "nobody matches"),
    ],
)
def test_bad_eligibility(keys, words):
    with pytest.raises(slam.InputError, match=words):
        slam.compare(STAYS, lever("admissions", change="-5%", **keys), months=1, level=0)


def diverted(people, share, since):
    return people[~((people["crime"] == "drug") & (people["admitted"] >= since) & (people["luck"] < share))]


@pytest.mark.parametrize(("start", "since"), [("2020-01", START), ("2019-07", START - 184), ("2018-01", START - 730)])
def test_a_bill_is_priced_after_the_law_and_the_law_falls_on_its_group(start, since):
    passed, enacted = diverted(system("usual"), 0.7, since), law("law", "admissions", start, change="-70%", where=DRUG)
    bills = [lever("admissions", change="-100%", where=each) for each in (DRUG, THEFT)]
    result = slam.compare(records(passed), bills, enacted=enacted, by="crime", level=0)
    for name, crime in zip(result.monthly["name"].unique(), ("drug", "theft"), strict=True):
        own = passed[passed["crime"] == crime]
        truth = -population(own[own["admitted"] >= START])
        assert yearly(result.monthly[result.monthly["name"] == name]["difference"]) == approx(yearly(truth), rel=0.13)
        assert yearly(result.baseline.groups.query("crime == @crime")["population"]) == approx(
            yearly(population(own)), rel=0.13
        )
    assert result.groups["scenario"].min() >= 0
    sums = result.groups.groupby(["name", "month"])["difference"].sum()
    assert sums.tolist() == approx(result.monthly["difference"].tolist(), abs=0.02)


@pytest.mark.parametrize("data", [COUNTS, EXAMPLE / "stages/run.toml"])
def test_a_bill_after_a_law_is_both_less_the_law(data):
    first, second = lever("admissions", change="-40%", start="2017-01"), lever("time_served", change="-50%")
    both, alone = (
        slam.compare(data, slam.scenario(*each), level=0).monthly["difference"] for each in ([first, second], [first])
    )
    after = slam.compare(data, second, enacted=law("law", "admissions", "2017-01", change="-40%"), level=0)
    assert after.monthly["difference"].tolist() == approx((both - alone).tolist(), rel=0.03, abs=3)


GROUPS = pd.DataFrame(
    [(year, name, 600, 50 * months) for year in range(2012, 2020) for name, months in (("Short", 6), ("Long", 96))],
    columns=["year", "level", "admissions", "population"],
)


@pytest.mark.parametrize(
    "table",
    [
        "level,mean stay\nshort,6 months\nlong,8 years",
        "Custody,Average length of stay (days)\nLong,2922\nShort,182.6\nOther,30",
        "class,months_served,probability\n"
        + "".join(f"{name},{k},1\n" for name, n in (("short", 6), ("long", 96)) for k in range(1, n + 1)),
    ],
    ids=["with units", "in days", "curves"],
)
def test_each_group_of_counts_has_its_own_stays(table):
    bill = lever("admissions", change="-100%", where={"level": "short"})
    result = slam.compare(GROUPS, bill, curves=write("stays.csv", table), level=0, by="level")
    assert result.baseline.monthly["population"].tolist() == approx([5100] * 120, rel=0.01)
    assert result.monthly["difference"].iloc[-1] == approx(-300, rel=0.01)
    assert any("assumes that these people stay as long as" in text and "'cases'" in text for text in result.warnings)
    assert slam.project(GROUPS, curves="stays.csv", level=0).monthly["population"].iloc[-1] == approx(5100, rel=0.01)


@pytest.mark.parametrize(
    ("data", "table", "words"),
    [
        (GROUPS, "level,mean stay\nshort,6\nlong,96", "row 2.*not a length of time"),
        (GROUPS, "level,mean stay\nshort,6 months\nlng,8 years", "not the groups in any column"),
        (STAYS, "level,mean stay\nshort,6 months", "is for counts"),
    ],
)
def test_bad_mean_stays(data, table, words):
    with pytest.raises(slam.InputError, match=words):
        slam.project(data, curves=write("stays.csv", table))
