import numpy as np
import pandas as pd
import pytest
from count_helpers import LAST_YEAR, MEASURES, NOW, REGIONS, TOTAL, YEARLY, summed
from helpers import counted, csv_of, refusal, run, stored_values, suggested, warnings_of, write

import slam


def history(data, **options):
    return slam.project(data, level=0, months=1, **options).history.set_index("month")


def test_a_population_alone_follows_its_trend_with_blank_flows():
    growing = pd.DataFrame({"year": range(2010, 2020), "population": (1000 * 1.04 ** np.arange(10)).round()})
    growing.to_csv("alone.csv", index=False)
    rows = csv_of("project", "alone.csv", "--months", 12)
    assert rows[["admissions", "releases"]].isna().all(axis=None)
    assert rows["population"].iloc[-1] == pytest.approx(1423 * 1.04, abs=4)
    run("report", "alone.csv", "--save", "saved.json", "--plot", "alone.png")
    assert not {"Time served", "Curves", "Admissions"} & {sheet for sheet, _ in stored_values("slam-report.xlsx")}
    write("bill.toml", '[[lever]]\nkind = "admissions"\nchange = "-10%"')
    assert "no recent admissions or releases" in refusal("compare", "alone.csv", "--scenario", "bill.toml")
    assert "only a population" in refusal("curves", "alone.csv")
    later = pd.concat([growing, pd.DataFrame({"year": [2020], "population": [1400]})])
    assert slam.track("saved.json", later).monthly["over"].tolist() == [rows["population"].iloc[-1] - 1400]
    past = slam.backtest("alone.csv", months=12).forecasts.query("origin >= '2015'")  # five steady years are trusted
    assert past["projected"].tolist() == pytest.approx(past["actual"].tolist(), rel=0.006)


def test_groups_without_flows_follow_their_own_trends():
    years = np.arange(8)
    frame = pd.DataFrame({"year": 2012 + years, "Male": 5000 * 0.97**years, "Female": 500 * 1.05**years}).round()
    projection = slam.project(frame, by="group", months=12)
    last = projection.groups.groupby("group")["population"].last()
    assert last.sum() == projection.monthly["population"].iloc[-1]
    assert (last / frame.iloc[-1][last.index]).to_dict() == pytest.approx({"Male": 0.97, "Female": 1.05}, abs=0.007)


def test_supplied_curves_give_a_population_its_flows():
    curve = pd.DataFrame({"months_served": range(1, 21), "probability": 1.0})
    monthly = slam.project(pd.DataFrame({"year": range(2014, 2020), "population": 2000}), curves=curve).monthly
    assert set(monthly["admissions"]) == {100}


@pytest.mark.parametrize("known", [slice(12, None), slice(None, -6), slice(5, 9)])
def test_flows_that_start_late_or_end_early_cost_no_population(known):
    partial = TOTAL.assign(**{name: TOTAL[name][known] for name in MEASURES[1:]})
    found = history(partial)
    assert found["population"].tolist() == TOTAL["population"].tolist()
    assert found["admissions"].notna().sum() == len(TOTAL[known])


def test_flows_that_ended_lately_still_price_a_bill():
    steady = pd.DataFrame({"year": range(2012, 2020), "population": 2400, "admissions": [1200] * 7 + [None]})
    result = slam.compare(steady, slam.lever("admissions", change="-10%"), months=240)
    assert result.monthly["difference"].iloc[-1] == pytest.approx(-240, abs=1)
    assert "estimated from the population" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("freq", "last", "as_of"),
    [("D", "2019-12-31", "2019-12"), ("W", "2020-01-12", "2019-12"), ("B", "2019-11-29", "2019-11")],
)
def test_daily_and_weekly_counts(freq, last, as_of):
    dates = pd.date_range("2018-06-01", last, freq=freq)
    per_row = np.append(1, np.diff(dates).astype("timedelta64[D]").astype(int)) * 10
    frame = pd.DataFrame({"date": dates, "population": 1000 + np.arange(len(dates)), "admissions": per_row})
    found = history(frame)
    assert found.index[-1] == as_of
    assert found["population"].iloc[-1] == frame["population"][dates <= pd.Period(as_of).end_time].iloc[-1]
    assert found["admissions"][["2019-02", "2019-07"]].tolist() == pytest.approx([280, 310])


def test_irregular_dates_and_missing_months():
    dates = ["2019-01-19", "2019-02-20", "2019-04-16", "2019-06-04", "2019-06-30", "2019-07-25"]
    found = history(pd.DataFrame({"as of": dates, "pop": [10, 20, 40, 55, 60, 70]}))
    assert found["population"].fillna(0).tolist() == [10, 20, 0, 40, 0, 60, 70]


def test_years_then_months():
    dates = [*pd.date_range("2012", periods=5, freq="YE"), *pd.date_range("2017", periods=12, freq="ME")]
    found = history(pd.DataFrame({"date": dates, "population": 900, "admissions": [600] * 5 + [50] * 12}))
    assert set(found["admissions"]) == {50}


def across(frame, index):
    return frame.melt(["year", "region"], var_name="measure").pivot_table("value", index, "year", "sum")


