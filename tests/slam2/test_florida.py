import json
import runpy
from pathlib import Path

import pytest
from helpers import ROOT, assert_balanced, csv_of, run

import slam
from slam.io.published import Publication

REPORT = Publication("florida_1978")
FOLDER = ROOT / "fixtures" / "florida_1978"


def test_the_unfitted_case_meets_table_9():
    annual, table = csv_of("project", "--case", "unfitted", "--annual").set_index("month"), REPORT.corrected("9")
    assert annual.index.tolist() == table.index.tolist()
    assert (annual["admissions"] - table["admissions"]).abs().max() <= 1
    assert (annual["population"] / table["population"] - 1).abs().max() < 0.04


def test_the_unfitted_inputs_are_what_the_script_makes():
    for name, build in runpy.run_path(str(FOLDER / "build_unfitted.py"))["FILES"].items():
        assert build().to_csv(index=False, lineterminator="\n") == (FOLDER / "unfitted" / name).read_text()


def test_each_erratum_quotes_its_table():
    for erratum in REPORT.errata().itertuples():
        table = REPORT.printed(erratum.table).rename(index=str)
        assert table.loc[erratum.row, erratum.column] == float(erratum.printed)


def test_project_prints_balanced_months():
    monthly = csv_of("project")
    assert monthly.columns[:4].tolist() == ["month", "admissions", "releases", "population"]
    assert monthly["month"].iloc[[0, -1]].tolist() == ["1978-07", "2000-06"]
    assert_balanced(19881, monthly)
    assert json.loads(run("project", "--format", "json").stdout) == monthly.to_dict("records")


def test_refitting_gives_the_printed_correlations():
    projection = slam.project(case="unfitted", admissions="regression")
    fit = projection.regression.set_index("term")
    assert fit["correlation"].dropna().round(2).tolist() == [0.93, 0.71]
    assert round(fit["estimate"]["multiple correlation"], 2) == 0.99
    assert projection.annual["admissions"][0] == pytest.approx(7799, abs=6)


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [("project", "a.png", b"\x89PNG"), ("curves", "a.svg", b"<?xml"), ("curves", "a.pdf", b"%PDF")],
)
def test_plots(command, name, start):
    run(command, "--plot", name)
    assert Path(name).read_bytes().startswith(start)
