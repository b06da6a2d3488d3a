"""Tables of counts that can be read in more ways than one. A question is fine, and a wrong figure is not."""

import numpy as np
import pandas as pd
import pytest
from count_helpers import NOW, REGIONS, TOTAL, YEARLY, split, summed
from helpers import counted, invented_counts, question_of, warnings_of, write

import slam

PEOPLE = TOTAL[["date", "population"]]
COUNT = TOTAL["population"]
RANDOM = np.random.default_rng(5)


def wandering(size, spread=0.02):
    return (size * np.exp(np.cumsum(RANDOM.normal(0, spread, len(TOTAL))))).round()


def across(**columns):
    return pd.DataFrame({"date": TOTAL["date"]} | {name.replace("_", " "): values for name, values in columns.items()})


def by_sex_and_place(total="T"):
    rows = [
        part.assign(place=place)
        for place, own in YEARLY.groupby("region")
        for part in (split(own, {"M": 9, "F": 1}), summed(own, total))
    ]
    return pd.concat(rows, ignore_index=True).rename(columns={"region": "sex"})[["year", "place", "sex", "population"]]


NOT_GROUPS = {
    "running totals": across(Held=COUNT, Infections=np.arange(1, 37) * 400, Swabs=np.arange(1, 37) * 350),
    "mere mentions": across(
        All_sentenced_prisoners=COUNT, Foreign_prisoners=wandering(6000), Young_prisoners=wandering(6000)
    ),
    "a capacity in another language": across(Internos=COUNT, Plazas=9000, Funcionarios=wandering(4000)),
    "some of the first": across(Detenuti=COUNT, Stranieri=wandering(3000), Donne=wandering(400)),
    "one mention among larger figures": across(Osadzeni=COUNT, Prisoners_in_solitary=wandering(90)),
    "two rules for the same people": across(JUR1=COUNT, CUS1=COUNT - wandering(900, 0.003), PRV1=wandering(700)),
    "a total of some": across(
        Reclusos=COUNT,
        Homens=COUNT - (few := wandering(900, 0.1)),
        Mulheres=few,
        Guardas=wandering(4000),
        Visitas=wandering(7000),
    ),
    "rows of other measures": pd.concat(
        [PEOPLE.assign(what="daily average"), PEOPLE.assign(what="held in the year", population=wandering(30000))]
    ),
    "indicators": across(Insassen=COUNT, Bedienstete=wandering(3000)).melt("date", var_name="indicator"),
}


@pytest.mark.parametrize("case", NOT_GROUPS)
def test_series_are_not_added_without_evidence(case):
    assert NOW[0] in question_of(NOT_GROUPS[case])
    assert counted(NOT_GROUPS[case], expect=NOW[0]) == NOW


@pytest.mark.parametrize(
    "names",
    [
        ["B1A", "B1B", "C2"],
        ["North", "South", "West"],
        ["Sentenced men", "Pretrial men", "Sentenced women"],
        ["White inmates", "Black inmates", "Other inmates"],
        ["Population (close custody)", "Population (medium custody)", "Population (minimum custody)"],
        ["Elm County", "Oak County", "Main Jail"],
    ],
    ids=lambda names: names[0],
)
def test_a_plain_breakdown_needs_no_question(names):
    wide = REGIONS.pivot(index="date", columns="region", values="population").set_axis(names, axis=1)
    assert counted(wide) == NOW
    assert not warnings_of(wide)


def test_columns_that_may_be_prisons_are_added_with_a_warning():
    wide = invented_counts(sizes={"Attica": 2000, "Elmira": 1600, "Auburn": 1500, "Otisville": 600}).pivot(
        index="date", columns="region", values="population"
    )
    assert counted(wide)[0] == wide.iloc[-1].sum()
    assert "no total confirms it" in warnings_of(wide)


def test_many_columns_can_be_added_by_a_short_command():
    wide = across(**{f"Wing_{number}": wandering(50) for number in range(30)}, Average_age=wandering(35))
    with pytest.raises(slam.InputError) as raised:
        slam.check(wide)
    assert max(len(choice.arguments) for choice in raised.value.question.choices) == 2
    assert counted(wide.drop(columns="Average age"), columns={"group": "columns"})[0] == wide.iloc[-1, 1:-1].sum()


@pytest.mark.parametrize("total", ["T", "9", "Zusammen", "Total"])
@pytest.mark.parametrize("lacking", ["all parts", "later parts", "one later part"])
def test_a_total_under_any_code_is_preferred_to_parts_that_are_missing(total, lacking):
    frame = by_sex_and_place(total)
    gone = {
        "all parts": (frame["place"] == "South") & (frame["sex"] != total),
        "later parts": (frame["year"] > 2015) & (frame["sex"] != total),
        "one later part": (frame["year"] > 2016) & (frame["sex"] == "F") & (frame["place"] == "North"),
    }[lacking]
    right = frame.query("year == 2019 and sex == @total")["population"].sum()
    assert counted(frame[~gone]) == (pytest.approx(right, abs=2), "2019-12")
    assert counted(frame[~gone & (frame["place"] == "North")])[1] == "2019-12"


