"""Bills that count their own people, with or without a data file."""

import numpy as np
import pytest
from helpers import assert_same_values, csv_of, needs_libreoffice, recalculated, refusal, run, write
from pytest import approx
from run_helpers import COUNTS, EXAMPLE, STAYS, law

import slam
from slam import lever

pytestmark = pytest.mark.filterwarnings("ignore::slam.DataWarning")
MONTHS = np.arange(1, 121)


def cases(people=120, stay="18 months", start="2025-07", **keys):
    return lever("cases", people=people, stay=stay, start=start, **keys)


def beds(a_year, months):
    return a_year / 12 * np.minimum(MONTHS, months)


@pytest.mark.parametrize(
    ("bill", "truth"),
    [
        (cases(), beds(120, 18)),
        (cases(stay="0 days", stay_now="2 years"), -beds(120, 24)),
        (
            cases(stay={"3 months": "25%", "5 years": "75%"}, stay_now="1 year"),
            beds(30, 3) + beds(90, 60) - beds(120, 12),
        ),
        (cases(share="50%", until="2025-07"), 5 * (MONTHS <= 18)),
    ],
)
def test_by_hand(bill, truth):
    result = slam.compare(None, bill)
    assert result.monthly["difference"].tolist() == approx(truth, abs=0.01)
    assert (result.baseline, result.label, result.monthly["month"][0]) == (None, "", "2025-07")
    assert result.monthly["baseline"].isna().all() and "$" not in " ".join(result.headline)


@pytest.mark.parametrize("arrive", ["evenly", "at_start"])
@pytest.mark.parametrize(("stay", "years"), [("10 days", 10 / 365.25), ("0.56 years", 0.56), ("3.2 years", 3.2)])
def test_in_the_end_beds_are_people_times_their_stay(arrive, stay, years):
    annual = slam.compare(None, cases(1000, stay, arrive=arrive)).annual
    assert annual["average_beds"].iloc[-1] == approx(1000 * years, rel=0.001)
    if arrive == "at_start":
        assert annual["average_beds"][0] == approx(1000 * min(years, 1), rel=0.001)


def test_tennessees_note_on_sb_769():
    """It gives $148,500 to $152,100 a year. docs/scenarios.md says what is left out here."""
    bill = cases(12.13, "0.56 years", arrive="at_start")
    result = slam.compare(None, bill, months=36, settings={"budget": {"cost_per_day": 62.02, "highest_of": 3}})
    for published in (148_500, 152_100):
        assert result.annual["total_cost"].tolist() == approx([published] * 3, rel=0.04)
    assert "it costs $154,000 in FY2027-28, the highest of its first 3 years" in result.headline[0]
    assert result.reached.iloc[0, 2:].tolist() == [12.13, 0, 6.72, 12.13, 0]


def grid(text):
    write("grid.csv", text)
    return write("bill.toml", '[[lever]]\nkind = "cases"\nfrom = "2025-07"\ntable = "grid.csv"')


@pytest.mark.parametrize(
    "text",
    [
        'name,people,stay_now,stay\nA,"1,200",2 years,18 months\nB,60,,1 year\n',
        "Grid of 2025\n\nStay (months);People;Stay now (months);Class\n18;1200;24;A\n12;60;0;B\n",
    ],
)
def test_a_grid(text):
    assert csv_of("compare", "--scenario", grid(text))["difference"].tolist() == approx(
        beds(1200, 18) - beds(1200, 24) + beds(60, 12)
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("people,stay\n5,18\n", "row 2"),
        ("people,stay\n5,1 year\n6,\n", "row 3"),
        ("people,stay,current stay\n5,1 year,2 years\n", "'current stay' is not understood"),
        ("persons,stay\n5,1 year\n", "no column 'people'"),
    ],
)
def test_a_bad_grid(text, words):
    assert words in refusal("compare", "--scenario", grid(text))


@pytest.mark.parametrize(
    ("bills", "options", "words"),
    [
        (slam.scenario(cases(), lever("admissions", change="5%")), {}, "but the others do"),
        ([cases(), lever("admissions", change="5%")], {}, "but the others do"),
        (cases(), {"by": "sex"}, "no baseline for groups"),
        (cases(stage="prisn"), {}, "names the stage 'prisn'"),
    ],
)
def test_florida_is_never_borrowed(bills, options, words):
    with pytest.raises(slam.InputError, match=words):
        slam.compare(None, bills, **options)


