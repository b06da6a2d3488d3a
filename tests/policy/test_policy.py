import numpy as np
import pandas as pd
import pytest
from helpers import (
    ROOT,
    assert_same_values,
    csv_of,
    formula_cells,
    invented_records,
    needs_libreoffice,
    recalculated,
    refusal,
    run,
    write,
)
from hypothesis import given, settings, strategies as st

import slam
from slam import lever

STAYS = invented_records(per_month=20, first="2005-01")
STEADY = pd.DataFrame({"year": [2014, 2015, 2016], "population": 2400, "admissions": 1200, "releases": 1200})
HORIZON, START = 48, 6  # levers start in July 2017, the seventh projected month

# A system small enough to follow one person at a time. Each month admits one person of each kind, whose
# stay is equally likely to be each of its lengths: offense, sentence in years, minimum in months, lengths.
KINDS = [("drug", 2, 0, [5, 12, 17]), ("theft", 5, 0, [20, 31]), ("arms", 10, 36, [24, 50])]


def followed_person_by_person(change, minimums=True):
    """The population when `change` turns each person into a list of (share, month admitted, stay)."""
    population = np.zeros(HORIZON)
    for admitted in range(-60, HORIZON):
        for offense, years, minimum, lengths in KINDS:
            lengths = [stay for stay in lengths if stay >= minimum or not minimums]
            for stay in lengths:
                for share, entry, months in change(offense, 12 * years, minimum, admitted, stay):
                    for month in range(max(entry, 0), HORIZON):
                        population[month] += 6 * share / len(lengths) * min(max(entry + months - month, 0), 1)
    return population


