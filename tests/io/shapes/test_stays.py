import numpy as np
import pandas as pd
import pytest
from helpers import counted, csv_of, invented_records, question_of, refusal, run, suggested, warnings_of

import slam
from slam.io.cells.sentences import parse_sentence
from slam.prbfct.classes import DEATH, LIFE, SentenceClasses

STAYS = invented_records(per_month=5, first="1999-01").iloc[:, :5].assign(id=lambda f: 7 * f["id"] + 50000)
INSIDE = STAYS["release_date"].isna()
NOW = (INSIDE.sum(), "2016-12")


def path(data, **options):
    return slam.project(data, months=24, level=0, **options).monthly["population"].tolist()


@pytest.fixture(scope="module")
def expected():
    return path(STAYS)


def charges(frame):
    rows = frame.loc[frame.index.repeat(1 + frame.index % 3)].reset_index(drop=True)
    lesser = rows.duplicated("id")
    return rows.assign(sentence_years=rows["sentence_years"].mask(lesser, 0.5), charge=rows.groupby("id").cumcount())


@pytest.mark.parametrize("header", ["ID NUMBER", "Jacket", "bookingNo", "SO#", "Name", "x1"])
def test_a_row_for_each_charge_is_one_stay(header, expected):
    rows = charges(STAYS).rename(columns={"id": header})
    rows = rows.assign(
        ID=rows.index + 1, charge_id=rows.index + 900, zip=np.random.default_rng(0).integers(100, 400, len(rows))
    )
    assert path(rows) == expected


def test_a_shared_code_is_no_id():
    crowded = invented_records(per_month=300, first="2015-01").drop(columns="id")
    crowded = crowded.assign(batch=crowded["admission_date"].rank(method="dense"), office=crowded.index % 97)
    assert counted(crowded)[0] == crowded["release_date"].isna().sum()


def test_files_without_ids_are_not_added_if_they_hold_the_same_stays():
    plain = STAYS.drop(columns="id")
    with pytest.raises(slam.InputError, match="of the same stays"):
        slam.check([plain, plain[500:]])
    assert counted([plain[::2], plain[1::2]]) == NOW
    assert counted([plain, plain], columns={"id": ""})[0] == 2 * NOW[0]


def test_an_older_extracts_open_stays_are_not_inside_for_ever():
    cut = STAYS[STAYS["admission_date"] < "2015"]
    old = cut.assign(release_date=cut["release_date"].where(cut["release_date"] < "2015"))
    assert counted([old, STAYS[~(STAYS["release_date"] < "2016")]]) == NOW


YEARS = STAYS["sentence_years"]
SENTENCES = {
    "three columns": {
        "MAX TERM/YEAR": YEARS.where(YEARS > 2, 0),
        "MAX MONTH": 12 * YEARS.where(YEARS <= 2, 0),
        "MAX DAY": 0,
    },
    "a range beside it": {"min_years": YEARS / 2, "max_years": YEARS},
    "bands": {
        "sentence": YEARS.map({1: "1 year or less", 2: "1-2 years", 3: "2 to 3 yrs", 5: "<= 5 years", 10: "5-10 years"})
    },
}


@pytest.mark.parametrize("form", SENTENCES)
def test_forms_of_the_sentence(form, expected):
    assert path(STAYS.drop(columns="sentence_years").assign(**SENTENCES[form])) == expected


def test_naming_one_part_of_a_sentence_keeps_the_others(expected):
    parts = STAYS.assign(sentence_years=YEARS - 1, extra=12)
    assert path(parts, columns={"sentence_months": "extra"}) == expected
    assert path(parts.assign(extra=1), columns={"sentence_years": "sentence_years+extra"}) == expected
    assert (
        path(STAYS.assign(sentence_years=YEARS + 1, other=12 * YEARS), columns={"sentence_months": "other"}) == expected
    )


@pytest.mark.parametrize(
    ("text", "label"),
    [
        *(
            ("< 1 year", "under 1 year"),
            ("less than 12 months", "under 1 year"),
            ("1 to < 2 years", "over 1 and under 2 years"),
        ),
        *(
            ("20+ years", "over 20 years"),
            (">= 25 yrs", "over 20 years"),
            ("10 years or more", "over 10 and up to 15 years"),
        ),
        *(("LFE", "life"), ("999", "life"), ("DTH", "death"), ("2 years + 6 months", "over 2 and under 3 years")),
    ],
)
def test_bands_and_codes(text, label):
    classes = SentenceClasses.from_bounds()
    assert classes.labels[classes.classify(parse_sentence(text, "years"))] == label


