"""Doubts about stays and rosters: each is a question with a right answer, or is settled from the data."""

import numpy as np
import pandas as pd
import pytest
from helpers import counted, invented_records, question_of, roster_of, run, suggested, warnings_of

import slam

STAYS = invented_records(per_month=12, first="2002-01").assign(id=lambda f: 7 * f["id"] + 50000)
INSIDE = STAYS["release_date"].isna()
NOW = INSIDE.sum()
DAY = pd.Timedelta(days=1)
YEAR_ENDS = pd.date_range("2014", "2016-12-31", freq="YE")


def path(data, **options):
    return slam.project(data, months=36, level=0, **options).monthly["population"].tolist()


def with_dates(form, stays=STAYS):
    return stays.assign(**{name: form(stays[name]) for name in ("admission_date", "release_date")})


@pytest.mark.parametrize("form", ["%H:%M:%S %m/%d/%y", "%I:%M %p %d %b %Y", "%H:%M, %Y-%m-%d", "%H:%M on %B %d, %Y"])
def test_the_time_may_come_before_the_date(form):
    assert path(with_dates(lambda days: (days + pd.Timedelta("9h15m")).dt.strftime(form))) == path(STAYS)


@pytest.mark.parametrize(
    "frame",
    [
        with_dates(lambda days: (days - pd.Timestamp("1960")).dt.days),
        with_dates(lambda days: days.dt.strftime("%m/01/%Y")),
        STAYS.rename(columns={"sentence_years": "sentence"}),
        STAYS.assign(minimum=6 * STAYS["sentence_years"]),
        STAYS.assign(sentence="3 years"),
        STAYS.assign(weight=180),
        STAYS.rename(columns={"admission_date": "in_custody", "release_date": "out_custody"}),
        STAYS.rename(columns={"admission_date": "Ingreso", "release_date": "Egreso"}),
        STAYS.rename(columns={"admission_date": "von", "release_date": "bis"}).assign(seen=lambda f: f["von"] + DAY),
    ],
    ids=["origin", "order", "unit", "minimum's unit", "two sentences", "weight", "custody", "Spanish", "three dates"],
)
def test_a_doubt_is_a_question_with_the_right_answer(frame):
    assert NOW in question_of(frame)


def test_the_likeliest_unit_comes_first():
    STAYS.assign(sentence=12 * STAYS["sentence_years"]).drop(columns="sentence_years").to_csv("a.csv", index=False)
    assert suggested("check", "a.csv")[-2:] == ["--sentence-unit", "months"]


def test_each_pair_of_dates_is_offered():
    frame = STAYS.rename(columns={"admission_date": "a", "release_date": "b"})
    frame["c"] = frame["b"].where(frame.index % 2 == 0) + DAY * (frame["b"] < "2016-12").astype(int)
    assert {NOW, frame["c"].isna().sum()} <= set(question_of(frame))


def test_too_many_unusable_rows_may_be_left_out():
    frame = STAYS.astype({"admission_date": str})
    frame.loc[frame.index % 10 == 0, "admission_date"] = "see file"
    frame.to_csv("a.csv", index=False)
    assert question_of(frame) == [INSIDE[frame.index % 10 > 0].sum()]
    assert "set aside" in run(*suggested("check", "a.csv")).stderr


def test_a_month_outside_the_data():
    rosters = [roster_of(STAYS, day) for day in YEAR_ENDS]
    assert question_of(STAYS, as_of="2019-01") == question_of(STAYS, as_of="1990-01") == [NOW]
    assert question_of(rosters, as_of="2019-01") == [NOW]
    assert question_of(rosters, as_of="2001-01") == [len(rosters[0])]


def test_files_that_hold_the_same_stays():
    plain = STAYS.drop(columns="id")
    assert question_of([plain, plain]) == [2 * NOW]
    assert question_of([roster_of(plain, YEAR_ENDS[-1])] * 2) == [2 * NOW]


def test_an_opening_of_nobody_is_never_projected():
    closed = STAYS.fillna({"release_date": STAYS["admission_date"]})
    for frame in (closed, STAYS[~INSIDE], STAYS.assign(sample_weight=1 * ~INSIDE)):
        with pytest.raises(slam.InputError, match="Nobody in these records is inside"):
            slam.project(frame, as_of="2016-12")
    assert question_of(closed.assign(gate=STAYS["release_date"])) == [NOW]


