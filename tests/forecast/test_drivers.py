"""Each part of the projected change is compared with the truth, on invented systems in which one thing changes."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from invented import START, YEAR, counts, for_new, jail, lengthened, population, prison, records, thinned
from pytest import approx
from run_helpers import EXAMPLE, STAYS, law

import slam

FORMS = {"records": records, "monthly": counts, "yearly": lambda people: counts(people, 6, 12)}
PARTS = ["in_train", "admissions", "stays", "enacted"]
jail, prison = cache(jail), cache(prison)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("cause", ["admissions", "stays"])
def test_in_a_jail_only_the_true_cause_is_named(cause, form):
    def grown(people):
        return lengthened(people, 0.08) if cause == "stays" else thinned(people, lambda year, _: 1.08 ** (year - 2023))

    # Four jails are averaged, so that chance counts for less.
    results = [slam.project(FORMS[form](grown(jail(seed))), months=36, level=0) for seed in range(4)]
    drivers = pd.DataFrame([result.drivers.iloc[-1][PARTS] for result in results]).astype(float).mean()
    # If nothing changed from today on, the population would settle at today's admissions times today's mean stay.
    settled = 20_000 * np.exp(1.7 + 1.3**2 / 2) / YEAR * 1.08 ** (10 if cause == "stays" else -3)
    assert np.mean([result.opening for result in results]) + drivers.pop("in_train") == approx(settled, rel=0.05)
    # The true rise after that is 26%, of which a damped trend should find between a third and all.
    assert 0.26 / 3 < drivers.pop(cause) / settled < 0.26
    assert drivers.abs().max() < 0.02 * settled


def test_momentum_is_what_follows_from_a_past_change_alone():
    people = thinned(prison(), lambda year, _: np.where(year > 2018, 0.6, 1))
    result = slam.project(records(people), months=36, level=0, shocks={"2018-01": "lasting"})
    last = result.drivers.iloc[-1]
    assert last["in_train"] == approx(population(people)[35] - result.opening, abs=150)
    assert max(abs(last["admissions"]), abs(last["stays"])) < 150


def test_given_admissions_and_a_law_each_get_their_own_true_part():
    people, more = prison(), prison(1).query("admitted >= @START and luck < 0.3")
    default = slam.project(records(people), months=36, level=0)
    table = default.monthly[["month"]].assign(admissions=default.monthly["admissions"] + 0.3 * 2500 / 12)
    enacted = law("law", "time_served", "2020-01", change="-20%")
    result = slam.project(records(people), months=36, level=0, admissions=table, enacted=enacted)
    change = result.drivers.iloc[-1][PARTS] - default.drivers.iloc[-1][PARTS]
    everyone = pd.concat([people, more])
    true_law = population(for_new(everyone, 0.8 * everyone["stay"]))[35] - population(everyone)[35]
    assert change["admissions"] == approx(population(more)[35], rel=0.08)
    assert change["enacted"] == approx(true_law, rel=0.1)
    assert (change["in_train"], change["stays"]) == (approx(0, abs=2), approx(0, abs=10))


@pytest.mark.parametrize("options", [{}, {"forecasters": "slam2"}, {"model": "spac"}])
def test_a_table_of_admissions_leaves_momentum_alone(options):
    default = slam.project(STAYS, months=36, level=0, **options)
    table = default.monthly[["month"]].assign(admissions=1.03 * default.monthly["admissions"])
    given = slam.project(STAYS, months=36, level=0, admissions=table, **options)
    assert given.drivers["in_train"].iloc[-1] == approx(default.drivers["in_train"].iloc[-1], abs=2)


def test_a_law_that_has_begun_is_not_counted_as_momentum_too():
    people = prison().query("admitted < @START - @YEAR or luck > 0.4")
    enacted = law("law", "admissions", "2019-01", change="-40%")
    last = slam.project(records(people), months=36, level=0, enacted=enacted).drivers.iloc[-1]
    effect = population(people, [START - 1, START + 3 * YEAR]) - population(prison(), [START - 1, START + 3 * YEAR])
    assert last["enacted"] == approx(np.diff(effect)[0], rel=0.12)
    assert last["in_train"] == approx(0, abs=200)


@pytest.mark.parametrize("options", [{}, {"data": STAYS, "model": "spac"}, {"data": EXAMPLE / "stages/run.toml"}])
def test_the_parts_of_every_model_and_stage_make_up_the_change(options):
    drivers = slam.project(**options, months=24, level=0).drivers.head(48)  # The jail's counts have no flows.
    assert drivers[PARTS].astype(float).sum(axis=1, skipna=False).tolist() == drivers["change"].tolist()


def test_a_population_alone_cannot_say_why():
    drivers = slam.project(pd.DataFrame({"year": range(2010, 2020), "population": range(900, 1000, 10)})).drivers
    assert drivers[PARTS[:3]].isna().all(axis=None) and drivers["change"].iloc[-1] > 0