def test_long_terms_are_not_codes():
    assert [parse_sentence(*cell) for cell in (("99", "years"), ("999", "days"), ("9999", "months"))] == pytest.approx(
        [99, 999 / 365.25, LIFE]
    )
    assert parse_sentence("9999999", "years") == DEATH


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_an_unreadable_sentence_is_still_a_person(model, expected):
    frame = STAYS.assign(
        sentence_years=YEARS.astype(str).mask(STAYS.index % 7 == 0, "see file").mask(STAYS.index % 11 == 0, "")
    )
    result = slam.compare(frame, slam.lever("truth_in_sentencing", serve="85%"), months=24, model=model, level=0)
    assert result.baseline.opening == NOW[0]
    assert result.baseline.monthly["population"].iloc[-1] == pytest.approx(expected[-1], rel=0.05)
    assert 0 < result.monthly["difference"].iloc[-1] < 20
    assert "'see file' cannot be read" in " ".join(result.warnings)
    assert "unknown" in slam.estimate_curves(frame).time_served["class"].tolist()


def test_sentences_known_only_for_those_inside_make_one_class():
    assert path(STAYS.assign(sentence_years=YEARS.where(INSIDE))) == path(STAYS.drop(columns="sentence_years"))


def test_dates_that_are_only_years(expected):
    years = pd.DataFrame({"ID": STAYS["id"], "ADMITYR": STAYS["admission_date"].dt.year})
    years["RELEASEYR"] = STAYS["release_date"].dt.year.fillna(9999).astype(int)
    projection = slam.project(years, months=24)
    assert (projection.opening, projection.as_of) == NOW
    assert projection.monthly["population"].iloc[-1] == pytest.approx(expected[-1], rel=0.06)
    assert {month[5:] for month in slam.backtest(years, months=12).forecasts["origin"]} == {"12"}
    again = pd.DataFrame({"ID": [5, 5], "ADMITYR": 2016, "RELEASEYR": [2016, 9999]})
    assert counted(pd.concat([years, again]))[0] == NOW[0] + 1
    months = years.assign(ADMITMO=STAYS["admission_date"].dt.month, RELEASEMO=STAYS["release_date"].dt.month)
    assert path(months.assign(sentence_years=YEARS)) == expected


def test_cohorts_that_were_looked_up_later(expected):
    known = invented_records(per_month=5, first="1999-01", last="2030-12")
    known = known[known["admission_date"] < "2017"]
    cohorts = [rows for _, rows in known.groupby(known["admission_date"].dt.year.clip(lower=2014))]
    inside = (~(known["release_date"] < "2017")).sum()
    assert counted(cohorts, as_of="2016-12") == counted(cohorts) == (inside, "2016-12")


@pytest.mark.parametrize(
    ("admission", "release"),
    [
        ("Book Date", "Out Date"),
        ("dateReceivedOriginal", "latestReleaseDate"),
        ("CUSTODY_ADMIT_DTTM", "MOST RECENT RELEASE DT"),
    ],
)
def test_headers_are_helped_by_contents(admission, release):
    frame = STAYS.rename(columns={"admission_date": admission, "release_date": release})
    assert counted(frame.assign(Released=np.where(INSIDE, "N", "Y"), Admission="new")) == NOW


def test_a_latest_release_date_that_lies_ahead_is_projected():
    frame = STAYS.assign(release_date=STAYS["admission_date"] + pd.Timedelta(days=900))
    assert (
        "release_date"
        not in slam.check(frame.rename(columns={"release_date": "latestReleaseDate"})).columns["role"].tolist()
    )