@pytest.mark.parametrize(("freq", "last"), [("MS", "2019-12"), ("QS", "2019-12"), ("30D", "2019-12")])
def test_a_row_with_a_first_and_a_last_day_is_a_period(freq, last):
    edges = pd.date_range(end="2020-01-01", periods=25, freq=freq)
    frame = pd.DataFrame({"Start": edges[:-1], "End": edges[1:] - pd.Timedelta(days=1), "Held": 900 + np.arange(24)})
    assert question_of(frame) == [923]
    assert counted(frame.rename(columns={"Held": "ADP"})) == (923, last)
    assert counted(frame.drop(columns="End"), columns={"period_start": "Start", "population": "Held"}) == (923, last)
    assert counted(frame, columns={"period_end": "End", "population": "Held"}) == (923, last)


def test_header_rows_of_years_months_and_their_halves():
    names = [
        f"{month:%Y %B} {part}" for month in pd.period_range("2019-01", "2019-12", freq="M") for part in ("mid", "end")
    ]
    assert counted(pd.DataFrame([["Total", *range(500, 524)]], columns=["Population", *names])) == (523, "2019-12")


def daily(site, people, days):
    return pd.DataFrame({"date": days, "site": site, "population": people})


def test_a_site_with_no_row_on_the_day_of_the_count():
    days = pd.date_range("2019-01-01", "2019-12-31")
    main, some_days = daily("Main", 400, days), days[RANDOM.random(len(days)) < 0.3].difference(days[days.day > 27])
    assert question_of(pd.concat([main, daily("Cells", 12, some_days)])) == [400, 412]
    assert "keep their last figure" in warnings_of(pd.concat([main, daily("Cells", 1, some_days)]))
    weekly = pd.concat([main, daily("Farm", 90, pd.date_range("2019-01-01", "2019-12-31", freq="W"))])
    assert counted(weekly)[0] == 490
    assert "keep their last figure" in " ".join(slam.check(weekly).notes)
    assert question_of(weekly[:-2]) == [400, 490]


def test_repeated_rows_are_added_or_the_last_is_kept():
    twins = pd.concat([REGIONS, REGIONS.query("region == 'West'").assign(population=lambda f: f["population"] + 9)])
    west = REGIONS["population"].iloc[-1]
    assert question_of(twins) == [NOW[0] + west + 9, NOW[0] + 9]
    assert slam.check(twins, repeats="add").rows["rows"].sum() == len(twins)


def test_counting_rows():
    days = pd.date_range("2019-01-31", periods=12, freq="ME").repeat(60 + np.arange(12))
    people = pd.DataFrame({"Stichtag": days, "Sex": np.resize(["M", "M", "F"], len(days))})
    assert 71 in question_of(people)
    assert 71 in question_of(people.assign(Alter=RANDOM.integers(18, 70, len(days))))
    result = slam.project(people, count_rows=True, by="Sex", months=1, level=0)
    assert result.history["population"].tolist() == list(range(60, 72))
    assert result.data.rows["outcome"].tolist() == ["used"]
    assert counted(people, count_rows=True, where={"Sex": "F"})[0] == (people["Sex"][-71:] == "F").sum()


@pytest.mark.parametrize(
    ("above", "header", "figure", "asked"),
    [
        ("Gefangene in Tsd.\n\n", "Population", 61.4, True),
        ("", "Population (tys.)", 61.4, True),
        ("Détenus (en milliers)\n\n", "Population", 61, True),
        ("Average daily population\n\n", "Population", 61.4, False),
        ("Thousand Oaks Jail\n\n", "Population", 61, False),
        ("", "Population", 61.4, False),
    ],
)
def test_a_title_that_may_give_the_unit(above, header, figure, asked):
    name = write("t.csv", f"{above}Year,{header}\n2017,60{str(figure)[2:]}\n2018,59{str(figure)[2:]}\n2019,{figure}\n")
    assert question_of(name)[:2] == [1000 * figure, 61] if asked else counted(name)[0] == 61
    assert counted(name, scale=1000)[0] == counted(name, expect=round(1000 * figure))[0] == 1000 * figure


def test_flows_are_known_by_their_balance_under_any_name():
    renamed = TOTAL.rename(columns={"admissions": "Zugang", "releases": "Abgang"}).assign(Personal=wandering(600))
    assert slam.project(renamed, level=0).history.equals(slam.project(TOTAL, level=0).history)
    assert counted(TOTAL.rename(columns={"population": "Bestand"}).assign(Personal=wandering(600))) == NOW
    unrelated = PEOPLE.assign(Zugang=wandering(600), Abgang=wandering(600))
    assert "'Zugang' and 'Abgang' not read" in " ".join(slam.check(unrelated).notes)


def test_an_opening_far_older_than_the_file_or_of_nobody():
    ended = across(population=COUNT.where(TOTAL["date"] < "2018"), Bestand=COUNT + 5)
    assert question_of(ended) == [NOW[0] + 5, COUNT[11]]
    closed = pd.DataFrame({"year": range(2015, 2020), "population": [20, 14, 9, 3, 0]})
    assert question_of(closed) == [3]


def test_a_group_that_is_typed_as_zero_in_the_last_month():
    frame = REGIONS[["date", "region", "population"]].copy()
    frame.loc[frame.index[-1], "population"] = 0
    assert question_of(frame)[:2] == [COUNT.iloc[-2], NOW[0] - REGIONS["population"].iloc[-1]]


def test_stays_with_headers_that_end_in_years():
    stays = pd.DataFrame({"admission_date": pd.date_range("2015-01-03", periods=50, freq="15D"), "release_date": ""})
    assert counted(stays.assign(score_2015=1, score_2016=2))[0] == counted(stays)[0]
