import runpy
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, csv_of, run, write
from scipy.stats import chi2_contingency

import slam
from slam.io.published import Publication
from slam.prbfct.q_over_r import spans
from slam.validation.audit.cells import Evidence, cells_frame, verdicts_frame
from slam.validation.audit.florida import arithmetic, outcome, unfitted

FLORIDA = ROOT / "fixtures/florida_1978"


def failures():
    verdicts = slam.audit().verdicts
    return {(row.evidence, row.table) for row in verdicts.itertuples() if row.verdict == "FAIL"}


@pytest.fixture
def fixtures(monkeypatch):
    shutil.copytree(ROOT / "fixtures", "fixtures")
    monkeypatch.setattr("slam.io.published.FIXTURES", Path("fixtures"))
    monkeypatch.setattr("slam.runs.auditing.FLORIDA", Path("fixtures/florida_1978"))
    return Path("fixtures/florida_1978")


def test_the_audit_passes_and_keeps_its_evidence_apart():
    printed = run("audit", "-o", "audit.xlsx").stdout
    assert printed.splitlines()[-2].endswith("0 out of tolerance; 65 not reproduced.")
    sheets = openpyxl.load_workbook("audit.xlsx", read_only=True).sheetnames
    assert {"Own arithmetic", "Unfitted run", "Reconstruction", "Forecast against outcome"} <= set(sheets)


def test_what_is_not_reproduced_is_what_the_docs_list():
    missed = slam.audit().cells.query("verdict == 'not reproduced'")
    assert set(missed.query("table != 'text'")["table"]) == {"6"}
    assert missed.query("table == 'text'").groupby("evidence")["row"].agg(list).to_dict() == {
        "run with stand-ins": ["admissions 1980", "returns 1980", "extra admissions"],
        "unfitted run": ["percent short", "percent long", "percent short in California", "percent long in California"],
        "test of the calibration": ["percent short in California"],
    }


@pytest.mark.parametrize(
    ("computed", "verdict"),
    [(105, "pass"), (95, "pass"), (106, "not reproduced"), (80, "not reproduced"), (121, "FAIL"), (np.nan, "FAIL")],
)
def test_a_known_miss_fails_if_it_grows(computed, verdict):
    evidence = Evidence("model", "unfitted run")
    evidence.cell("1", "row", "column", 100, computed, 5, known_miss=0.2)
    evidence.cell("1", "other", "column", 100, 100, 0)
    cells = cells_frame([evidence])
    assert cells["verdict"].tolist() == [verdict, "pass"]
    row = verdicts_frame(cells).iloc[0]
    assert (row["verdict"], row["failed"], row["not_reproduced"]) == (
        verdict,
        verdict == "FAIL",
        verdict == "not reproduced",
    )


def assert_could_have_been_florida(folder):
    cohorts = pd.read_csv(folder / "cohorts.csv")
    stock, admitted = cohorts.query("month <= '1973-06'"), cohorts.query("month > '1973-06' and `class` < 15")
    yearly = Publication("florida_1978").corrected("D-3")["admissions"]
    by_month = stock.groupby("month")["count"].sum()
    fiscal_years = pd.PeriodIndex(by_month.index, freq="M").asfreq("Y-JUN").year
    assert (by_month.to_numpy() <= yearly.to_numpy()[np.maximum(fiscal_years - 1961, 0)] / 12).all()
    lifers = cohorts[cohorts["class"] == 14]
    assert lifers.groupby("month")["count"].sum().max() <= 80
    old_lifers = stock[stock["class"] == 14]
    assert old_lifers.groupby(old_lifers["month"].str[:4])["count"].sum().max() < 0.15 * old_lifers["count"].sum()
    mix = chi2_contingency(admitted.pivot_table("count", "month", "class", aggfunc="sum", fill_value=0))
    assert 0.5 < mix.statistic / mix.dof < 2


def test_the_reconstruction_could_have_been_florida():
    assert_could_have_been_florida(FLORIDA / "reconstructed")


def test_the_default_case_is_the_labelled_reconstruction():
    assert "Reconstructed" in run("project").stderr
    monthly, table = csv_of("project").set_index("month"), Publication("florida_1978").corrected("D-4")
    assert np.abs(monthly.loc[table.index].iloc[:, :3].to_numpy() - table.to_numpy()).max() <= 5
    mix = pd.read_csv(FLORIDA / "reconstructed/cohorts.csv").query("month > '1973-06'").groupby("class")["count"].sum()
    assert (mix / mix.sum())[[8, 14, 15]].tolist() == pytest.approx([0.24, 0.027, 0.006], rel=0.1)