def test_an_official_count_finds_its_reading():
    november = len(roster_of(STAYS, "2016-11-30"))
    assert abs(november / NOW - 1) > 0.005
    assert counted(STAYS, expect=int(november)) == (november, "2016-11")
    assert counted(STAYS.assign(weight=2), expect=int(NOW))[0] == NOW
    late = STAYS.assign(gate=STAYS["release_date"], release_date=STAYS["release_date"].mask(STAYS.index % 4 == 0))
    assert counted(late, expect=int(NOW))[0] == NOW


def charges(stays, **columns):
    rows = stays.loc[stays.index.repeat(1 + stays.index % 3)]
    turn = rows.groupby("id").cumcount().to_numpy()
    return rows.drop(columns="id").assign(**{name: values(turn) for name, values in columns.items()})


def named_charge(turn):
    return np.array(["Theft", "Assault", "Trespass"])[turn]


@pytest.mark.parametrize(
    "columns",
    [
        {"charge_no": lambda turn: turn + 1},
        {"Charge": named_charge, "Bond Amount": lambda turn: 500 * turn},
        {"Statute": named_charge, "row": lambda turn: np.arange(len(turn))},
    ],
)
def test_charges_with_no_id(columns):
    born = STAYS.assign(age=np.random.default_rng(5).integers(18, 70, len(STAYS)))
    for stays in (born, roster_of(born, YEAR_ENDS[-1])):
        people, rows = question_of(charges(stays, **columns))
        assert people == pytest.approx(NOW, rel=0.005)
        assert rows == (1 + STAYS.index % 3)[INSIDE].to_numpy().sum()


def test_numbered_charges_tell_like_people_apart():
    twins = pd.concat([STAYS, STAYS.assign(id=-STAYS["id"]).set_index(STAYS.index + 3 * len(STAYS))])
    assert question_of(charges(twins, charge=lambda turn: turn + 1))[0] == 2 * NOW


@pytest.mark.parametrize("per_month", [5, 600])
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m"])
def test_one_charge_each_is_no_question(per_month, form):
    stays = invented_records(per_month=per_month, first="2012-01").drop(columns="id")
    frame = with_dates(lambda days: days.dt.strftime(form), stays).assign(charge=named_charge(stays.index % 3))
    assert counted(frame)[0] == stays["release_date"].isna().sum()


@pytest.mark.parametrize("header", ["parole_date", "Date Paroled", "MSR DT", "date_of_death"])
def test_some_leave_on_another_date(header):
    other = STAYS.index % 3 == 0
    frame = STAYS.assign(
        **{header: STAYS["release_date"].where(other), "release_date": STAYS["release_date"].mask(other)}
    )
    assert question_of(frame) == [NOW, frame["release_date"].isna().sum()]
    assert path(frame, columns={"release_date": f"release_date+{header}"}) == path(STAYS)


def test_a_parole_comes_before_the_discharge():
    discharged = STAYS["release_date"] + 400 * DAY
    frame = STAYS.assign(parole_date=STAYS["release_date"], release_date=discharged.where(discharged < "2017"))
    earlier_stay = INSIDE & (STAYS.index % 5 == 0)
    frame["parole_date"] = frame["parole_date"].mask(earlier_stay, STAYS["admission_date"] - 90 * DAY)
    assert question_of(frame)[0] == NOW


@pytest.mark.parametrize(
    "column",
    [
        {"parole_date": STAYS["release_date"].where(STAYS.index % 2 == 0)},
        {"parole_date": STAYS["release_date"].fillna(pd.Timestamp("2019-05-05"))},
        {"last_movement_date": STAYS["admission_date"]},
        {"parole_hearing_date": STAYS["admission_date"]},
    ],
)
def test_a_date_that_frees_nobody_is_no_question(column):
    assert counted(STAYS.assign(**column))[0] == NOW


@pytest.mark.parametrize(
    "columns",
    [
        {"MIN TERM/YEAR": 0, "MIN MONTH": 9 * STAYS["sentence_years"], "MIN DAY": 0},
        {"MIN TERM/YEAR": STAYS["sentence_years"] - 1, "MIN MONTH": 2},
        {"min_years": 0.7 * STAYS["sentence_years"]},
        {"minimum": STAYS["sentence_years"].map("{} years".format)},
    ],
)
def test_a_minimum_that_many_leave_before_is_not_mandatory(columns):
    frame = STAYS.assign(**columns)
    assert path(frame) == path(STAYS)
    assert "bottom of a range" in " ".join(slam.check(frame).notes)


@pytest.mark.parametrize(
    "column", [{"min_years": STAYS["sentence_years"] / 5}, {"mandatory_minimum_years": STAYS["sentence_years"]}]
)
def test_a_minimum_that_is_kept_or_called_mandatory_is_read(column):
    assert "minimum_years" in slam.check(STAYS.assign(**column)).columns["role"].tolist()


