"""Files as each version of the formats saved them. They must open in every later release: never edit them."""

import pytest
from helpers import ROOT

import slam

STORED = ROOT / "tests/stored/version-1"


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