def test_unknown_columns_come_with_a_command_to_paste():
    born = STAYS["admission_date"] - pd.Timedelta(days=11000)
    frame = STAYS.rename(columns={"admission_date": "Came on", "release_date": "Went"}).assign(
        Born=born, **{"x" * 400: 1}
    )
    frame.to_csv("odd.csv", index=False)
    assert question_of("odd.csv")[0] == NOW[0]
    assert f"with {NOW[0]} people" in run(*suggested("check", "odd.csv")).stdout
    frame.rename(columns={"Came on": "admitted"}).to_csv("half.csv", index=False)
    assert suggested("check", "half.csv")[-1] == "release_date=Went"


@pytest.mark.parametrize("cell", ["#VALUE!", "#N/A", "unknown", "death"])
def test_an_error_or_a_doubt_is_not_still_inside(cell):
    frame = STAYS.astype({"release_date": object})
    frame.loc[[3, 9], "release_date"] = cell
    assert counted(frame) == NOW
    assert "2 with an unreadable release date" in warnings_of(frame)


@pytest.mark.parametrize(
    ("header", "inside", "gone"),
    [("Current Status", "ACTIVE", "Discharged"), ("released", "N", "Y"), ("Active", "yes", "no")],
)
def test_a_blank_date_is_not_inside_where_the_status_says_gone(header, inside, gone):
    frame = STAYS.assign(
        release_date=STAYS["release_date"].mask(STAYS.index % 40 == 0), **{header: np.where(INSIDE, inside, gone)}
    )
    assert counted(frame) == NOW
    assert "a release that has no date" in warnings_of(frame)


def test_a_lookups_misses_are_inside_where_nothing_else_is():
    frame = STAYS.astype({"release_date": object}).fillna("#N/A")
    assert counted(frame) == NOW
    assert "'#N/A' is taken to mean not yet released" in warnings_of(frame)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (STAYS["admission_date"].dt.year != 2014, "no admissions from 2014-01 to 2014-12, when about 60 were due"),
        (STAYS["release_date"].dt.year != 2013, "no releases from 2013-01 to 2013-12"),
        (STAYS["admission_date"] > "2013-04", "Nobody in these records was admitted before 2013-04"),
        (INSIDE, "Nobody is released in these records"),
        (~INSIDE & (STAYS["admission_date"] < "2015-07"), "Every row has a release date"),
    ],
)
def test_holes_in_the_history(rows, warning):
    assert warning in warnings_of(STAYS[rows])


def test_whole_histories_get_no_warning():
    assert warnings_of(STAYS) == warnings_of(STAYS[~(STAYS["release_date"] < "2013")]) == ""


def test_a_backtest_leaves_out_the_years_of_filling():
    stays = invented_records(per_month=30, first="2009-01")
    result = slam.backtest(stays, months=1)
    first_year = stays[stays["admission_date"] < "2010"]

    def growth(month):
        end = pd.Period(month).end_time
        inside = [
            ((rows["admission_date"] <= end) & ~(rows["release_date"] <= end)).sum() for rows in (first_year, stays)
        ]
        return inside[0] / inside[1]

    first = pd.Period(result.forecasts["origin"][0])
    assert growth(first) <= 0.05 < growth(first - 1)
    assert "still filling" in " ".join(result.warnings)
    stays[stays["admission_date"] > "2013-09"].to_csv("short.csv", index=False)
    assert "still filling" in refusal("backtest", "short.csv")


def test_a_jails_stays_are_measured_in_days():
    admitted = pd.date_range("2015", "2019-12-31").repeat(4)
    released = admitted + pd.to_timedelta(np.resize([1, 2, 3, 3, 40], len(admitted)), "D")
    wing = np.resize(["a", "a", "a", "b", "b"], len(admitted))
    frame = pd.DataFrame({"booked": admitted, "released": released.where(released < "2020"), "wing": wing})
    frame.to_csv("jail.csv", index=False)
    served = csv_of("curves", "jail.csv", "--summary").iloc[0]
    assert served[["median_days", "mean_days", "median_months"]].tolist() == pytest.approx([3, 9.8, 0.1], abs=0.05)
    assert "9.8 days, and the median 3.0" in run("curves", "jail.csv").stdout
    assert slam.estimate_curves(frame, by="wing").groups["mean_days"].tolist() == pytest.approx([2, 21.5], abs=0.1)


def test_where_keeps_records():
    assert path(STAYS, where={"sex": "FEMALE"}) == path(STAYS[STAYS["sex"] == "female"])


