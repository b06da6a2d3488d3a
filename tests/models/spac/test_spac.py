import numpy as np
import pandas as pd
import pytest
from helpers import (
    ROOT,
    SHARED,
    assert_balanced,
    csv_of,
    invented_records,
    needs_outside_data,
    refusal,
    run,
    stored_values,
    write,
)

import slam
from slam.life_tables import days_to_death
from slam.models.spac.stays import drawn_from

EXAMPLE = ROOT / "fixtures/illinois_2016/stays.csv"
NO_DEATHS = {"spac": {"mortality": "0%"}}
FILLER = [
    {"id": f"f{month}", "admission_date": str(month.to_timestamp().date()), "sentence_days": 0}
    for month in pd.period_range("2012-07", "2015-06", freq="M")
]


def published(rows, **options):
    """People with a preliminary stay of exactly `sentence_days`, among others who only set the calendar."""
    frame = pd.DataFrame(
        [{"multiplier": 1.0, "release_date": row["admission_date"], "tag": "filler"} | row for row in FILLER]
        + [{"multiplier": 1.0, "tag": "case"} | row for row in rows]
    )
    settings = {"spac": {"mortality": "0%", "sample": "all"}}
    return slam.spac(
        frame, as_of="2015-06", adjustment="published", by="tag", level=0, months=48, settings=settings, **options
    )


def stays_of(projection):
    people = projection.extract("population", "2015-06").query("tag == 'case'")
    return (pd.to_datetime(people["exit_date"]) - pd.to_datetime(people["admission_date"])).dt.days.tolist()


def test_the_draw_of_figure_1():
    stays = np.array([2, 4, 5, *[6] * 6, *[9] * 3, *[300] * 1075, 716, 717, 717, *[900] * 59], float)
    assert (len(stays), (stays <= 716).sum()) == (1149, 1088)
    assert drawn_from(stays, np.array([0.94721, 0.94866, 0.0001])).tolist() == [716, 717, 2]


def test_the_exit_dates_of_figure_4():
    rows = [
        {"id": 125, "admission_date": "2014-07-18", "sentence_days": 524},
        {"id": 126, "admission_date": "2014-11-10", "sentence_days": 1200},
    ]
    projection = published(rows)
    people = pd.concat(projection.extract("admissions", f"{year}-06") for year in (2016, 2017, 2018)).query(
        "tag == 'case'"
    )
    # The figure prints 02/22/2020 for the fourth, a day early: 1,200 days from 10 November 2016 end on the 23rd.
    assert people["exit_date"].tolist() == [
        "2016-12-23",
        "2019-02-22",
        "2017-12-24",
        "2020-02-23",
        "2018-12-24",
        "2021-02-22",
    ]


def test_the_fall_back_to_a_wider_band():
    def exits(count, days, served):
        return [
            {
                "admission_date": "2009-06-01",
                "release_date": str(np.datetime64("2009-06-01") + np.timedelta64(served, "D")),
                "sentence_days": days,
            }
        ] * count

    ignored = [row | {"release_type": "death"} for row in exits(9, 1480, 1200)] + [
        row | {"admission_type": "technical"} for row in exits(9, 1480, 1200)
    ]
    inside = [{"admission_date": "2015-01-05", "sentence_days": days} for days in (1433, 1480, 2000)]
    rows = exits(17, 1428, 1428 - 109) + exits(8, 1475, 1475 - 150) + exits(14, 1490, 1490 - 128) + ignored + inside
    assert stays_of(published(rows)) == [1433 - 109, 1480 - 136, 2000]


def test_equation_1():
    def sentence(person, years, multiplier, consecutive="no", jail=0):
        return {
            "id": person,
            "admission_date": "2015-01-05",
            "sentence_days": f"{years} years",
            "multiplier": multiplier,
            "consecutive": consecutive,
            "jail_days": jail,
        }

    rows = [
        *(
            sentence("a", 8, "day-for-day", jail=100),
            sentence("a", 6, "85%", jail=100),
        ),  # concurrent: the longer to serve
        *(sentence("b", 8, 0.75), sentence("b", 4, 0.5, "yes"), sentence("b", 2, 1, "yes")),
    ]
    assert stays_of(published(rows)) == [round(5.1 * 365.25) - 100, round(10 * 365.25)]
    overdue = published(
        [
            {"admission_date": "2013-01-05", "sentence_days": 30},
            {"admission_date": "2001-01-05", "sentence_days": "life"},
        ]
    )
    assert (overdue.opening, overdue.monthly["population"].iloc[[0, -1]].tolist()) == (2, [1, 1])
    assert "1 person is inside past their estimated exit" in " ".join(overdue.warnings)


def test_the_dead_stay_out_of_later_years():
    """As in Figure 5, someone of 58 dies at 59, and no later year's chance brings them back."""
    write("table.csv", "age,qx\n" + "".join(f"{age},{int(age == 59)}\n" for age in range(101)))
    lifer = pd.DataFrame(
        [row | {"release_date": row["admission_date"], "age": 30} for row in FILLER]
        + [{"admission_date": "2012-01-10", "sentence_days": "life", "age": 54}]
    )
    settings = {"spac": {"life_table_file": "table.csv", "mortality": "100%"}}
    projection = slam.spac(lifer, as_of="2015-06", adjustment="published", months=60, level=0, settings=settings)
    assert projection.annual["population"].tolist() == [1, 0, 0, 0, 0]
    assert projection.extract("exits", "2017-06").query("exit_type == 'death'")["age"].tolist() == [59]


