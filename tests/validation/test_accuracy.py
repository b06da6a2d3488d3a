import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SHARED, csv_of, invented_records, needs_outside_data, refusal, run, stored_values, write
from hypothesis import given, settings, strategies as st

import slam
from slam.forecast.ranges import bounds, chance_above

STAYS = invented_records(per_month=15, first="2000-01").query("not release_date < '2011-01-01'")
COUNTS = pd.read_csv(ROOT / "fixtures/example/counts.csv")
FORECAST = ["projected", "low", "high"]


def cut(stays, origin):
    end = pd.Period(origin).end_time
    return stays[stays["admission_date"] <= end].assign(
        release_date=lambda f: f["release_date"].where(f["release_date"] <= end)
    )


@settings(max_examples=5)
@given(st.integers(0, 999), st.sampled_from(["2014-06", "2015-12"]))
def test_changing_the_future_of_records_changes_no_past_forecast(seed, origin):
    other = invented_records(seed, per_month=30, first=str(pd.Period(origin) + 1)).assign(
        id=lambda f: -f["id"], sentence_years=4
    )
    known = cut(STAYS, origin)
    known.loc[known["release_date"].isna() & (known.index % 3 == seed % 3), "release_date"] = pd.Timestamp("2016-02-02")
    before, after = (
        slam.backtest(data, months=6).forecasts.query(f"origin <= '{origin}'")
        for data in (STAYS, pd.concat([known, other]))
    )
    assert before[FORECAST].equals(after[FORECAST])
    assert not before["actual"].equals(after["actual"])


@settings(max_examples=10)
@given(st.integers(2008, 2015), st.floats(1.2, 5))
def test_changing_the_future_of_counts_changes_no_past_forecast(year, factor):
    changed = COUNTS.astype(dict.fromkeys(COUNTS.columns[2:], float))
    changed.loc[changed["date"] > f"{year + 1}", changed.columns[2:]] *= factor
    before, after = (slam.backtest(data).forecasts.query(f"origin <= '{year}-12'") for data in (COUNTS, changed))
    assert before[FORECAST].equals(after[FORECAST])


@pytest.mark.parametrize(
    ("data", "earlier"), [(STAYS, cut(STAYS, "2015-12")), (COUNTS, COUNTS[COUNTS["date"] < "2016"])]
)
def test_each_row_is_what_project_gives_on_the_cut_file(data, earlier):
    data.to_csv("whole.csv", index=False)
    rows = csv_of("backtest", "whole.csv", "--months", 12)
    assert rows.columns[:6].tolist() == ["origin", "horizon_months", "projected", "low", "high", "actual"]
    assert rows["origin"][0] == ("2013-12" if data is STAYS else "2007-12")
    rows = rows[rows["origin"] == "2015-12"]
    monthly = slam.project(earlier).monthly.iloc[rows["horizon_months"] - 1]
    assert rows[FORECAST].to_numpy().tolist() == monthly[["population", "low", "high"]].to_numpy().tolist()


def test_the_error_is_split_by_its_cause():
    stays = invented_records(per_month=200, first="2000-01")
    fewer = stays[(stays["admission_date"] < "2016") | (stays.index % 2 == 0)]
    row = slam.backtest(fewer, months=12).forecasts.query("origin == '2015-12'").iloc[-1]
    assert row["error_from_admissions"] == pytest.approx(row["projected"] - row["actual"], rel=0.08)


def test_methods_of_admissions():
    admissions = np.round(1000 * 1.05 ** np.arange(7))
    counts = pd.DataFrame({"fiscal_year": range(2010, 2017), "population": 2 * admissions, "admissions": admissions})
    at_risk = pd.DataFrame({"fiscal_year": range(2010, 2018), "young_men": [*(50 * admissions), 100_000]})

    def next_year(**options):
        return slam.project(counts, months=12, **options).annual["admissions"][0]

    assert next_year(admissions="last_year") == admissions[-1]
    assert next_year(admissions="average") == round(admissions[-3:].mean())
    assert next_year(admissions="damped-trend") == pytest.approx(admissions[-1] * 1.05**0.8, abs=3)
    for method in ("rate", "regression"):
        assert (
            next_year(admissions=at_risk, settings={"admissions": {"method": method, "predictors": "young_men"}})
            == 2000
        )


def test_seasons_are_carried_forward():
    dates = pd.date_range("2012", "2016-12-31", freq="ME")
    admissions = np.where(dates.month == 3, 155, 95)
    counts = pd.DataFrame({"date": dates, "admissions": admissions, "population": 2400 + np.cumsum(admissions - 100)})
    assert slam.project(counts).monthly["admissions"][:4].tolist() == pytest.approx([95, 95, 155, 95], abs=3)