@pytest.mark.parametrize(
    ("name", "old", "new", "failing"),
    [
        ("tables/table-8.csv", "20237", "20247", {("own arithmetic", "8"), ("reconstruction (fitted)", "8")}),
        ("tables/table-c-6.csv", ",.498", ",.496", {("reconstruction (fitted)", "C-6")}),
        ("tables/table-6.csv", "10394,125", "10394,128", {("own arithmetic", "6")}),
        ("errata.csv", "339.3,333.9", "339.3,339.3", {("own arithmetic", "9"), ("own arithmetic", "equation")}),
    ],
)
def test_a_wrong_fixture_fails(fixtures, name, old, new, failing):
    write(fixtures / name, (fixtures / name).read_text().replace(old, new, 1))
    assert failures() >= failing
    run("audit", code=1)


def test_every_correction_is_needed(fixtures):
    report = Publication("florida_1978")
    errata = report.errata()
    for index in errata.index:
        errata.drop(index).to_csv(fixtures / "errata.csv", index=False)
        assert (cells_frame([arithmetic(report)])["verdict"] == "FAIL").any(), errata.loc[index]


def test_a_wrong_projection_engine_fails(monkeypatch):
    monkeypatch.setattr("slam.slam2.cohorts.conditional", lambda survival, months: survival)
    assert ("reconstruction (fitted)", "9") in failures()


def test_a_wrong_estimator_fails(monkeypatch):
    monkeypatch.setattr("slam.prbfct.q_over_r.spans", lambda *given: (0 * spans(*given)[0], *spans(*given)[1:]))
    assert ("reconstruction (fitted)", "C-14") in failures()


def test_the_script_reconstructs_the_tables_again(fixtures):
    for tape in fixtures.glob("reconstructed/*/TAPE?"):
        tape.unlink()
    runpy.run_path(str(FLORIDA / "reconstruct.py"))["reconstruct"](fixtures / "reconstructed")
    assert not failures()
    assert_could_have_been_florida(fixtures / "reconstructed")


def test_a_users_printout():
    shutil.copytree(FLORIDA / "reconstructed/slam2", "job")
    original = Path("job/TAPE4").read_text()
    assert "0 out of tolerance" in run("audit", "job").stdout
    write("job/TAPE4", original.replace("10346", "10347", 1))
    assert "10,347 is printed, 10,346 computed" in run("audit", "job", code=1).stdout
    write("job/TAPE4", original[: original.rindex(" 6/2000")])
    assert "5 out of tolerance" in run("audit", "job", code=1).stdout


def test_the_reports_own_sums_must_be_exact_but_for_its_rounding():
    cells = cells_frame([arithmetic(Publication("florida_1978"))])
    loose = cells.query("tolerance > 0 and column != 'value: refitted'")
    assert set(zip(loose["table"], loose["column"], loose["tolerance"], strict=True)) == {
        ("4", "percent_error", 0.1),
        ("6", "projected_with_backlog: 1.8 weeks", 1),
        ("9", "admissions: equation", 1),
        ("C-means", "mean_months: the curve's sum", 0.06),
        ("equation", "value", 0.005),
        ("text", "value: Table 6", 1),
    }
    refitted = cells.query("column == 'value: refitted'")
    assert refitted["tolerance"].tolist() == pytest.approx(0.002 * refitted["published"].abs(), abs=5e-5)
    # By the tables' rows: Table 1 has 13 months, Tables 2 and 3 have 12, Table 7 has 6 years, and so on.
    by_table = cells["table"].value_counts()
    assert by_table[["1", "2", "3", "6", "7", "8", "9"]].tolist() == [
        13 + 3 * 12,
        26,
        26,
        193,
        12 + 1 + 10,
        60,
        22 + 10 + 22,
    ]
    assert (cells.query("row.str.startswith('months')")["tolerance"] == 0).all()


def test_the_runs_tolerances_and_the_outcomes():
    report = Publication("florida_1978")
    frames = [report.corrected(name) for name in "896"]
    cells = cells_frame([unfitted(report, *frames)]).query("column != 'admissions'")
    assert cells["tolerance"].tolist() == pytest.approx(0.04 * cells["published"])
    for factor, verdict in ((1.12, "not reproduced"), (1.14, "FAIL")):
        assert verdicts_frame(cells_frame([unfitted(report, *frames[:2], frames[2] * factor)]))["verdict"][0] == verdict
    found = cells_frame([outcome(report, pd.Series({1978: 20000, 1990: 40000}))])
    junes = frames[1]["population"][["1990-06", "1991-06"]]
    assert found["published"].tolist() == [20483, junes.mean()]
    assert "+2% off" in found["note"][0]
