"""What earlier releases offered and saved must work in every later one. Never edit the stored files."""

import pandas as pd
import pytest
import surface
from helpers import ROOT, csv_of

import slam

STORED = ROOT / "tests/stored/version-1"


def released(*kinds):
    lines = (STORED / "surface.txt").read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line.split()[0] in kinds}


def headers(lines):
    parted = (line.rpartition(": ") for line in lines)
    return {where: columns.split(",") if columns else [] for where, _, columns in parted}


def test_names_and_keywords():
    assert released("name", "argument", "keyword") - set(surface.functions()) == set()


def test_commands_and_flags():
    def pairs(lines):
        return {(command, flag) for _, command, *flags in map(str.split, lines) for flag in (command, *flags)}

    assert pairs(released("flags")) - pairs(surface.commands()) == set()


def test_attributes_and_their_columns():
    current = set(surface.attributes())
    assert released("attribute") - current == set()
    now = headers(line for line in current if line.startswith("columns"))
    for frame, columns in headers(released("columns")).items():
        assert [column for column in now[frame] if column in columns] == columns, frame


def test_new_csv_columns_come_last():
    now = headers(surface.csv_headers())
    for command, columns in headers(released("csv")).items():
        assert now[command][: len(columns)] == columns, command


@pytest.mark.parametrize(
    ("name", "command", "sheet", "column"),
    [("projection", "project", "Monthly", "population"), ("bill", "compare", "Impact by month", "difference")],
)
def test_a_workbook_repeats_its_run(name, command, sheet, column):
    rows = pd.read_excel(STORED / f"{name}.xlsx", sheet, header=None)
    header = rows.index[rows[0] == "Month"][0]
    stored = rows.loc[header + 1 :, rows.loc[header] == column.capitalize()].squeeze().tolist()
    assert len(stored) == 24
    # The release gave yearly counts a false season, and each sentence its whole class's curve. Correcting them moves
    # these results by less than one person.
    assert csv_of(command, STORED / f"{name}.xlsx")[column].tolist() == pytest.approx(stored, abs=1)


def test_a_run_file():
    projection = slam.project(STORED / "run.toml")
    assert (len(projection.monthly), projection.budget["capacity"][0]) == (24, 300)


def test_a_scenario():
    result = slam.compare(ROOT / "fixtures/example/stays.csv", STORED / "scenario.toml", level=0)
    assert result.levers["lever"].unique().tolist() == ["1. diversion", "2. shorter stays", "interaction", "total"]


def test_curves():
    curves = slam.estimate_curves(STORED / "counts.csv", curves=STORED / "curves.csv")
    assert curves.table["probability"].tolist() == pytest.approx([0.9, 0.5, 0.25])


def test_a_forecast():
    tracking = slam.track(STORED / "forecast.json", STORED / "counts.csv")
    assert tracking.monthly["month"].tolist() == ["2015-12", "2016-12"]
