"""An enacted law is priced as a bill is, whatever else is asked for."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from run_helpers import COUNTS, EXAMPLE, RETURNS, STAYS, law

import slam

STAGES = EXAMPLE / "stages/run.toml"
QUICK = {"months": 48, "level": 0}
DATES = st.sampled_from(["2014-01", "2015-07", "2016-10", "2017-01", "2018-03"])
LAWS = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(["admissions", "time_served"]),
        "start": DATES,
        "change": st.sampled_from(["-30%", "-5%", "+20%"]),
        "returns": st.sampled_from([None, RETURNS]),
    }
)


def projected(data, *laws, **options):
    return slam.project(data, enacted=laws, **QUICK | options).monthly


@pytest.mark.parametrize(
    ("data", "model"), [(STAYS, "slam"), (STAYS, "spac"), (COUNTS, "slam"), (None, "slam"), (STAGES, "slam")]
)
def test_a_law_that_has_yet_to_begin_gives_the_bills_own_path(data, model):
    path = law("law", "time_served", "2017-07" if data else "1979-01", RETURNS, change="-25%")
    bill = slam.compare(data, path, model=model, **QUICK).monthly
    assert bill["difference"].min() < -50
    slack = 1.01 if data else 50  # Florida's delay of releases acts on the baseline, so on a law's releases too
    assert projected(data, path, model=model)["population"].tolist() == approx(bill["scenario"].tolist(), abs=slack)


@pytest.mark.parametrize("start", ["2015-01", "2017-07"])
@pytest.mark.parametrize("data", [STAYS, COUNTS])
def test_each_law_has_its_own_returns(data, start):
    small = law("small", "time_served", start, RETURNS, change="-0.2%")
    large = law("large", "time_served", start, change="-30%")
    alone = sum(projected(data, each)["enacted"] for each in (small, large))
    assert projected(data, small, large)["enacted"].tolist() == approx(alone.tolist(), abs=2)
    with_returns = projected(data, law("net", "time_served", start, RETURNS, change="-30%"))["enacted"]
    assert with_returns.iloc[-1] > projected(data, large)["enacted"].iloc[-1] + 15


def test_laws_that_reach_the_same_people_overlap():
    halves = [law(name, "admissions", "2017-01", change="-50%") for name in "ab"]
    both = law("both", "admissions", "2017-01", change="-75%")
    assert projected(STAYS, *halves)["population"].tolist() == approx(
        projected(STAYS, both)["population"].tolist(), abs=1
    )


@settings(max_examples=8)
@given(st.sampled_from([STAYS, COUNTS]), LAWS, LAWS, DATES)
def test_neither_their_order_nor_one_that_does_nothing_matters(data, first, second, date):
    laws = [law("first", **first), law("second", **second)]
    nothing = law("nothing", "stay_cap", date, stay="2 years", share="0%")
    expected = projected(data, *laws)
    assert expected["enacted"].any()
    assert projected(data, nothing, *reversed(laws)).equals(expected)


@pytest.mark.parametrize(("data", "model"), [(STAYS, "slam"), (STAYS, "spac"), (COUNTS, "slam")])
def test_a_law_that_does_nothing_leaves_even_the_range(data, model):
    found = projected(data, law("nothing", "admissions", "2014-07", change="0%"), level=80, model=model)
    assert not found["enacted"].any()
    assert found.drop(columns="enacted").equals(projected(data, level=80, model=model))


@pytest.mark.parametrize("start", ["2016-01", "2017-07"])
@pytest.mark.parametrize("data", [STAYS, COUNTS])
def test_a_forecaster_keeps_the_laws(data, start):
    result = slam.project(
        data, enacted=law("law", "time_served", start, change="-30%"), forecasters="no_change", **QUICK
    )
    assert result.monthly["enacted"].iloc[-1] < -50
    assert (result.monthly["population"] - result.monthly["enacted"]).tolist() == approx([result.opening] * 48, abs=1)


def test_a_law_is_carried_to_other_stages_unless_they_cannot_take_it():
    path = law("law", "admissions", "2016-01", change="-50%")
    stages = slam.project(STAGES, enacted=path, **QUICK).stages
    assert stages["parole"].monthly["enacted"].iloc[-1] < -50
    to_jail = {"stages": {"prison": {"then": {"jail": "5%"}}, "jail": {"files": [EXAMPLE / "stages/jail.csv"]}}}
    result = slam.project(STAYS, enacted=path, settings=to_jail, **QUICK)
    assert "is not carried to the others" in " ".join(result.warnings)
    assert np.array_equal(result.stages["prison"].monthly["population"], projected(STAYS, path)["population"])


def test_what_cannot_be_honored_is_said():
    path = law("law", "admissions", "2016-01", change="-50%")
    assert "without the enacted laws" in slam.backtest(COUNTS, enacted=path).warnings[0]
    with pytest.raises(slam.InputError, match="given twice"):
        slam.project(COUNTS, enacted=[path, f"./{path}"])
    with pytest.raises(slam.InputError, match=r"law 'slip'.*Did you mean 'parole'"):
        slam.project(STAGES, enacted=law("slip", "admissions", "2017-01", change="-5%", stage="parol"))