DAY = pd.Timedelta(days=1)
LEFT = STAYS[~INSIDE & (STAYS["release_date"] - STAYS["admission_date"] > 30 * DAY)]


def test_someone_stays_until_their_last_charge_ends(expected):
    dropped = STAYS.iloc[::4].assign(release_date=lambda f: f["admission_date"] + DAY, charge="Trespass")
    added = STAYS.iloc[1::4].assign(admission_date=lambda f: f["admission_date"] + 2 * DAY, charge="Escape")
    added = added[added["admission_date"] < added["release_date"].fillna(pd.Timestamp("2016-12-31"))]
    assert path(pd.concat([STAYS.assign(charge="Theft"), dropped, added])) == expected


def test_without_charges_a_release_outranks_a_blank_and_says_so():
    frame = pd.concat([LEFT.head(30).assign(release_date=pd.NaT), STAYS])
    assert counted(frame) == NOW
    assert "30 stays have a row with a release and a row without" in warnings_of(frame)


def test_an_unclosed_stay_of_someone_who_came_back_is_not_inside():
    earlier = STAYS.tail(400).iloc[::5].assign(admission_date=lambda f: f["admission_date"] - 900 * DAY)
    assert counted(pd.concat([STAYS, earlier.assign(release_date=pd.NaT)])) == NOW


def test_a_transfer_row_within_a_stay_is_no_second_person(expected):
    moved = LEFT.iloc[::3].assign(admission_date=lambda f: f["admission_date"] + 20 * DAY)
    assert path(pd.concat([STAYS, moved])) == expected


def test_ids_that_repeat_by_county_are_different_people():
    frame = STAYS.assign(id=50000 + np.arange(len(STAYS)) // 2)
    assert counted(frame[~frame.duplicated(["id", "admission_date"])])[0] >= NOW[0] - 8
    assert "taken for different people" in warnings_of(frame[~frame.duplicated(["id", "admission_date"])])


@pytest.mark.parametrize("code", ["0", "000000", "999999", "NEW"])
def test_a_placeholder_is_no_id(code):
    waiting = INSIDE & ~STAYS["admission_date"].duplicated(keep=False) if code == "NEW" else INSIDE
    assert counted(STAYS.assign(id=STAYS["id"].astype(str).mask(waiting, code))) == NOW


@pytest.mark.parametrize(
    ("header", "inside", "gone"), [("in_custody", "Y", "N"), ("IsActive", 1, 0), ("Release Reason", "", "Parole")]
)
def test_another_column_may_say_that_an_undated_person_has_left(header, inside, gone):
    frame = STAYS.assign(**{header: np.where(INSIDE, inside, gone)})
    frame.loc[LEFT.index[:20], "release_date"] = pd.NaT
    assert counted(frame) == NOW


def test_a_planned_type_of_release_is_no_release():
    assert counted(STAYS.assign(release_type=np.where(STAYS.index % 9, "Parole", ""))) == NOW


@pytest.mark.parametrize("code", ["12/31/16", "12/31/99", "01/01/60"])
def test_one_date_may_stand_for_still_inside(code, expected):
    dates = {name: STAYS[name].dt.strftime("%m/%d/%y") for name in ("admission_date", "release_date")}
    frame = STAYS.assign(**dates).fillna({"release_date": code})
    assert path(frame) == expected


def test_a_file_of_only_ids_and_releases_ends_each_persons_stay(expected):
    returning = STAYS.assign(id=50000 + np.arange(len(STAYS)) % 800)
    returning = returning.assign(id=returning["id"].where(STAYS["sentence_years"] < 10, STAYS["id"] + 10**6))
    returning.drop(columns="release_date").to_csv("in.csv", index=False)
    returning.loc[~INSIDE, ["id", "release_date"]].to_csv("out.csv", index=False)
    assert path(["in.csv", "out.csv"]) == expected
    assert "Add a file of admissions" in refusal("check", "out.csv")


def test_of_two_releases_in_different_files_the_earliest_is_used(expected):
    later = LEFT.tail(60).assign(release_date=lambda f: f["release_date"] + 90 * DAY)
    assert path([later, STAYS]) == expected
    assert "60 stays are given with different release dates" in warnings_of([later, STAYS])
