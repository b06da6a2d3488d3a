import runpy
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, csv_of, run, write

import slam
from slam.io.published import Publication
from slam.prbfct.q_over_r import spans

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
    assert "0 out of tolerance" in run("audit", "-o", "audit.xlsx").stdout
    sheets = openpyxl.load_workbook("audit.xlsx", read_only=True).sheetnames
    assert {"Own arithmetic", "Unfitted run", "Reconstruction", "Forecast against outcome"} <= set(sheets)


def test_the_default_case_is_the_labelled_reconstruction():
    assert "Reconstructed" in run("project").stderr
    monthly, table = csv_of("project").set_index("month"), Publication("florida_1978").corrected("D-4")
    assert np.abs(monthly.loc[table.index].iloc[:, :3].to_numpy() - table.to_numpy()).max() <= 5
    mix = pd.read_csv(FLORIDA / "reconstructed/cohorts.csv").query("month > '1973-06'").groupby("class")["count"].sum()
    assert (mix / mix.sum())[[8, 14, 15]].tolist() == pytest.approx([0.21, 0.035, 0.004], rel=0.25)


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
    from slam.validation.audit.cells import cells_frame
    from slam.validation.audit.florida import arithmetic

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


def test_a_users_printout():
    shutil.copytree(FLORIDA / "reconstructed/slam2", "job")
    original = Path("job/TAPE4").read_text()
    assert "0 out of tolerance" in run("audit", "job").stdout
    write("job/TAPE4", original.replace("10346", "10347", 1))
    assert "10,347 is printed, 10,346 computed" in run("audit", "job", code=1).stdout
    write("job/TAPE4", original[: original.rindex(" 6/2000")])
    assert "5 out of tolerance" in run("audit", "job", code=1).stdout