def sections():
    lines = [",".join(["Region", *map(str, range(2011, 2020)), "% change 2018-2019"])]
    for measure in MEASURES:
        rows = YEARLY.pivot(index="region", columns="year", values=measure)
        lines += [f"{measure.title()}:", *(f"{name},{','.join(map(str, row))},1.5" for name, row in rows.iterrows())]
        lines.append(f"Total,{','.join(map(str, rows.sum()))},1.5")
    return "Table 4\n\n" + "\n".join(lines) + "\nSource: the department.\n"


def with_names(frame):
    wide = frame.pivot(index="year", columns="region")
    return wide.set_axis([f"{region} {measure}" for measure, region in wide.columns], axis=1).to_csv()


LAYOUTS = {
    "years across": lambda: across(YEARLY, "measure").to_csv(),
    "years across, falling": lambda: across(YEARLY, ["region", "measure"]).iloc[:, ::-1].to_csv(),
    "years across, in sections": sections,
    "years in headers": lambda: (
        YEARLY.pivot(index="region", columns="year")
        .pipe(lambda f: f.set_axis([f"{m}_{y}" for m, y in f.columns], axis=1))
        .to_csv()
    ),
    "a measure a row": lambda: YEARLY.assign(capacity=9).melt(["year", "region"], var_name="what").to_csv(index=False),
    "groups across": lambda: with_names(YEARLY),
    "groups across, a measure a row": lambda: (
        YEARLY.melt(["year", "region"], var_name="item")
        .pivot(index=["year", "item"], columns="region", values="value")
        .to_csv()
    ),
    "codes for groups": lambda: YEARLY.assign(region=YEARLY["region"].factorize()[0] + 101).to_csv(index=False),
    "a group named once": lambda: YEARLY.assign(region=YEARLY["region"].mask(YEARLY["year"] > 2011)).to_csv(
        index=False
    ),
    "marks and changes": lambda: (
        YEARLY.assign(
            year=YEARLY["year"].astype(str).replace({"2015": "2015/a", "2018": "2018r", "2019": "2019*"})
        ).to_csv(index=False)
        + "2018-2019,North,1.2,0.4,-3\nPercent change,,,,\n2019,North,3,2,1\n"
    ),
    "remarks": lambda: YEARLY.assign(file=[f"r{n}.pdf" for n in range(27)], note=["total only", "ok", ""] * 9).to_csv(
        index=False
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_history(layout):
    name = write("counts.csv", LAYOUTS[layout]())
    pd.testing.assert_frame_equal(history(name), history(YEARLY))
    rows = slam.check(name).rows
    assert rows["rows"].min() > 0
    assert rows["rows"].sum() == len(LAYOUTS[layout]().splitlines()) - (3 if "sections" in layout else 1)


def test_months_across():
    wide = TOTAL.assign(Year=TOTAL["date"].dt.year, month=TOTAL["date"].dt.strftime("%b"))
    wide.pivot_table("population", "Year", "month", sort=False).assign(Average=5).to_csv("adp.csv")
    assert history("adp.csv")["population"].tolist() == TOTAL["population"].tolist()


def test_a_measure_a_file():
    for measure in MEASURES:
        REGIONS[["date", "region", measure]].rename(columns={measure: "count"}).to_csv(f"{measure}.csv", index=False)
    files = [f"{measure}.csv" for measure in MEASURES]
    assert history(files).equals(history(TOTAL))
    TOTAL[["date", "admissions"]].to_csv("admissions.csv", index=False)
    assert history(files[:2])["admissions"].tolist() == TOTAL["admissions"].tolist()
    assert "need a population" in refusal("project", "admissions.csv")
    assert len(slam.backtest([write("p.csv", across(YEARLY, "measure")[1:2].to_csv()), "admissions.csv"]).accuracy)


def test_files_of_the_same_dates_are_not_added_unasked():
    for name, rows in REGIONS.groupby("region"):
        rows.drop(columns="region").to_csv(f"{name}.csv", index=False)
    files = ["North.csv", "South.csv", "West.csv"]
    assert f"{NOW[0]:,} people" in run(*suggested("check", *files)).stdout
    TOTAL[:30].to_csv("old.csv", index=False)
    assert counted(["old.csv", TOTAL[20:]]) == NOW


@pytest.mark.parametrize("late", ["dropped", "blank", "zero", "code"])
@pytest.mark.parametrize("region", ["North", "West"])
def test_a_late_reporter_is_not_empty(late, region):
    last = (REGIONS["region"] == region) & (REGIONS["date"] == "2019-12-31")
    frame = REGIONS.astype(dict.fromkeys(MEASURES, float))
    frame.loc[last, MEASURES] = {"zero": 0, "code": -9}.get(late, np.nan)
    frame = frame[~last] if late == "dropped" else frame
    assert counted(frame) == (TOTAL["population"].iloc[-2], "2019-11")
    assert region in warnings_of(frame)


def test_groups_that_close_join_or_skip_a_date():
    west, since = REGIONS["region"] == "West", REGIONS["date"] > "2018-06-30"
    merged = (
        REGIONS.assign(region=REGIONS["region"].mask(west & since, "South"))
        .groupby(["date", "region"], as_index=False)
        .sum()
    )
    assert history(merged)["population"].tolist() == TOTAL["population"].tolist()
    assert history(REGIONS[~west | since]).index[0] == "2018-07"
    assert history(REGIONS[~(west & since)]).equals(history(REGIONS[~west]))
    holed = history(REGIONS[~(west & (REGIONS["date"] == "2018-06-30"))])["population"]
    assert holed.index[holed.isna()].tolist() == ["2018-06"]


@pytest.mark.parametrize("code", ["-9999", "-8", "99999", "0", "(D)", "*"])
def test_codes_are_not_counts(code):
    frame = TOTAL.astype({"population": object})
    frame.loc[[3, 35], "population"] = code
    found = history(frame)["population"]
    assert (found.index[-1], found.index[found.isna()].tolist()) == ("2019-11", ["2017-04"])


def test_a_sum_of_columns_is_unknown_if_a_part_is():
    frame = pd.DataFrame({"YEAR": range(2015, 2020), "M1": [90, 91, 92, 93, 94], "F1": [10, -8, 12, 13, -9]})
    assert history(frame, columns={"population": "M1+F1"})["population"].fillna(0).tolist() == [100, 0, 104, 106]


def test_errors_and_conflicts_stop_the_run():
    text = TOTAL.to_csv(index=False)
    assert "row 38, column 'population': '#REF!'" in refusal("project", write("bad.csv", text + "2020-01-31,#REF!,1,1"))
    assert "already has" in refusal("project", write("bad.csv", text + "2019-12-31,5,1,1"))
    revised = TOTAL.assign(source="first")
    correction = revised[-1:].assign(population=NOW[0] + 9, source="Corrected")
    assert counted(pd.concat([correction, revised]))[0] == NOW[0] + 9


def test_residents_are_not_prisoners():
    frame = summed(YEARLY, "").drop(columns="region")
    assert counted(frame.assign(inmates=frame["population"], population=4e6)) == LAST_YEAR
    frame.assign(held=frame["population"], population=4e6).to_csv("held.csv", index=False)
    assert f"{LAST_YEAR[0]:,} people" in run(*suggested("check", "held.csv")).stdout


def test_where_in_the_command_the_run_file_and_python():
    REGIONS.assign(code=7).to_csv("counts.csv", index=False)
    two = REGIONS[REGIONS["region"] != "South"]
    run("init", "counts.csv", "--where", "Region=north", "--where", "Region=West", "--where", "code=07")
    assert counted("run.toml") == counted(two) == counted("counts.csv", where={"region": ["North", "West"], "code": 7})
    assert slam.check("run.toml").rows.set_index("outcome")["rows"].to_dict() == {"used": 72, "left out by --where": 36}
    run("report", "run.toml")
    assert counted("slam-report.xlsx") == counted(two)
    assert "Did you mean 'West'" in refusal("check", "counts.csv", "--where", "region=North", "--where", "region=Wets")
    assert "Did you mean 'region'" in refusal("check", "counts.csv", "--where", "regoin=West")


def test_a_point_that_may_mark_thousands_is_asked_about():
    write("dots.csv", "year,population\n2016,9.793\n2017,9.910\n2018,10.047\n")
    assert "with 10,047 people" in run(*suggested("check", "dots.csv")).stdout
    assert counted(write("means.csv", "year,adp\n2016,97.793\n2017,99.91\n2018,100.047\n"))[0] == 100


def test_labels_that_step_across_columns():
    rows = ",,,2017,2018,2019\n,Total,,{}\nFederal/a,,,190,185,181\n,Public,,160,158,151\n,,Camps,20,21,19\n"
    rows += ",Private,,30,27,30\nState,,,1300,1290,1260\n,Public,,1210,1195,1172\n,Private,,90,95,88\n"
    assert counted(write("stepped.csv", rows.format("1490,1475,1441")))[0] == 1441


def test_two_breakdowns_across_and_a_blank_corner():
    people = TOTAL["population"]
    women, held = (people * np.linspace(0.07, 0.09, 36)).round(), (people * np.linspace(0.3, 0.24, 36)).round()
    groups = {"Male": people - women, "Female": women, "Pretrial": held, "Sentenced": people - held}
    pd.DataFrame({"": TOTAL["date"], **groups}).to_csv("wide.csv", index=False)
    assert counted("wide.csv") == NOW


@pytest.mark.parametrize("year", ["2020 (proj.)", "2020 forecast", "Projected 2020"])
def test_a_year_marked_as_projected_is_passed_over(year):
    assert counted(write("p.csv", f"year,population\n2017,900\n2018,910\n2019,930\n{year},990\n")) == (930, "2019-12")


def test_a_prison_that_really_opened_keeps_the_history():
    new = summed(REGIONS, "Elm", factor=0.1).tail(3)
    assert "give it a row with 0" in warnings_of(pd.concat([REGIONS, new]))
    before = summed(REGIONS, "Elm", factor=0).iloc[[-4]]
    assert slam.project(pd.concat([REGIONS, before, new]), months=1, level=0).history["population"].count() == 36
