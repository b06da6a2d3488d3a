import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, counted, invented_records, needs_outside_data, refusal, roster_of, run, warnings_of

import slam

STAYS = invented_records(per_month=60, first="2000-01").assign(id=lambda f: 3 * f["id"] + 100)
NOW = (STAYS["release_date"].isna().sum(), "2016-12")
YEAR_ENDS = pd.date_range("2012", "2016-12-31", freq="YE")


def path(data, **options):
    return slam.project(data, months=36, level=0, **options).monthly["population"].to_numpy()


def saved(days, name="roster %Y-%m-%d.csv", change=lambda frame: frame, stays=STAYS):
    for day in days:
        change(roster_of(stays, day)).to_csv(day.strftime(name), index=False)
    return [day.strftime(name) for day in days]


@pytest.fixture(scope="module")
def expected():
    return path(STAYS)


@pytest.mark.parametrize(
    ("days", "name"),
    [
        (YEAR_ENDS, "inmates_%Y.csv"),
        (pd.date_range("2015", "2016-12-31", freq="ME"), "%B%Y.csv"),
        (pd.date_range("2014", "2017-01-01", freq="QS"), "%m%d%Y.csv"),
        (YEAR_ENDS[::2], "list %y.csv"),
    ],
)
def test_rosters_project_like_the_records(days, name, expected):
    files = saved(days, name)
    assert counted(files[::-1]) == NOW
    assert path(files) == pytest.approx(expected, rel=0.035)


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.drop(columns="id"),
        lambda frame: frame.assign(id=np.arange(len(frame)) + 1),
        lambda frame: frame.assign(id=frame["id"] * len(frame)),
        lambda frame: pd.concat([frame, frame[::3].assign(sentence_years=0.5)]),
        lambda frame: frame.assign(release_date=frame["admission_date"] + pd.Timedelta(days=4000)),
    ],
    ids=["no id", "row numbers", "new ids each time", "a row a charge", "projected releases"],
)
def test_people_are_matched_however_they_are_listed(change):
    assert path(saved(YEAR_ENDS, change=change)) == pytest.approx(path(saved(YEAR_ENDS)), rel=0.005)


@pytest.mark.parametrize(
    ("header", "form"), [("Snapshot Date", "%m/%d/%Y"), ("year", "%Y"), ("taken", "%Y-%m-%d"), ("RPTYEAR", "%Y")]
)
def test_rosters_stacked_in_one_file(header, form):
    stacked = pd.concat([roster_of(STAYS, day).assign(**{header: day.strftime(form)}) for day in YEAR_ENDS])
    assert path(stacked).tolist() == path(saved(YEAR_ENDS)).tolist()
    assert slam.check(stacked).rows.iloc[0].tolist()[1:] == [
        "used",
        len(stacked),
        "5 rosters from 2012-12-31 to 2016-12-31, dated by its column",
    ]


def test_a_roster_in_parts():
    parts = [roster_of(STAYS, day).query("sex == @sex") for day in YEAR_ENDS for sex in ("male", "female")]
    assert counted(parts) == counted(parts[-2:]) == NOW
    assert path(parts) == pytest.approx(path(saved(YEAR_ENDS)), rel=0.01)


def jail():
    random = np.random.default_rng(1)
    admitted = pd.date_range("2012", "2016-12-31").repeat(40)
    released = admitted + pd.to_timedelta(np.ceil(random.lognormal(2.3, 1.3, len(admitted))), "D")
    return pd.DataFrame({"id": np.arange(len(admitted)) + 500, "admission_date": admitted, "release_date": released})


