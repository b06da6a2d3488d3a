"""Each kind of bill, priced from an invented prison's files, beside the same law applied to each of its people."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from invented import START, YEAR, counts, for_all, for_new, jail, population, prison, records, served_by
from pytest import approx

import slam
from slam import lever

pytestmark = pytest.mark.filterwarnings("ignore::slam.DataWarning")
WHOLE = {"applies_to": "whole_term"}


def with_parole(people, grants_a_year):
    wait = people["term"] / 4 - np.log(people["luck"]) / grants_a_year * YEAR
    latest = 0.8 * people["term"]
    return people.assign(stay=np.minimum(wait, latest), way=np.where(wait < latest, "Parole", "expiration"))


@cache
def system(name):
    made = {
        "usual": prison,
        "credit": lambda: prison(credit=130),
        "strict": lambda: prison(credit=130, served=(0.8, 0.85)),
        "parole": lambda: with_parole(prison(), 0.6),
        "jail": jail,
    }
    return made[name]()


def has_term(p):
    return np.isfinite(p["term"])


def resentenced(p, factor):
    return np.maximum((p["stay"] + p["credit"]) * factor - p["credit"], 0)


def two_years_on(p):
    day = START + 731
    return for_all(p, (served_by(p, day) + p["stay"]) / 2, has_term(p), day)


def offended_later(p):
    offense = p["admitted"] - np.random.default_rng(1).exponential(YEAR, len(p))
    return p[~((p["crime"] == "drug") & (offense >= START))]


def reclassified(p):
    lesser = np.random.default_rng(1).choice(p["stay"][p["crime"] == "drug"], len(p))
    return for_new(p, lesser, (p["crime"] == "assault") & (p["luck"] < 0.6))


LAWS = {
    "a share already served": ("strict", [lever("truth_in_sentencing", serve="80%", **WHOLE)], lambda p: p),
    "credit counts toward the share": (
        "credit",
        [lever("truth_in_sentencing", serve="75%")],
        lambda p: for_new(p, np.maximum(p["stay"], 0.75 * p["term"] - p["credit"]), has_term(p)),
    ),
    "no stay passes its sentence": (
        "strict",
        [lever("time_served", change="+90%")],
        lambda p: for_new(p, np.minimum(1.9 * p["stay"], np.maximum(p["term"] - p["credit"], 0))),
    ),
    "no death or life sentence moves": (
        "usual",
        [lever("time_served", change="-40%", **WHOLE)],
        lambda p: for_all(p, 0.6 * p["stay"]),
    ),
    "a later start": (
        "usual",
        [lever("time_served", change="-50%", applies_to="remaining_time", start="2022-01")],
        two_years_on,
    ),
    "an enhancement": (
        "credit",
        [lever("sentence", change="+3 years", where={"crime": "theft"})],
        lambda p: for_new(p, resentenced(p, 1 + 3 * YEAR / p["term"]), p["crime"] == "theft"),
    ),
    "a minimum": (
        "credit",
        [lever("minimum", years=2)],
        lambda p: for_new(p, np.maximum(p["stay"], 2 * YEAR - p["credit"])),
    ),
    "reclassification": (
        "usual",
        [lever("reclassify", share="60%", where={"crime": "assault"}, to={"crime": "drug"})],
        reclassified,
    ),
    "old age": (
        "usual",
        [lever("stay_cap", stay="8 years", age=55, **WHOLE)],
        lambda p: for_all(p, np.minimum(p["stay"], YEAR * np.maximum(55 - p["age"], 8))),
    ),
    "age today": (
        "usual",
        [lever("stay_cap", stay="2 years", where={"age_now": {"min": 50}}, **WHOLE)],
        lambda p: for_all(p, np.minimum(p["stay"], 2 * YEAR), p["age"] + served_by(p) / YEAR >= 50),
    ),
    "offenses from a date": (
        "usual",
        [lever("admissions", change="-100%", offense_lag="1 year", where={"crime": "drug"})],
        offended_later,
    ),
    "fewer paroles": (
        "parole",
        [lever("release_rate", release_type="parole", change="-50%")],
        lambda p: for_new(p, with_parole(p, 0.3)["stay"]),
    ),
    "more paroles, twice over": (
        "parole",
        [lever("release_rate", release_type="parole", change="+100%")] * 2,
        lambda p: for_new(p, with_parole(p, 2.4)["stay"]),
    ),
    "days in a jail": (
        "jail",
        [lever("time_served", change="-4 days")],
        lambda p: for_new(p, np.maximum(p["stay"] - 4, 0)),
    ),
    "a cap in a jail": (
        "jail",
        [lever("stay_cap", stay="2 weeks", **WHOLE)],
        lambda p: for_all(p, np.minimum(p["stay"], 14)),
    ),
}
IN_SPAC_TOO = ["a share already served", "credit counts toward the share", "old age", "fewer paroles"]


def yearly(path):
    """Means of the first two years, the next four and the last four, since the truth itself is noisy."""
    return np.array([part.mean() for part in np.split(np.asarray(path), [24, 72])])


def true_effect(law):
    name, _, applied = LAWS[law]
    return yearly(population(applied(system(name))) - population(system(name)))


@pytest.mark.parametrize(("law", "model"), [*((law, "slam") for law in LAWS), *((law, "spac") for law in IN_SPAC_TOO)])
def test_a_bill_on_records(law, model):
    name, levers, _ = LAWS[law]
    priced = slam.compare(records(system(name)), slam.scenario(*levers), model=model, level=0).monthly["difference"]
    assert yearly(priced) == approx(true_effect(law), rel=0.1, abs=10)


@pytest.mark.parametrize("law", ["days in a jail", "a cap in a jail"])
def test_days_on_a_jails_counts(law):
    priced = slam.compare(counts(system("jail")), LAWS[law][1], level=0).monthly["difference"]
    assert yearly(priced) == approx(true_effect(law), rel=0.15)


def test_on_counts_a_minimum_rests_on_a_usual_shape_and_says_how_much():
    people = system("usual")
    true = yearly(population(for_new(people, np.maximum(people["stay"], 1.5 * YEAR))) - population(people))[-1]
    result = slam.compare(counts(people), lever("minimum", years=1.5))
    final, others = result.monthly.iloc[-1], result.sensitivity.set_index("assumption")["final_difference"]
    assert final["low"] < true < final["high"]
    assert others["Stays are spread more narrowly"] < final["difference"] < others["Stays are spread more widely"]
    assert any("depends on the shape of stays" in text for text in result.warnings)
    assert not slam.compare(counts(people), lever("time_served", change="-5%")).warnings


def test_real_waits_are_used_where_records_have_offense_dates():
    stays = records(system("usual"))
    wait = np.where(stays["crime"] == "drug", 730, 10)
    stays["Date of Offense"] = stays["admission_date"] - pd.to_timedelta(wait, "D")
    law = {"change": "-100%", "where": {"crime": "drug"}}
    bills = [lever("admissions", offense_lag="1 month", **law), lever("admissions", start="2022-01", **law)]
    result = slam.compare(stays, bills, months=48, level=0)
    lagged, dated = result.monthly["difference"].to_numpy().reshape(2, -1)
    assert lagged == approx(dated, abs=2) and lagged[-1] < -900
    assert any("24.0 months on average" in text for text in result.notes)


def test_the_effect_by_group_adds_up_and_leaves_the_total_alone():
    people = system("usual")
    people = people.assign(race=people["race"].mask((people["crime"] == "assault") & (people["luck"] < 0.3), "B"))
    after, levers = reclassified(people.assign(luck=people["luck"].to_numpy()[::-1])), LAWS["reclassification"][1]
    result = slam.compare(records(people), levers, by="race", level=0)
    assert result.monthly.equals(slam.compare(records(people), levers, level=0).monthly)
    by_race = result.groups.pivot(index="month", columns="race", values="difference")
    assert by_race.sum(axis=1).to_numpy() == approx(result.monthly["difference"].to_numpy())
    for race in "AB":
        true = population(after[after["race"] == race]) - population(people[people["race"] == race])
        assert yearly(by_race[race])[1:] == approx(yearly(true)[1:], rel=0.12)


def test_the_range_is_wider_where_fewer_people_are_behind_it():
    def spread(stays, **where):
        last = slam.compare(stays, lever("time_served", change="-30%", where=where), months=60).monthly.iloc[-1]
        assert last["low"] < last["difference"] < last["high"] < 0
        return (last["low"] - last["high"]) / last["difference"]

    stays = records(system("usual"))
    stays["county"] = np.where(stays.index % 60, "large", "small")
    assert 0.08 < spread(stays) < spread(stays, county="small") / 2


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_a_life_sentence_changes_only_by_a_lever_that_is_meant_for_it(model):
    stays = records(prison(yearly=600))
    stays = stays.assign(lifer=np.where(stays["sentence_years"] == "life", "yes", "no"))
    stays.loc[stays["lifer"] == "yes", "release_type"] = stays["release_type"].replace("death", "parole")
    lifers = {"where": {"lifer": "yes"}}
    spared = [
        lever("time_served", change="-50%", **WHOLE, **lifers),
        lever("gain_time", days_per_month=30, **WHOLE, **lifers),
        lever("sentence", change="-50%", **WHOLE, **lifers),
        lever("release", **lifers),
        lever("delay", shares=[0, 1], **lifers),
    ]
    reached = [lever("sentence_cap", years=1, **WHOLE, **lifers), lever("release", where={"sentence_years": "life"})]
    result = slam.compare(stays, spared + reached, months=12, level=0, model=model)
    *none, capped, released = result.monthly["difference"].to_numpy().reshape(-1, 12)
    inside = (stays["release_date"].isna() & (stays["lifer"] == "yes")).sum()
    assert not np.any(none)
    assert (capped[-1], released[0]) == approx((-inside, -inside), rel=0.05)


@pytest.mark.parametrize(
    ("dropped", "bill", "words"),
    [
        ("age", lever("stay_cap", stay="5 years", age=60), "'age'"),
        ("age", lever("release", where={"age_now": {"min": 60}}), "'age' or 'birth_date'"),
        ("age", lever("release", where={"age_at_admission": {"min": 60}}), "'age' or 'birth_date'"),
        ("release_type", lever("release_rate", release_type="parole", change="5%"), "'release_type' column"),
        ("sentence_years", lever("sentence", change="+1 year"), "no sentence column"),
        ([], lever("release_rate", release_type="expiry", change="5%"), "Did you mean 'expiration'"),
        ([], lever("release_rate", release_type="death", change="5%"), "left alive"),
        ([], lever("reclassify", where={"crime": "drug"}, to={"crime": "thef"}), "Did you mean 'theft'"),
        ([], lever("admissions", change="5%", where={"release_type": "death"}), "'release_rate'"),
    ],
)
def test_a_lever_that_the_input_cannot_support(dropped, bill, words):
    with pytest.raises(slam.InputError, match=words):
        slam.compare(records(prison(yearly=300)).drop(columns=dropped), bill, months=1, level=0)


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_ages_are_the_same_however_the_file_gives_them(model):
    stays = records(prison(yearly=400))
    born = stays["admission_date"] - pd.to_timedelta((stays["age"] + 0.5) * YEAR, "D")
    today = ((pd.Timestamp("2019-12-31") - born).dt.days / YEAR).round(2) + 0.001
    bill = lever("stay_cap", stay="1 year", age=50, where={"age_at_admission": {"max": 40}}, **WHOLE)
    files = [stays, *(stays.drop(columns="age").assign(**column) for column in ({"dob": born}, {"current_age": today}))]
    found = [slam.compare(each, bill, months=1, level=0, model=model).monthly["difference"][0] for each in files]
    assert found[0] < -50 and found == approx([found[0]] * 3, abs=2)
    mistaken = slam.compare(
        stays.assign(age=today.clip(upper=110)),
        lever("release", where={"age": {"min": 60}}),
        months=1,
        level=0,
        model=model,
    )
    assert [
        sum(words in text for text in mistaken.warnings) for words in ("look like today's", "age at admission, so")
    ] == [1, 1]


def test_without_jail_credit_a_lever_says_which_way_it_errs_and_a_bad_cell_loses_nobody():
    stays = records(prison(yearly=300, credit=100))
    bills = [lever("truth_in_sentencing", serve="85%"), lever("sentence", change="+10%")]
    assert not slam.compare(stays, bills, months=1, level=0).warnings
    said = slam.compare(stays.drop(columns="jail_days"), bills, months=1, level=0).warnings
    assert [text.finding.rpartition("effect is ")[2] for text in said] == ["too high.", "too small."]
    untidy = stays.assign(jail_days=stays["jail_days"].astype(str).mask(stays.index % 5 == 0, "see file"))
    result = slam.compare(untidy, bills, months=12, level=0)
    assert result.baseline.monthly.equals(slam.project(stays, months=12, level=0).monthly)
    assert any("unreadable jail days" in text for text in result.warnings)
