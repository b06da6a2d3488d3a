"""The summary, whole fiscal years, the previous forecast, and how a fiscal note prints."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import (
    ROOT,
    assert_same_values,
    csv_of,
    formula_cells,
    invented_counts,
    invented_records,
    needs_libreoffice,
    printed,
    recalculated,
    refusal,
    roster_of,
    run,
)

import slam
from slam.report.pages import Piece, page_breaks

STAYS, REFORM = ROOT / "fixtures/example/stays.csv", ROOT / "reports/drug-reform.toml"
PRICES = {"capacity": 1280, "cost_per_day": 90, "marginal_cost_per_day": 20, "unit_beds": 32, "lead_years": 0.5}
PRICES |= {"construction_cost_per_bed": 1e5, "contract_cost_per_day": 70}


def rows_of(path, sheet):
    return [row for row in openpyxl.load_workbook(path, data_only=True)[sheet].values if any(row)]


def table_of(path, sheet, first="Fiscal year"):
    rows = rows_of(path, sheet)
    top = next(at for at, row in enumerate(rows) if row[0] == first)
    return pd.DataFrame([row for row in rows[top + 1 :] if row[1:3] != (None, None)], columns=rows[top]).set_index(
        first
    )


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    comparison = slam.compare(STAYS, REFORM, months=48, settings={"budget": PRICES})
    return slam.write_report(comparison, tmp_path_factory.mktemp("book") / "bill.xlsx")


def test_the_summary_opens_with_figures_and_links_to_every_sheet(book):
    opened = openpyxl.load_workbook(book)
    summary, shown = opened["Summary"], [sheet.title for sheet in opened if sheet.sheet_state == "visible"]
    assert (summary["A4"].value, summary["B5"].value, len(summary._charts)) == ("Key figures", 1322, 1)
    links = [cell.hyperlink.location for row in summary for cell in row if cell.hyperlink]
    assert [link.removesuffix("!A1").strip("'") for link in links] == shown[1:]
    assert shown[-6:] == ["Curves", "Monthly", "Beds by month", "Impact workings", "Impact by month", "Run record"]


def test_the_summary_has_the_warnings():
    counts = invented_counts(periods=60)
    counts.loc[counts["date"] > "2019-06", "population"] //= 2
    projection = slam.project(counts.drop(columns=["admissions", "releases"]))
    text = " ".join(str(row[0]) for row in rows_of(slam.write_report(projection, "book.xlsx"), "Summary"))
    assert projection.whole_years().warnings[0].finding[:60] in text


def test_the_current_year_joins_its_actual_months_and_the_last_is_whole(book):
    stays = pd.read_csv(STAYS, parse_dates=["admission_date", "release_date"])
    ahead = slam.project(STAYS, months=54).monthly
    inside = [len(roster_of(stays, day)) for day in pd.date_range("2016-06-30", "2016-12-31", freq="ME")]
    admitted = (stays["admission_date"] >= "2016-07-01").sum() + ahead["admissions"][:6].sum()
    years = table_of(book, "Long range")
    assert years.loc["FY2016-17", ["Admissions", "Net gain"]].tolist() == [admitted, ahead["population"][5] - inside[0]]
    assert (years["Admissions"] - years["Releases"]).equals(years["Net gain"])
    assert years.loc["FY2020-21", "Releases"] == ahead["releases"][-12:].sum()
    months = [*inside, *ahead["population"][:6]]
    assert table_of(book, "Month by year", "Month")["FY2016-17"].tolist() == months[1:]
    budget = slam.project(STAYS, months=48, settings={"budget": PRICES}).whole_years().budget
    assert budget["days"].tolist() == [365, 365, 365, 366, 365]
    assert budget["average_population"][0] == pytest.approx(np.trapezoid(months) / 12)
    admissions = table_of(book, "Admissions")
    assert (np.diff([int(label[2:6]) for label in admissions.index]) == 1).all()
    assert admissions.loc["FY2016-17", "Projected"] == admitted


def test_nothing_is_built_in_months_that_are_over():
    projection = slam.project(STAYS, months=48, settings={"budget": PRICES | {"capacity": 1000}})
    assert projection.whole_years().budget["beds_needed"][0] == projection.budget["beds_needed"][0] == 0
    assert projection.whole_years().budget["construction_cost"][:4].equals(projection.budget["construction_cost"][:4])


def test_the_csv_keeps_its_released_rows(book):
    assert csv_of("report", STAYS, "--months", 48)["months"].tolist() == [6, 12, 12, 12, 6]
    assert len(table_of(book, "Monthly", "Month")) == len(table_of(book, "Impact by month", "Month")) == 48
    assert "By June 2021" in run("report", STAYS, "--months", 48).stdout


@pytest.mark.parametrize(("freq", "first_month"), [("ME", 10), ("QE", 7), ("YE", 7), ("YE", 1)])
def test_whole_years_from_counts_of_any_period(freq, first_month):
    counts = invented_counts(freq=freq, periods=24)
    whole = slam.project(counts, by="region", months=30, fiscal_year_start=first_month, level=0).whole_years()
    assert (whole.annual["months"] == 12).all()
    first = whole.groups_annual.groupby("fiscal_year")[["admissions", "net_gain"]].sum().iloc[0]
    assert first.tolist() == pytest.approx(whole.annual.loc[0, ["admissions", "net_gain"]].tolist(), abs=2)
    if (freq, first_month) == ("YE", 7):
        half = counts["admissions"][counts["date"] == "2019-12-31"].sum() / 2
        assert whole.annual["admissions"][0] == pytest.approx(half + whole.monthly["admissions"][:6].sum(), abs=1)
        assert "interpolated" in str(rows_of(slam.write_report(whole, "book.xlsx"), "Short range"))


def test_a_first_year_that_the_data_do_not_reach_is_said_to_be_short():
    records = invented_records(per_month=10)
    projection = slam.project(roster_of(records, "2016-12-31"), curves=slam.estimate_curves(records), as_of="2016-12")
    assert "FY2016-17 has 6" in str(rows_of(slam.write_report(projection, "book.xlsx"), "Budget"))


def test_a_workbook_rests_on_the_files_as_they_were():
    invented_counts().to_csv("counts.csv", index=False)
    Path("bill.toml").write_text('[[lever]]\nkind = "admissions"\nchange = "-10%"')
    comparison = slam.compare("counts.csv", "bill.toml", months=12)
    invented_counts(seed=5).to_csv("counts.csv", index=False)
    Path("bill.toml").write_text("")
    assert comparison.whole_years().monthly[:12].equals(comparison.monthly)
    assert len(comparison.baseline.whole_years().monthly) == 18


@needs_libreoffice
def test_key_figures_and_whole_years_follow_the_inputs():
    def written(name, **changes):
        budget = PRICES | {"capacity": None, "capacity_by_group": {"sex": {"male": 1150, "female": 130}}} | changes
        return slam.write_report(slam.compare(STAYS, REFORM, months=48, settings={"budget": budget}), name)

    changes = {"cost_per_day": 120, "lead_years": 0.25}
    assert_same_values(recalculated(written("first.xlsx"), **changes), written("changed.xlsx", **changes))


def test_the_previous_forecast_and_why_it_moved():
    old = csv_of("project", STAYS, "--as-of", "2015-12", "--save", "last.json").set_index("month")["population"]
    assert "Against the previous forecast" in run("report", STAYS, "--previous", "last.json").stdout
    new = csv_of("project", STAYS).set_index("month")["population"]
    moved = table_of("slam-report.xlsx", "Revision").loc["FY2018-19"].dropna()
    assert moved[:3].tolist() == [old["2019-06"], new["2019-06"], new["2019-06"] - old["2019-06"]]
    assert moved[3:].sum() == pytest.approx(moved["Change"])
    assert "Change from the previous forecast" in str(rows_of("slam-report.xlsx", "Summary"))
    assert slam.project("slam-report.xlsx").previous.revision.equals(
        slam.track("last.json", STAYS, months=120).revision
    )
    assert "Give an earlier one" in refusal("report", STAYS, "--as-of", "2014-12", "--previous", "last.json")
    assert "never written over" in refusal("report", STAYS, "--previous", "last.json", "--save", "last.json")


def test_the_previous_forecast_of_each_stage():
    spells = ROOT / "fixtures/example/stages/spells.csv"
    slam.save(slam.project(spells, as_of="2015-12", level=0), "last.json")
    projection = slam.project(spells, previous="last.json", level=0)
    assert projection.previous.revision["stage"].unique().tolist() == ["prison", "parole", "probation"]
    assert "Parole revision" in openpyxl.load_workbook(slam.write_report(projection, "book.xlsx")).sheetnames


def test_a_page_never_ends_between_a_heading_and_its_table():
    pieces = [Piece(0, 60), Piece(4, 500), Piece(44, 200), Piece(57, 400), Piece(84, 2000)]
    assert page_breaks(pieces) == [44, 84]


@needs_libreoffice
def test_only_the_presentation_sheets_print_and_at_nine_points(book):
    pages = printed(book)
    assert {page.split()[-5] for page in pages} == {"Summary", "Impact", "range", "Budget"} and len(pages) <= 8
    assert not re.search(r"--|\w_\w", " ".join(pages))
    for sheet in openpyxl.load_workbook(book):
        if sheet.sheet_state == "visible":
            assert (sheet.page_setup.orientation, sheet.page_setup.scale) == ("landscape", 82), sheet.title


@needs_libreoffice
def test_what_does_not_follow_an_input_is_marked_out_of_date(book):
    def marked(**inputs):
        values = zip(formula_cells(book), recalculated(book, **inputs), strict=True)
        return {sheet for (sheet, _), value in values if str(value).startswith("OUT OF DATE")}

    assert marked() == set()
    assert marked(cost_per_day=40) == {"Summary", "Impact", "Scenarios", "Short range", "Long range", "Monthly"}