@pytest.mark.parametrize(
    ("days", "tolerance"),
    [
        (pd.date_range("2016-10-15", "2016-12-31"), 0.01),
        (pd.date_range("2015", "2016-12-31", freq="ME"), 0.08),
        (YEAR_ENDS[1:], 0.25),
    ],
)
def test_a_jails_unseen_stays_are_estimated(days, tolerance):
    projection = slam.project([roster_of(jail(), day) for day in days], months=24, level=0)
    assert projection.monthly["admissions"].mean() == pytest.approx(40 * 30.44, rel=tolerance)
    same_months = {"curves": {"window_months": min((days[-1] - days[0]).days // 30, 36)}}
    whole = slam.project(jail(), as_of="2016-12", months=24, level=0, settings=same_months)
    assert projection.monthly["population"].mean() == pytest.approx(whole.monthly["population"].mean(), rel=0.05)


def test_rosters_that_list_people_late_get_a_warning():
    days = pd.date_range("2016", "2016-12-31", freq="ME")
    rosters = [roster_of(jail(), day).assign(as_of=day) for day in days]
    assert "shortest stays" not in warnings_of(pd.concat(rosters))
    assert "shortest stays" in warnings_of(
        pd.concat(rosters).loc[lambda f: (f["as_of"] - f["admission_date"]).dt.days > 1]
    )


def test_frequent_rosters_stop_at_the_last_month_end():
    days = pd.date_range("2016-09-02", "2016-12-16", freq="W-FRI")
    assert counted(saved(days)) == (len(roster_of(STAYS, "2016-11-25")), "2016-11")
    assert counted(saved(days[-1:])) == (len(roster_of(STAYS, "2016-12-16")), "2016-12")


def test_one_roster_with_curves_restores_those_who_left():
    stays = jail()
    stays = stays.assign(release_date=stays["release_date"].where(stays["release_date"] < "2017"))
    for records in (STAYS, stays):
        curves = slam.estimate_curves(records)
        alone, whole = (
            slam.project(data, curves=curves, months=60) for data in (roster_of(records, "2016-12-31"), records)
        )
        assert alone.opening == whole.opening
        for column in ("admissions", "population"):
            assert alone.monthly[column].mean() == pytest.approx(whole.monthly[column].mean(), rel=0.05)
    assert "list of admissions" in " ".join(slam.project(stays.drop(columns="release_date"), curves=curves).warnings)


def test_each_past_forecast_uses_only_the_rosters_up_to_it():
    files = saved(pd.date_range("2010", "2016-12-31", freq="YE"))
    rows = slam.backtest(files, months=12).forecasts
    assert rows["origin"].tolist() == ["2013-12", "2014-12", "2015-12"]
    assert rows["actual"].iloc[-1] == NOW[0]
    assert rows["projected"][1] == path(files[:5])[11] == path(files, as_of="2014-12")[11]


def test_a_corrected_admission_date_is_no_release():
    rosters = [roster_of(STAYS, day) for day in YEAR_ENDS]
    old = rosters[-1]["admission_date"] < "2015-12"
    redated = rosters[-1].assign(
        admission_date=rosters[-1]["admission_date"].mask(old & (old.index % 4 == 0), pd.Timestamp("2014-03-03"))
    )
    plain, moved = (
        slam.project([*rosters[:-1], last]).history["admissions"][-12:].sum() for last in (rosters[-1], redated)
    )
    assert moved == pytest.approx(plain, rel=0.02)


def test_doubts_about_rosters():
    files = saved(YEAR_ENDS)
    assert "before the data" in refusal("project", *files, "--as-of", "2011-12")
    assert "no roster for 2015-06" in warnings_of(files, as_of="2015-06")
    assert "a roster of another date" in refusal("project", files[-1])
    pd.read_csv(files[2])[::2].to_csv(files[2], index=False)
    assert "2014-12-31 lacks many people" in warnings_of(files)
    cohorts = [rows.drop(columns="release_date") for _, rows in STAYS[-2160:].groupby(STAYS["admission_date"].dt.year)]
    with pytest.raises(slam.InputError, match="If they are admissions"):
        slam.check(cohorts)


def test_rosters_serve_groups_bills_and_the_simulation(expected):
    files = saved(YEAR_ENDS)
    run("report", *files, "--by", "sex")
    bill = slam.lever("time_served", change="-20%")
    differences = [
        slam.compare(data, bill, months=60, level=0).monthly["difference"].iloc[-1] for data in (files, STAYS)
    ]
    assert differences[0] == pytest.approx(differences[1], rel=0.05)
    assert path(files, model="spac") == pytest.approx(expected, rel=0.04)


@needs_outside_data
@pytest.mark.parametrize("last", ["2013", "2016"])
def test_new_york_from_year_end_rosters(last):
    stays = pd.read_csv(SHARED / "new-york-2016.csv.gz", parse_dates=["admission_date", "release_date"])
    rosters = [roster_of(stays, day) for day in pd.date_range(end=f"{last}-12-31", periods=4, freq="YE")]
    # Only the stays show that this file is still filling, so the two targets differ. The models beneath should not.
    plain = {"forecasters": "slam2"}
    assert path(rosters, **plain) == pytest.approx(path(stays, as_of=f"{last}-12", **plain), rel=0.04)


def test_a_part_that_has_not_come_in_stops_the_run():
    men = saved(YEAR_ENDS, "men %Y-%m-%d.csv", stays=STAYS[STAYS["sex"] == "male"])
    women = saved(YEAR_ENDS[:-1], "women %Y-%m-%d.csv", stays=STAYS[STAYS["sex"] == "female"])
    assert "no list like women 2015-12-31.csv" in refusal("check", *men, *women)
    assert counted([*men, *women], as_of="2015-12") == (len(roster_of(STAYS, YEAR_ENDS[-2])), "2015-12")


def test_a_last_roster_that_lacks_a_group_is_pointed_out():
    last = saved(YEAR_ENDS[-1:], change=lambda frame: frame[frame["offense_group"] != "drug"])
    assert "If it lacks a prison" in warnings_of([*saved(YEAR_ENDS[:-1]), *last])
    assert "If it lacks a prison" not in warnings_of(saved(YEAR_ENDS))


def test_ids_that_change_only_on_the_last_roster(expected):
    last = saved(YEAR_ENDS[-1:], change=lambda frame: frame.assign(id=frame["id"] + 10**6))
    np.testing.assert_allclose(path([*saved(YEAR_ENDS[:-1]), *last]), expected, rtol=0.04)
