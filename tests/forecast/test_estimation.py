import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SHARED, assert_balanced, csv_of, invented_records, needs_outside_data, refusal, run
from statsmodels.duration.survfunc import SurvfuncRight

import slam
from slam.prbfct.stays import Stays, Window
from slam.survival import count_exposure, survival_from

STAYS = invented_records()
COUNTS = ROOT / "fixtures/example/counts.csv"


def steady_counts(dates, step=12):
    return pd.DataFrame({"date": dates, "population": 2400, "admissions": 100 * step, "releases": 100 * step})


def test_the_product_limit_estimate_agrees_with_statsmodels():
    random = np.random.default_rng(3)
    admitted, served = random.integers(0, 100, 4000), random.geometric(0.04, 4000) - 1
    stays = Stays.of(np.zeros(4000, int), admitted, admitted + served)
    ours = survival_from(count_exposure(stays, Window(64, 99), 1).hazard)[0]
    seen = admitted + served >= 64
    time, entry = np.minimum(served, 99 - admitted)[seen], np.maximum(64 - admitted, 0)[seen] - 0.5
    theirs = SurvfuncRight(time, (admitted + served <= 99)[seen], entry=entry)
    np.testing.assert_allclose(ours[theirs.surv_times.astype(int)], theirs.surv_prob)


@pytest.mark.parametrize("since", ["1995-01", "2014-07"])
def test_time_served_is_recovered_even_from_a_short_release_file(since):
    stays = STAYS[~(STAYS["release_date"] < since)]
    means = slam.estimate_curves(stays).time_served.set_index("class")["mean_months"]
    assert means[["1 year", "2 years", "5 years", "10 years"]].tolist() == pytest.approx([7.2, 14.4, 36, 72], rel=0.05)


def test_lifers_neither_vanish_nor_live_for_ever():
    lifers = STAYS[::20].assign(id=lambda f: -f["id"], sentence_years="life", release_date=pd.NaT)
    stays = pd.concat([STAYS, lifers])
    none = pd.DataFrame({"fiscal_year": [2017], "admissions": [0]})
    left = slam.project(stays, months=900, admissions=none).monthly["population"] / len(lifers)
    assert left[130] > 0.85
    assert left.iloc[-1] < 0.01


def test_a_long_term_with_no_exits_yet_borrows_from_shorter_ones():
    long_terms = STAYS[-2000::10].assign(id=lambda f: -f["id"], sentence_years=20, release_date=pd.NaT)
    means = slam.estimate_curves(pd.concat([STAYS, long_terms])).time_served.set_index("class")["mean_months"]
    assert means["over 15 and up to 20 years"] == pytest.approx(0.6 * 240, rel=0.1)


def test_q_over_r_warns_only_when_history_is_short():
    assert "steady" not in " ".join(slam.project(STAYS, estimator="q_over_r").warnings)
    short = slam.project(STAYS[STAYS["admission_date"] > "2013"], estimator="q_over_r")
    assert "long, steady history" in " ".join(short.warnings)


def test_minimums_hold_people():
    pooled = {"curves": {"window_months": 48}}
    held = STAYS.assign(mandatory_minimum_months=np.where(STAYS["admission_date"] >= "2016", 24, 0))
    held.loc[held["admission_date"] >= "2016", "release_date"] = pd.NaT
    none = pd.DataFrame({"fiscal_year": [2017], "admissions": [0]})
    older = slam.project(
        held[held["admission_date"] < "2016"],
        as_of="2016-12",
        months=12,
        admissions=none,
        curves=slam.estimate_curves(held, settings=pooled),
    )
    assert (
        slam.project(held, months=12, admissions=none, settings=pooled).monthly["population"].tolist()
        == (older.monthly["population"] + 480).tolist()
    )


@needs_outside_data
@pytest.mark.parametrize("cut", ["2012-12", "2013-12"])
def test_new_york_given_true_admissions(cut):
    path = SHARED / "new-york-2016.csv.gz"
    history = slam.project(path, level=0).history
    projected = slam.project(path, as_of=cut, months=36, admissions=history[["month", "admissions"]]).monthly
    error = (projected.set_index("month")["population"] / history.set_index("month")["population"] - 1).dropna().abs()
    assert error.iloc[11] < 0.01
    assert error.iloc[35] < 0.036


def test_saved_curves_give_the_same_projection():
    STAYS.to_csv("stays.csv", index=False)
    run("curves", "stays.csv", "--save", "curves.csv")
    assert csv_of("project", "stays.csv", "--curves", "curves.csv", "--level", 0).equals(
        csv_of("project", "stays.csv", "--level", 0)
    )


@pytest.mark.parametrize(
    ("data", "by"), [(STAYS, ["sex"]), (STAYS[::15], ["sex", "offense_group"]), (COUNTS, ["group"])]
)
def test_groups_add_up_to_an_unchanged_total(data, by):
    projection, flows = slam.project(data, by=by), ["admissions", "releases", "population"]
    pd.testing.assert_frame_equal(projection.monthly, slam.project(data).monthly)
    assert (projection.groups.groupby("month")[flows].sum().to_numpy() == projection.monthly[flows].to_numpy()).all()
    assert (projection.groups[flows] >= 0).all(axis=None)
    assert set(projection.checks["result"]) == {"Passed"}