@pytest.mark.parametrize(("data", "options"), [(STAYS, {"by": "sex"}), (STAYS, {"model": "spac"}), (COUNTS, {})])
def test_beside_other_levers_on_real_data(data, options):
    other = lever("time_served", change="-10%")
    both, alone = (
        slam.compare(data, slam.scenario(*each), level=0, **options) for each in ([cases(start=None), other], [other])
    )
    assert (both.monthly["difference"] - alone.monthly["difference"]).tolist() == approx(beds(120, 18), abs=0.02)
    if "by" in options:
        assert both.groups.query("sex == '(not known)'")["difference"].tolist() == approx(beds(120, 18), abs=0.02)


@pytest.mark.parametrize("data", [None, COUNTS, EXAMPLE / "stages/run.toml"])
def test_a_stage_that_has_only_a_price(data):
    bill = slam.scenario(cases(start="2017-01"), cases(stay="2 years", start="2017-01", stage="drug court"))
    prices = {"budget": {"cost_per_day": 50}, "stages": {"drug court": {"cost_per_day": 4, "payer": "courts"}}}
    result = slam.compare(data, bill, settings=prices, level=0, months=54)
    last = result.payers.query("fiscal_year == 'FY2020-21'").set_index("stage")
    assert last.loc["drug court", ["payer", "people", "recurring_cost"]].tolist() == [
        "courts",
        approx(240),
        approx(240 * 365 * 4),
    ]
    assert "for the courts, it costs $350,000 in FY2020-21" in result.headline[0]
    slam.write_report(result, "note.xlsx")
    assert len(slam.plot(result).axes) == len(result.stages)


def test_people_are_sent_to_a_stage_that_has_only_a_price():
    bill = lever("admissions", change=-120, to_stage="probation", to_stay="2 years")
    result = slam.compare(COUNTS, bill, settings={"stages": {"probation": {"cost_per_day": 4}}}, level=0)
    assert result.stages["probation"].monthly["difference"].tolist() == approx(beds(120, 24), abs=0.1)
    assert "No cost a day is given for prison" in result.headline[0]


def test_as_an_enacted_law():
    coming, begun = (law(start, "cases", start, people=120, stay="18 months") for start in ("2017-01", "2016-07"))
    assert slam.project(STAYS, enacted=coming, level=0).monthly["enacted"].tolist() == approx(beds(120, 18), abs=1)
    assert slam.project(COUNTS, enacted=begun, level=0).monthly["enacted"].iloc[-1] == 120
    with pytest.raises(slam.InputError, match="records already show"):
        slam.project(STAYS, enacted=begun)


def test_a_workbook_with_no_data_repeats_its_run_and_has_no_forecast_to_save():
    bill = write("bill.toml", '[[lever]]\nkind = "cases"\npeople = 12\nstay = "1 year"')
    assert "The bill has no date" in run("compare", "--scenario", bill, "-o", "note.xlsx").stderr
    assert csv_of("compare", "note.xlsx").equals(csv_of("compare", "--scenario", bill))
    assert "no forecast to save" in refusal("compare", "--scenario", bill, "--save", "a.json")


@needs_libreoffice
def test_the_note_follows_its_prices():
    def report(name, probation, **budget):
        cost = [{"name": "Clerks", "amount": 900, "per": "year", "payer": "counties"}]
        bill = slam.scenario(cases(), cases(stage="probation"), cost=cost)
        slam.write_report(
            slam.compare(None, bill, settings={"budget": budget, "stages": {"probation": probation}}), name
        )
        return name

    typed = {"cost_per_day": 90, "marginal_cost_per_day": 20, "unit_beds": 400}
    changed = report("changed.xlsx", {"cost_per_day": 6}, inflation="2%", **typed)
    assert_same_values(
        recalculated(report("book.xlsx", {}, cost_per_day=50), inflation=0.02, cost_per_day_1=6, **typed), changed
    )
