"""What earlier releases offered and saved must work in every later one. Never edit the stored files."""

import functools
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import surface
from helpers import ROOT, csv_of

import slam

FIRST, SECOND = ROOT / "tests/stored/version-1", ROOT / "tests/stored/d15d7c8"
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda folder: folder.name)


def released(release, *kinds):
    lines = (release / "surface.txt").read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line.split()[0] in kinds}


def headers(lines):
    parted = (line.rpartition(": ") for line in lines)
    return {where: columns.split(",") if columns else [] for where, _, columns in parted}


@functools.cache
def offered(part):
    return set(part())


def stored_column(workbook, sheet, column):
    rows = pd.read_excel(workbook, sheet, header=None, engine="calamine")
    header = rows.index[rows[0] == "Month"][0]
    return rows.loc[header + 1 :, rows.loc[header] == column.capitalize()].squeeze().tolist()


@each_release
def test_names_and_keywords(release):
    assert released(release, "name", "argument", "keyword") - offered(surface.functions) == set()


def test_keys_and_their_choices():
    """The first release did not list them."""
    stored = released(SECOND, "key", "choice")
    assert "key stages.then" in stored
    assert stored - offered(surface.keys) == set()


@each_release
def test_commands_and_flags(release):
    def pairs(lines):
        return {(command, flag) for _, command, *flags in map(str.split, lines) for flag in (command, *flags)}

    assert pairs(released(release, "flags")) - pairs(offered(surface.commands)) == set()


@each_release
def test_attributes_and_their_columns(release):
    current = offered(surface.attributes)
    assert released(release, "attribute") - current == set()
    now = headers(line for line in current if line.startswith("columns"))
    for frame, columns in headers(released(release, "columns")).items():
        assert [column for column in now[frame] if column in columns] == columns, frame


@each_release
def test_new_csv_columns_come_last(release):
    now = headers(offered(surface.csv_headers))
    for command, columns in headers(released(release, "csv")).items():
        assert now[command][: len(columns)] == columns, command


# The first release gave yearly counts a false season, and each sentence its whole class's curve. Correcting them, and
# the trend of admissions, moves its results by a person or so. The second priced bills on the uncalibrated curves, and
# correcting that moves them by a fraction of a person.
@pytest.mark.parametrize(
    ("workbook", "command", "sheet", "column", "months", "people"),
    [
        (FIRST / "projection.xlsx", "project", "Monthly", "population", 24, 1),
        (FIRST / "bill.xlsx", "compare", "Impact by month", "difference", 24, 1.5),
        (SECOND / "bill.xlsx", "compare", "Impact by month", "difference", 18, 0.5),
    ],
)
def test_a_workbook_repeats_its_run(workbook, command, sheet, column, months, people):
    stored, repeated = stored_column(workbook, sheet, column), csv_of(command, workbook)
    if "stage" in repeated:
        repeated = repeated[repeated["stage"] == "prison"]
    assert len(stored) == months
    assert repeated[column].tolist() == pytest.approx(stored, abs=people)


@pytest.mark.parametrize("name", ["run.toml", "slam-report.xlsx"])
def test_the_pages_downloads_repeat_once_unzipped(name):
    with zipfile.ZipFile(SECOND / "slam-run.zip") as archive:
        archive.extractall()
    shutil.copy(SECOND / "prison.csv", Path.cwd())  # the zip leaves out the data
    repeated = csv_of("compare", name)
    for column, people in (("baseline", 0.01), ("difference", 0.5)):
        stored = stored_column("slam-report.xlsx", "Impact by month", column)
        assert repeated[column].tolist() == pytest.approx(stored, abs=people)


@pytest.mark.parametrize(("release", "rows", "capacity"), [(FIRST, 24, 300), (SECOND, 48, 1100)])
def test_a_run_file(release, rows, capacity):
    projection = slam.project(release / "run.toml")
    assert (len(projection.monthly), projection.budget["capacity"][0]) == (rows, capacity)


def test_a_run_files_stages_law_and_bill():
    result = slam.run(SECOND / "run.toml")
    assert list(result.stages) == ["prison", "parole"]
    assert "enacted" in result.baseline.monthly
    assert dict(zip(result.payers["stage"], result.payers["payer"], strict=True))["parole"] == "counties"


@pytest.mark.parametrize(
    ("release", "stays", "levers"),
    [
        (FIRST, surface.STAYS, ["1. diversion", "2. shorter stays", "interaction", "total"]),
        (
            SECOND,
            ROOT / "reports/cookbook/stays.csv",
            ["1. sentence", "2. reclassify", "3. stay cap", "4. release rate", "interaction", "returns", "total"],
        ),
    ],
)
def test_a_scenario(release, stays, levers):
    result = slam.compare(stays, release / "scenario.toml", months=24, level=0)
    assert result.levers["lever"].unique().tolist() == levers


@pytest.mark.parametrize("data", [FIRST / "counts.csv", SECOND / "prison.csv"])
def test_curves(data):
    saved = data.with_name("curves.csv")
    curves = slam.estimate_curves(data, curves=saved)
    assert curves.table["probability"].tolist() == pytest.approx(pd.read_csv(saved)["probability"].tolist())


@pytest.mark.parametrize(("data", "stages"), [(FIRST / "counts.csv", 1), (SECOND / "run.toml", 2)])
def test_a_forecast(data, stages):
    tracking = slam.track(data.with_name("forecast.json"), data)
    assert tracking.monthly["month"].tolist() == ["2015-12", "2016-12"] * stages


def test_repeating_a_workbook_names_another_version_and_only_that():
    assert any("written by version 0.1.0," in text for text in slam.project(FIRST / "projection.xlsx").warnings)
    ours = slam.write_report(slam.project(months=12), "ours.xlsx")
    assert not any("written by version" in text for text in slam.project(ours).warnings)