@pytest.mark.parametrize("code", ["SDP", "IND", ""])
def test_people_under_an_unknown_code_who_never_leave(code):
    lifers = STAYS.index % 25 == 0
    stays = STAYS.assign(release_date=STAYS["release_date"].mask(lifers)).astype({"sentence_years": str})
    coded, plain = (stays.assign(sentence_years=stays["sentence_years"].mask(lifers, text)) for text in (code, "life"))
    assert path(coded) == pytest.approx(path(plain), rel=0.02)


@pytest.mark.parametrize("model", ["slam", "spac"])
@pytest.mark.parametrize("dropped", [[], ["id"]])
def test_one_file_may_have_no_matching_row(model, dropped):
    stays = STAYS.assign(age=30, jail_days=10, dob="1970-01-01", charge="Theft", weight=1).drop(columns=dropped)
    men, women = (stays[stays["sex"] == sex] for sex in ("male", "female"))
    bill = slam.lever("time_served", change="-20%")
    both, alone = (
        slam.compare(data, bill, where={"sex": "female"}, model=model, months=12, level=0).monthly
        for data in ([men, women], women)
    )
    pd.testing.assert_frame_equal(both, alone)


def test_rosters_may_have_no_matching_row():
    parts = [roster_of(STAYS, day).query("sex == @sex") for day in YEAR_ENDS for sex in ("male", "female")]
    assert path(parts, where={"sex": "male"}) == path(parts[::2])
    assert "later rosters have none" in warnings_of(parts[:-1], where={"sex": "female"})
    assert "later rosters have none" not in warnings_of(parts, where={"sex": "male"})


BUSY = invented_records(per_month=60, first="2008-01")
WAY_OUT = np.where(BUSY["release_date"].isna(), "pending", np.where(BUSY.index % 3, "parole", "expiration"))


@pytest.mark.parametrize("wanted", ["parole", ["parole", "pending"], ["expiration", "pending"]])
def test_rows_cannot_be_chosen_by_how_they_ended(wanted):
    with pytest.raises(slam.InputError, match="known only for those who have left"):
        slam.check(BUSY.assign(outcome=WAY_OUT), where={"outcome": wanted})


def test_those_inside_may_be_chosen_as_a_roster():
    assert counted(BUSY.assign(outcome=WAY_OUT), where={"outcome": "pending"})[0] == BUSY["release_date"].isna().sum()


def rosters_of_prisons(header="Facility"):
    stays = STAYS.assign(**{header: np.where(STAYS.index % 20, "Main", "Camp")})
    rosters = [roster_of(stays, day).assign(roster_date=day) for day in YEAR_ENDS]
    return rosters, rosters[-1][header] == "Main"


@pytest.mark.parametrize("header", ["Facility", "CURRENT_INSTITUTION", "prison name"])
@pytest.mark.parametrize("layout", ["files", "stacked", "a file a prison", "no ids", "two rosters"])
def test_a_last_roster_that_lacks_a_small_prison(header, layout):
    (*earlier, last), main = rosters_of_prisons(header)
    data = {
        "files": [*earlier, last[main]],
        "stacked": pd.concat([*earlier, last[main]]),
        "a file a prison": [
            part.drop(columns=header) for each in (*earlier, last[main]) for _, part in each.groupby(header)
        ],
        "no ids": [each.drop(columns="id") for each in (*earlier, last[main])],
        "two rosters": [earlier[-1], last[main]],
    }[layout]
    assert question_of(data) == [len(earlier[-1]), main.sum()]
    assert "taken to have left" in warnings_of(data, as_of="2016-12")


def test_a_prison_that_closes_and_moves_its_people_is_no_question():
    (*earlier, last), _ = rosters_of_prisons()
    assert counted([*earlier, last.assign(Facility="Main")])[0] == NOW


def test_a_column_that_changes_between_rosters_is_taken_as_first_listed():
    rosters = [roster_of(STAYS, day) for day in YEAR_ENDS]
    rosters = [
        each.assign(legal=np.where(each["admission_date"] > day - 365 * DAY, "new", "old"))
        for each, day in zip(rosters, YEAR_ENDS, strict=True)
    ]
    projection = slam.project(rosters, by="legal", months=1, level=0)
    old = projection.groups.set_index("legal").loc["old"]
    opening = old["population"] - old["admissions"] + old["releases"]
    assert opening == (rosters[-1]["admission_date"] <= "2013-12-31").sum()
    assert "'legal' changes from one roster to another" in " ".join(projection.notes)