def test_ranges_widen_with_horizon_level_and_past_error():
    def width(data, **options):
        monthly = slam.project(data, **options).monthly
        assert (monthly["low"] <= monthly["population"]).all()
        return np.log(monthly["high"] / monthly["low"])

    calm = pd.DataFrame({"year": range(2000, 2017), "population": 20000.0, "admissions": 10000})
    rough = calm.assign(population=20000 * (1 + 0.1 * np.random.default_rng(0).normal(size=17)))
    assert width(calm)[11] < width(calm)[59] < width(calm, level=95)[59] < width(rough)[59]
    assert width(calm)[11] < width(calm[-2:])[11]


def test_the_chance_of_passing_capacity_agrees_with_the_range():
    population, scale = np.array([1e6]), np.array([0.05])
    low, high = bounds(population, scale, 80)
    assert [chance_above(population, scale, beds)[0] for beds in (low, population, high)] == pytest.approx(
        [0.9, 0.5, 0.1], abs=1e-4
    )
    projection = slam.project(
        COUNTS, capacity=1330, settings={"adjustments": {"status_factor": 0.9}}, admissions="average"
    )
    first = projection.monthly.query("chance_over_capacity > 0.5")["month"].iloc[0]
    assert f"from {pd.Period(first).strftime('%B %Y')}" in " ".join(projection.headline)


@needs_outside_data
def test_the_default_beats_urban_and_no_change_and_its_ranges_cover():
    rows = slam.backtest(sorted((SHARED / "states").glob("*.csv"))).forecasts
    assert 0.75 < rows["actual"].between(rows["low"], rows["high"]).mean() < 0.85
    rows = rows.assign(
        state=rows["file"].str[:2],
        origin_year=rows["origin"].str[:4].astype(int),
        years_ahead=rows["horizon_months"] // 12,
    )
    cases = pd.read_csv(SHARED / "urban-forecasts.csv").rename(columns={"projected": "urban"}).merge(rows)
    errors = (
        (cases[["projected", "urban", "no_change"]].div(cases["actual"], axis=0) - 1)
        .abs()
        .groupby(cases["years_ahead"])
        .mean()
    )
    gains = 1 - errors["projected"] / errors[["urban", "no_change"]].min(axis=1)
    assert len(cases) == 504
    assert gains.min() > 0
    assert gains.mean() > 0.137


def test_tracking_flags_a_drift_and_explains_the_revision():
    stays = invented_records(per_month=200, first="2000-01")
    cut(stays, "2015-12").to_csv("old.csv", index=False)
    run("project", "old.csv", "--save", "old.json")
    assert not slam.track("old.json", stays).drifted
    stays[(stays["admission_date"] < "2016") | (stays.index % 2 == 0)].to_csv("new.csv", index=False)
    result = slam.track("old.json", "new.csv", shocks={"2016-01": "lasting"})
    assert (result.drifted, result.monthly["status"].iloc[-1], len(result.monthly)) == (True, "below range", 12)
    assert result.monthly["cumulative_over_admissions"].iloc[-1] == pytest.approx(1200, abs=10)
    first, last = result.revision.iloc[0], result.revision.iloc[-1]
    assert first["opening_stock"] == pytest.approx(first["revision"], rel=0.15)
    assert last["admissions"] == pytest.approx(last["revision"], rel=0.15)
    assert result.revision["adjustments_and_rounding"].abs().max() < 1.2
    run("project", "new.csv", "--save", "new.json")
    assert csv_of("track", "old.json", "new.json").equals(csv_of("track", "old.json", "new.csv", "--revision"))
    assert "Drift" in run("track", "old.json", "new.csv", "-o", "track.xlsx", "--plot", "track.png").stderr
    assert "older one first" in refusal("track", "new.json", "old.json")
    assert "newer release" in refusal(
        "track", write("bad.json", json.dumps(json.loads(Path("old.json").read_text()) | {"version": 2})), "new.csv"
    )


def test_a_table_of_populations_alone_can_be_tracked():
    counted = pd.DataFrame({"month": ["1978-07", "1978-08"], "population": [19900, 20100]})
    assert slam.track(slam.project(), counted).monthly["over"].tolist() == pytest.approx([34, -100], abs=2)


def test_the_workbook_says_how_wrong_the_method_has_been():
    run("report", ROOT / "fixtures/example/counts.csv")
    sheets = {
        sheet for (sheet, _), value in stored_values("slam-report.xlsx").items() if "this method was off" in str(value)
    }
    assert sheets == {"Summary", "Accuracy"}
    assert "three years of history" in refusal("backtest", write("short.csv", COUNTS[-6:].to_csv()))
