import shutil
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import (
    ROOT,
    assert_same_values,
    csv_of,
    needs_libreoffice,
    recalculated,
    refusal,
    run,
    stored_values,
    write,
)

import slam


@pytest.fixture(scope="module")
def florida(tmp_path_factory):
    return slam.write_report(slam.project(), tmp_path_factory.mktemp("book") / "florida.xlsx")


def test_sheets_are_tidy(florida):
    book = openpyxl.load_workbook(florida)
    assert book.sheetnames[:6] == ["Summary", "Short range", "Month by year", "Long range", "Budget", "Against actual"]
    for sheet in book:
        assert not sheet.merged_cells.ranges
    charts = [chart for sheet in book for chart in sheet._charts]
    assert len(charts) == 5
    with zipfile.ZipFile(florida) as archive:
        drawings = [archive.read(name) for name in archive.namelist() if name.startswith("xl/charts/chart")]
    assert all(drawing.count(b"<c:title>") == 3 for drawing in drawings)


def test_pandas_sees_numbers_and_dates(florida):
    projection = slam.project()
    monthly = pd.read_excel(florida, "Monthly", header=3, engine="openpyxl")
    assert monthly["Month"][0] == pd.Timestamp("1978-07-31")
    assert monthly["Population"].tolist() == projection.monthly["population"].tolist()
    budget = pd.read_excel(florida, "Budget", header=None, engine="openpyxl").iloc[-22:]
    assert budget.iloc[:, 6].tolist() == pytest.approx(projection.budget["total_cost"].tolist())
    assert "Illustrative" in stored_values(florida).values()


def test_a_budget_by_hand():
    costs = {
        "capacity": 20000,
        "cost_per_day": 10,
        "marginal_cost_per_day": 2.5,
        "contract_cost_per_day": 20,
        "construction_cost_per_bed": 1000,
        "lead_years": 1,
        "unit_beds": 500,
        "inflation": "10%",
    }
    first, second = slam.project(settings={"budget": costs}).budget.head(2).itertuples()
    assert first.bed_surplus == 20000 + first.planned_contract_beds - first.peak_population
    assert first.operating_cost == pytest.approx(20000 * 365 * 10, rel=0.002)
    assert first.contract_cost == pytest.approx((first.average_population - first.operating_cost / 3650) * 365 * 20)
    assert (first.beds_needed, first.beds_ordered, second.capacity_with_new_beds) == (0, 1500, 21500)
    assert second.operating_cost == pytest.approx(
        (second.average_population - second.contract_beds + 0.75 * second.empty_new_beds) * 366 * 11
    )
    assert second.construction_cost == pytest.approx((second.beds_ordered - first.beds_ordered) * 1100)


@needs_libreoffice
def test_recalculation_gives_the_stored_values_and_follows_the_inputs(florida):
    assert_same_values(recalculated(florida), florida)
    changes = {"capacity": 24000, "cost_per_day": 30, "lead_years": 1}
    slam.write_report(slam.project(settings={"budget": changes}), "changed.xlsx")
    assert_same_values(recalculated(florida, **changes), "changed.xlsx")


def test_a_run_is_repeated_from_its_workbook():
    shutil.copytree(ROOT / "fixtures/florida_1978/unfitted", "case")
    run("report", "case/run.toml", "--months", 30, "-o", "out/book.xlsx")
    assert csv_of("project", "out/book.xlsx").equals(csv_of("project", "case/run.toml", "--months", 30))
    write("case/cohorts.csv", Path("case/cohorts.csv").read_text() + "1,1974-01,5\n")
    assert "cohorts.csv has changed" in run("project", "out/book.xlsx").stderr
    assert "never written over" in refusal("report", "out/book.xlsx", "-o", "out/book.xlsx")


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    write("book.xlsx", "old")
    monkeypatch.setattr("slam.report.xlsx.add_chart", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        slam.write_report(slam.project(), "book.xlsx")
    assert [path.read_text() for path in Path().iterdir()] == ["old"]