def test_a_group_has_its_own_time_served():
    quick = (STAYS["sex"] == "female").to_numpy()
    stays = STAYS.assign(
        release_date=STAYS["release_date"].mask(quick, STAYS["admission_date"] + pd.Timedelta(days=90))
    )
    last = slam.project(stays, by="sex", as_of="2016-06").groups.groupby("sex")["population"].last()
    assert last["female"] == pytest.approx(0.15 * 40 * 3, abs=9)


@pytest.mark.parametrize(
    ("dates", "step", "as_of"),
    [
        (pd.date_range("2010", "2016-12-31", freq="ME"), 1, "2016-12"),
        ([f"{year}Q{quarter}" for year in (2015, 2016) for quarter in (1, 2, 3, 4)], 3, "2016-12"),
        ([2014, 2015, 2016], 12, "2016-12"),
        (["FY2014-15", "FY2015-16"], 12, "2016-06"),
    ],
)
def test_steady_counts_stay_steady(dates, step, as_of):
    projection = slam.project(steady_counts(dates, step))
    assert (projection.as_of, set(projection.monthly["population"])) == (as_of, {2400})
    assert projection.curves.time_served["mean_months"][0] == pytest.approx(24)
    assert step == 1 or projection.monthly["interpolated"].tolist()[:step] == [True] * (step - 1) + [False]


def test_counts_follow_stollmacks_equation():
    doubled = pd.DataFrame({"fiscal_year": [2017], "admissions": [2400]})
    monthly = slam.project(steady_counts([2014, 2015, 2016]), admissions=doubled).monthly
    assert monthly["population"][11] == round(2400 * np.exp(-0.5) + 2400 * 2 * (1 - np.exp(-0.5)))
    assert_balanced(2400, monthly)


def test_counts_with_supplied_curves():
    curve = pd.DataFrame({"months_served": range(1, 13), "probability": 1.0})
    assert slam.project(steady_counts([2015, 2016]), curves=curve).monthly["population"][[5, 11, 50]].tolist() == [
        1800,
        1200,
        1200,
    ]


def test_untidy_counts():
    counts = pd.read_csv(COUNTS)
    totals = counts.groupby("date", as_index=False).sum().assign(group="Total")
    untidy = pd.concat([totals, counts]).rename(columns={"group": "Offense", "population": "Year-end population"})
    untidy.to_csv("counts.csv", index=False, sep=";")
    assert csv_of("project", "counts.csv").equals(csv_of("project", COUNTS))
    assert "Did you mean 'group'" in refusal("project", COUNTS, "--by", "grup")


def test_a_group_may_arrive_without_flows():
    counts = pd.read_csv(COUNTS)
    late = pd.concat([counts, pd.DataFrame([{"date": "2016-12-31", "group": "new", "population": 30}])])
    assert slam.project(late).opening == slam.project(counts).opening + 30


def by_sex(**more):
    groups = {"men": 2000, "women": 400} | more
    rows = [
        (year, name, people, people / 2, people / 2)
        for year in (2013, 2014, 2015, 2016)
        for name, people in groups.items()
    ]
    return pd.DataFrame(rows, columns=["year", "group", "population", "admissions", "releases"])


@pytest.mark.parametrize(
    ("label", "people", "opening"),
    [("Both sexes", 2400, 2400), ("TOTAL*", 2410, 2400), ("DOC", 2400, 2400), ("All others", 100, 2500)],
)
def test_a_total_is_known_by_its_sum(label, people, opening):
    assert slam.project(by_sex(**{label: people})).opening == opening


@pytest.mark.parametrize(
    ("columns", "as_of"),
    [
        ({"date": ["1/1/2016", "2/1/2016", "3/1/2016"]}, "2016-03"),
        ({"period": ["FY14", "FY15", "FY 15/16"]}, "2016-06"),
        ({"period": ["FY2016 Q1", "FY2016 Q2", "FY2016 Q3"]}, "2016-03"),
        ({"fiscal_year": [2016, None, None], "month": ["October", "November", "December"]}, "2015-12"),
        ({"date": pd.period_range("2014", periods=3, freq="Y-JUN")}, "2016-06"),
    ],
)
def test_periods_as_agencies_write_them(columns, as_of):
    assert (
        slam.check(pd.DataFrame(columns | {"population": 900, "admissions": 50}))
        .headline[0]
        .endswith(pd.Period(as_of).strftime("%B %Y."))
    )


def test_unfinished_periods():
    counts = steady_counts([2013, 2014, 2015, 2016])
    template = slam.project(pd.concat([counts, pd.DataFrame([[2017, 0, 0, 0]], columns=counts.columns)]))
    assert (template.as_of, "not yet filled in" in template.warnings[0]) == ("2016-12", True)
    partial = slam.project(pd.concat([counts, pd.DataFrame([[2017, 2400, 200, 200]], columns=counts.columns)]))
    assert "under half the usual" in partial.warnings[0]
