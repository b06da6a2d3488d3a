import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, csv_of, invented_records, refusal, run, write

import slam


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[projection]\nmonhts = 12", "unknown key 'projection.monhts'. Did you mean 'months'?"),
        ("months = 12", "belongs under [projection]"),
        ("[projection]\nmonths = 0", "must be from 1 to 2400"),
        ("[projection]\nmonths = 'ten'", "must be a whole number"),
        ("[projection]\nmonths = nan", "must be a whole number"),
        ("projection = 3", "must be a table"),
        ("[data]\nas_of = '2017-13'", "YYYY-MM"),
        ("[data]\nas_of = 2017-06", "not valid TOML"),
        ("[curves]\nmethod = 'qr'", "q_over_r"),
        ("[budget]\ninflation = 3", '"25%"'),
        ("[adjustments.delay]\nshares = [1]", "'adjustments.delay.from' is missing"),
        ("version = 2", "newer"),
    ],
)
def test_bad_keys_name_the_file_and_the_remedy(text, message):
    error = refusal("project", write("run.toml", text))
    assert "run.toml" in error
    assert message in error


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("run.toml", "cohorts.csv", "gone.csv", "gone.csv: no such file"),
        ("run.toml", "0.6117", "0.5", "Make them sum to 1"),
        ("curves.csv", "0.612", "1.612", "row 3, column 'probability': '1.612' must be from 0 to 1"),
        ("curves.csv", "1,2,0.612", "1,1,0.612", "breaks the run"),
        ("cohorts.csv", "\n1,1973-01", "\n19,1973-01", "is not a class"),
        ("admissions.csv", "799.0", "many", "row 20, column 'population_at_risk': 'many' is not a number"),
        ("admissions.csv", "799.0", "", "lacks the figures for FY1978-79"),
        ("admissions.csv", "unemployment", "jobless", "no column 'unemployment'"),
        ("actuals.csv", "1973-08", "1973-07", "given twice"),
    ],
)
def test_bad_tables(name, old, new, message):
    shutil.copytree(ROOT / "fixtures/florida_1978/unfitted", "case")
    write(f"case/{name}", Path("case", name).read_text().replace(old, new, 1))
    assert message in refusal("project", "case/run.toml")


def test_admissions_given_outright_keep_the_base_years_pattern():
    given = pd.DataFrame({"fiscal_year": ["1977-78", "FY1978-79", "1980"], "admissions": [8001, 12000, 6000]})
    plain = {
        "admissions": {"method": "given", "predictors": [], "coefficients": {}},
        "projection": {"rounding": "running"},
    }
    projection = slam.project(case="unfitted", months=36, admissions=given, settings=plain)
    assert projection.annual["admissions"].tolist() == [12000, 6000, 6000]
    assert projection.monthly["admissions"][:12].idxmax() == 8  # March
    assert "Later years repeat" in projection.warnings[0]


def test_q_over_r_from_records_with_fiscal_years_weights_and_a_release_type():
    rows = [
        ("1974-07-01", "1974-09-01", "parole"),
        ("1975-01-01", "1975-02-01", "Parole"),
        ("1975-01-01", "1975-06-01", "escape"),
        ("1975-06-01", "", ""),
    ]
    frame = pd.DataFrame(rows, columns=["admission_date", "release_date", "release_type"])
    write("weights.csv", "year,admissions\n1974,100\n1975,300\n")

    def second_month(**curves):
        options = {"method": "q_over_r", "fiscal_years": [1975], "release_type": "parole"} | curves
        return slam.estimate_curves(frame, settings={"curves": options}).table["probability"][1]

    assert second_month() == pytest.approx(1 / 2)
    assert second_month(release_type=None) == pytest.approx(2 / 3)
    assert second_month(weights="florida") == pytest.approx(1.6 / 2.6)
    assert second_month(weights_file="weights.csv") == pytest.approx(3 / 4)
    assert second_month(weights="inverse") == pytest.approx(3 / 4)  # 1 admission in 6 months, then 3


def test_records_can_be_simulated_from_an_earlier_start():
    invented_records().to_csv("stays.csv", index=False)
    write("run.toml", '\ufeff[data]\r\nfiles = "stays.csv"\r\nstart = "2013-12"\r\n')
    projection = slam.project("run.toml")
    assert len(projection.against_actual) == 36
    assert projection.against_actual["over"].abs().max() < 50
    assert projection.opening == invented_records()["release_date"].isna().sum()
    assert csv_of("project", "run.toml")["month"][0] == "2017-01"
    assert "give it alone" in run("project", "run.toml", "stays.csv", code=2).stderr