def small_system(*levers):
    rows = [
        (
            offense,
            years,
            minimum,
            str(pd.Period("2017-01") + admitted),
            str(pd.Period("2017-01") + admitted + stay) if admitted + stay < 0 else "",
        )
        for admitted in range(-120, 0)
        for offense, years, minimum, lengths in KINDS
        for stay in [stay for stay in lengths if stay >= minimum] * (6 // sum(stay >= minimum for stay in lengths))
    ]
    records = pd.DataFrame(
        rows, columns=["offense", "sentence_years", "minimum_months", "admission_date", "release_date"]
    )
    curves = pd.DataFrame(
        [
            (f"{years} years", month, np.mean(np.array(lengths) >= month))
            for _, years, _, lengths in KINDS
            for month in range(1, 61)
        ],
        columns=["class", "months_served", "probability"],
    )
    return (
        slam.compare(records, slam.scenario(*levers), curves=curves, months=HORIZON, level=0)
        .monthly["difference"]
        .to_numpy()
    )


def new_stays(rule, reach=lambda month: month >= START):
    return lambda offense, sentence, minimum, admitted, stay: [
        (1 - reach(admitted), admitted, stay),
        (reach(admitted), admitted, rule(offense, sentence, minimum, stay)),
    ]


def cut_inside(whole_term):
    def change(offense, sentence, minimum, admitted, stay):
        served = max(START - admitted, 0)
        if stay < served:
            return [(1, admitted, stay)]
        return [(1, admitted, max(0.7 * stay if whole_term else stay - 0.3 * (stay - served), served, minimum))]

    return change


def diverted(offense, sentence, minimum, admitted, stay):
    if offense != "drug" or admitted < START:
        return [(1, admitted, stay)]
    return [(0.6, admitted, stay), *((0.4 * 0.25 / 2, admitted + 3, other) for other in (20, 31))]


def released_once(offense, sentence, minimum, admitted, stay):
    early = admitted < START < admitted + stay <= START + 4 and START - admitted >= minimum
    return [(0.5, admitted, stay), (0.5, admitted, START - admitted if early else stay)]


def delayed(offense, sentence, minimum, admitted, stay):
    late = offense == "theft" and START <= admitted + stay <= START + 11
    return [(share, admitted, stay + lag * late) for lag, share in enumerate([0.6, 0.1, 0.3])]


CASES = {
    "admissions, percent": (
        {"kind": "admissions", "change": "+20%"},
        lambda o, s, m, at, stay: [(1 + 0.2 * (at >= START), at, stay)],
    ),
    "admissions, number": (
        {"kind": "admissions", "change": -36, "where": {"offense": "theft"}},
        lambda o, s, m, at, stay: [(1 - 0.5 * (at >= START and o == "theft"), at, stay)],
    ),
    "diversion": (
        {
            "kind": "admissions",
            "change": "-40%",
            "where": {"offense": "drug"},
            "return_share": "25%",
            "return_after_months": 3,
            "return_to": {"offense": "theft"},
        },
        diverted,
    ),
    "percent, floor": (
        {"kind": "time_served", "change": "-45%", "floor": "8 months"},
        new_stays(lambda o, s, m, stay: max(0.55 * stay, min(stay, 8), m)),
    ),
    "days": ({"kind": "time_served", "change": "-10 days"}, new_stays(lambda o, s, m, stay: stay - 120 / 365.25)),
    "share, phase-in, end": (
        {
            "kind": "time_served",
            "change": "+50%",
            "share": "60%",
            "phase_in": 4,
            "until": "2018-06",
            "where": {"sentence_years": {"max": 5}},
        },
        new_stays(
            lambda o, s, m, stay: min(stay * (1.5 if s <= 60 else 1), s),
            lambda month: 0.6 * min((month - START + 1) / 4, 1) * (START <= month <= 17),
        ),
    ),
    "remaining time": ({"kind": "time_served", "change": "-30%", "applies_to": "remaining_time"}, cut_inside(False)),
    "whole term": ({"kind": "time_served", "change": "-30%", "applies_to": "whole_term"}, cut_inside(True)),
    "minimum": (
        {"kind": "minimum", "years": 1, "where": {"offense": "drug"}},
        new_stays(lambda o, s, m, stay: max(stay, 12)),
    ),
    "cap": ({"kind": "sentence_cap", "years": 3}, new_stays(lambda o, s, m, stay: max(stay * min(36 / s, 1), m))),
    "truth in sentencing": (
        {"kind": "truth_in_sentencing", "serve": "45%"},
        new_stays(lambda o, s, m, stay: max(stay, 0.45 * s)),
    ),
    "gain time": (
        {"kind": "gain_time", "days_per_month": 10},
        new_stays(lambda o, s, m, stay: max(stay * 30.4375 / 40.4375, m)),
    ),
    "release": ({"kind": "release", "share": "50%", "within_months": 4}, released_once),
    "delay": ({"kind": "delay", "shares": [0.6, 0.1, 0.3], "until": "2018-06", "where": {"offense": "theft"}}, delayed),
}


def unchanged(offense, sentence, minimum, admitted, stay):
    return [(1, admitted, stay)]


@pytest.mark.parametrize("case", CASES)
def test_each_lever_agrees_with_following_each_person(case):
    keys, change = CASES[case]
    expected = followed_person_by_person(change) - followed_person_by_person(unchanged)
    assert np.abs(expected).max() > 1
    assert not expected[:START].round(9).any()
    np.testing.assert_allclose(small_system(lever(start="2017-07", **keys)), expected, atol=0.011)


def test_removing_a_minimum_restores_the_mean_stay():
    # The one length left under the minimum, 50, gives way to the mean of 24 and 50.
    expected = followed_person_by_person(
        new_stays(lambda o, s, m, stay: 37 if m else stay)
    ) - followed_person_by_person(unchanged)
    np.testing.assert_allclose(small_system(lever("minimum", years=0, start="2017-07")), expected, atol=0.011)


def test_a_release_by_number_takes_those_soonest_due():
    assert small_system(lever("release", people=27, start="2017-07"))[START - 1 : START + 3].tolist() == [0, -27, -9, 0]


@pytest.mark.parametrize("data", [None, STAYS, STEADY], ids=["florida", "records", "counts"])
def test_an_empty_scenario_changes_nothing(data):
    result = slam.compare(data, slam.scenario())
    assert not result.monthly["difference"].any()
    assert result.monthly["scenario"].tolist() == slam.project(data).monthly["population"].tolist()
    assert not result.annual["cumulative_cost"].any()


@pytest.mark.parametrize("data", [STAYS.drop(columns="sentence_years"), STEADY], ids=["records", "counts"])
def test_stays_half_as_long_again_give_half_as_many_people_again(data):
    last = slam.compare(data, lever("time_served", change="+50%"), months=600).monthly.iloc[-1]
    assert last["scenario"] / last["baseline"] == pytest.approx(1.5, abs=0.02)


@settings(max_examples=12)
@given(
    st.integers(1, 200),
    st.sampled_from(["new_admissions", "remaining_time", "whole_term"]),
    st.integers(0, 9),
    st.integers(1, 12),
)
def test_longer_stays_never_lower_the_population(percent, scope, phase_in, month):
    longer = lever("time_served", change=f"+{percent}%", applies_to=scope, phase_in=phase_in, start=f"1979-{month:02d}")
    difference = slam.compare(None, longer, months=60).monthly["difference"]
    assert not difference[: 5 + month].any()
    assert difference.min() >= 0 < difference.max()


def test_people_are_conserved():
    """Whoever a passing measure lets go or keeps was admitted all the same, and is gone in the end."""
    once = lever("admissions", change=1200, start="2017-01", until="2017-01")
    difference = slam.compare(STEADY, once, months=600).monthly["difference"]
    assert difference.sum() == pytest.approx(100 * 24, abs=1)
    passing = [
        lever("time_served", change="-50%", applies_to="whole_term", until="2018-01"),
        lever("delay", shares=[0, 1], until="2019-01"),
        lever("release", people=300),
    ]
    assert slam.compare(STEADY, slam.scenario(*passing), months=600).monthly["difference"].iloc[-1] == 0


def test_effects_do_not_add():
    halves = slam.scenario(lever("admissions", change="-50%"), lever("time_served", change="-50%"))
    last = slam.compare(STEADY, halves, months=480).levers.groupby("lever", sort=False)["difference"].last()
    assert last.tolist() == pytest.approx([-1200, -1200, 600, -1800], abs=1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('kind = "time_serve"', "Did you mean 'time_served'?"),
        ('kind = "time_served"', "needs 'change'"),
        ('kind = "time_served"\nchange = -10', "needs a unit"),
        ('kind = "admissions"\nchange = -0.1', 'write "-10%"'),
        ('kind = "admissions"\nchange = "-5%"\nstart = "2018-01"', "Did you mean 'from'?"),
        ('kind = "admissions"\nchange = "-125%"', "from -100%"),
        ('kind = "admissions"\nchange = "-5%"\nfloor = "1 month"', "takes no 'floor'"),
        ('kind = "admissions"\nchange = "-5%"\nfrom = "2001-01"', "before 2017-01"),
        (
            'kind = "admissions"\nchange = "-5%"\nwhere = { group = "drugs" }',
            "nobody has group = 'drugs'. Did you mean 'drug'?",
        ),
        ('kind = "admissions"\nchange = "-5%"\nwhere = { sex = "male" }', "no column 'sex'"),
        ('kind = "admissions"\nchange = "-5%"\nwhere = { sentence_years = { max = 2 } }', "which this input lacks"),
        ('kind = "truth_in_sentencing"\nserve = "85%"', "no sentence column"),
        ('kind = "minimum"\nyears = 0', "no column of them"),
    ],
)
def test_bad_scenarios(keys, message):
    assert message in refusal(
        "compare", ROOT / "fixtures/example/counts.csv", "--scenario", write("bill.toml", f"[[lever]]\n{keys}")
    )