def test_a_sex_that_the_life_table_lacks_is_reported():
    people = pd.read_csv(EXAMPLE)
    assert "no sex" not in " ".join(slam.spac(people, months=12, level=0).notes)
    coded = people.assign(sex=1 + people.index % 2)
    assert "The life table has no sex '1', '2'" in " ".join(slam.spac(coded, months=12, level=0).notes)


def test_deaths_follow_the_table():
    days = days_to_death(
        np.full((1, 101), 0.1), np.zeros(1000, int), np.full(1000, 40.0), (np.arange(1000) + 0.5) / 1000
    )
    assert (days > 2 * 365.25).mean() == pytest.approx(0.81, abs=0.002)


def test_seeded_runs_repeat_and_average_to_the_expected_value():
    stays = pd.read_csv(EXAMPLE)

    def final(**options):
        return (
            slam.spac(stays, months=60, level=0, **options).monthly[["population", "aged_50_plus"]].iloc[-1].to_numpy()
        )

    runs = np.array([final(seed=seed) for seed in range(30)])
    assert (runs[3] == final(seed=3)).all()
    assert (runs.std(axis=0) > 0).all()
    assert (np.abs(runs.mean(axis=0) - final()) < 3 * runs.std(axis=0) / 30**0.5).all()


def test_the_embedded_case_adds_up():
    projection = slam.spac(by="offense_class", seed=1, level=0, settings={"spac": {"sample": "third"}})
    assert "Invented" in projection.label
    assert_balanced(projection.opening, projection.monthly)
    assert set(projection.checks["result"]) == {"Passed"}
    assert projection.ages.iloc[:, 1:].sum(axis=1).tolist() == projection.monthly["population"].tolist()
    people, month = projection.extract("population", "2040-06"), projection.monthly.set_index("month").loc["2040-06"]
    assert people["weight"].sum() == pytest.approx(month["population"], abs=1)
    assert people.query("age >= 60")["weight"].sum() == pytest.approx(month["aged_60_plus"], abs=1.5)


def test_a_steady_system_stays_steady():
    stays = invented_records(per_month=100)
    projection = slam.spac(stays, months=60, level=0, settings=NO_DEATHS)
    assert projection.monthly["population"].to_numpy() == pytest.approx(projection.opening, rel=0.025)


def test_levers_in_the_long_run():
    stays = invented_records(per_month=50)

    def final(*levers, **options):
        return slam.compare(
            stays, slam.scenario(*levers), model="spac", months=240, level=0, settings=NO_DEATHS, **options
        ).monthly.iloc[-1]

    assert final(slam.lever("time_served", change="0%", applies_to="whole_term"), seed=5)["difference"] == 0
    longer = final(slam.lever("time_served", change="+10%"))
    assert longer["scenario"] / longer["baseline"] == pytest.approx(1.1, abs=0.005)
    credit = slam.lever("time_served", change="-60 days", share="50%", floor="60 days")  # the paper's example
    assert final(credit, seed=5)["difference"] == pytest.approx(-50 * 0.5 * 60 / 30.44, rel=0.02)


def test_the_commands():
    rows = csv_of("spac", EXAMPLE, "--months", 24, "--as-of", "2014-06", "--by", "sex", "--level", 0, "-o", "spac.xlsx")
    assert rows.columns[:4].tolist() == ["month", "admissions", "releases", "population"]
    assert {"Ages", "Budget", "Groups"} <= {sheet for sheet, _ in stored_values("spac.xlsx")}
    assert csv_of("project", "spac.xlsx").equals(rows)
    past = csv_of("backtest", EXAMPLE, "--model", "spac", "--seed", 1, "--as-of", "2014-08").query(
        "origin == '2014-06'"
    )
    assert (
        past["projected"].tolist()
        == csv_of("spac", "--as-of", "2014-06", "--seed", 1, "--months", 2)["population"].tolist()
    )
    write("bill.toml", '[[lever]]\nkind = "admissions"\nchange = "-100%"\nwhere = { offense_class = 4 }')
    assert csv_of("spac", "--months", 24, "--level", 0, "--scenario", "bill.toml")["difference"].iloc[-1] < -100
    assert "day-for-day" in run("spac", ROOT / "fixtures/example/stays.csv", "--months", 1, "--level", 0).stderr
    assert "needs records" in refusal("spac", ROOT / "fixtures/example/counts.csv")
    assert "outside the projection" in refusal("spac", "--months", 1, "--level", 0, "--extract", "exits", "2030-01")


@needs_outside_data
@pytest.mark.parametrize("cut", ["2012-12", "2013-12"])
def test_new_york_within_3_percent_after_a_year(cut):
    path = SHARED / "new-york-2016.csv.gz"
    history = slam.project(path, level=0).history.set_index("month")
    last = slam.spac(path, as_of=cut, months=12, level=0, admissions=history["admissions"].reset_index()).monthly.iloc[
        -1
    ]
    assert last["population"] == pytest.approx(history["population"][last["month"]], rel=0.03)