def test_the_command_on_florida():
    write(
        "bill.toml",
        '[[lever]]\nkind = "truth_in_sentencing"\nserve = "85%"\nwhere = { sentence_years = { min = 5, max = 10 } }',
    )
    rows = csv_of("compare", "--scenario", "bill.toml", "--plot", "bill.png")
    assert rows.columns.tolist() == ["month", "baseline", "scenario", "difference"]
    assert rows["difference"].iloc[-1] > 5000
    assert "which this input lacks" in refusal("compare", "--scenario", ROOT / "fixtures/example/bill.toml")


def test_the_worked_bills_give_the_output_kept_beside_them():
    expected = pd.read_csv(ROOT / "reports/example-expected.csv")
    pd.testing.assert_frame_equal(
        csv_of("compare", ROOT / "reports/example.toml", "--summary"), expected, rtol=1e-4, atol=0.02
    )


@needs_libreoffice
def test_the_fiscal_note_is_live():
    run("report", ROOT / "reports/example.toml", "-o", "bills.xlsx")
    assert any(sheet == "Impact 3" for sheet, _ in formula_cells("bills.xlsx"))
    assert_same_values(recalculated("bills.xlsx"), "bills.xlsx")
    changes = {"capacity": 1200, "unit_beds": 20, "lead_years": 4, "marginal_cost_per_day": 40}
    slam.write_report(slam.compare(ROOT / "reports/example.toml", settings={"budget": changes}), "changed.xlsx")
    assert_same_values(recalculated("bills.xlsx", **changes), "changed.xlsx")
    assert csv_of("compare", "bills.xlsx").equals(csv_of("compare", ROOT / "reports/example.toml"))


def test_on_counts_those_inside_have_already_served_time():
    # In a steady system, halving every whole term frees at once those past half of theirs: half of the people.
    first = slam.compare(STEADY, lever("time_served", change="-50%", applies_to="whole_term"), months=1).monthly
    assert first["difference"][0] == pytest.approx(-1200, rel=0.04)


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_a_release_frees_the_number_asked_for(model):
    assert (
        slam.compare(STAYS, lever("release", people=100), model=model, months=2, level=0).monthly["difference"][0]
        == -100
    )


def test_nothing_is_built_against_a_capacity_that_was_not_given():
    result = slam.compare(STAYS, lever("time_served", change="+80%"), level=0)
    assert not result.annual[["construction_cost", "contract_cost"]].any(axis=None)
    assert "No capacity is given" in result.headline[1]
    assert result.baseline.budget["capacity"][0] >= result.monthly["scenario"].max()


def test_each_bill_of_the_cookbook_moves_the_population_its_own_way():
    monthly = slam.compare(ROOT / "reports/cookbook.toml", months=60, level=0).monthly
    total = monthly.groupby("name")["difference"].sum()
    assert len(total) == len(list(ROOT.glob("reports/cookbook/*.toml"))) >= 12
    assert total.abs().min() > 20
    assert sorted(total.index[total > 0].str.split().str[-1]) == [
        "enhancement",
        "minimum",
        "offense",
        "sentence",
        "sentence",
    ]
