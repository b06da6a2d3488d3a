"""Bills are priced on the calibrated model, here in systems whose stays are projected to lengthen."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from invented import counts, jail, lengthened, prison, records
from pytest import approx

import slam


def half_as_many_again(past, months):
    return past.population * (1 + 0.5 * np.minimum(np.arange(1, months + 1) / 36, 1))


OPTIONS = {"months": 84, "level": 0, "forecasters": [half_as_many_again]}


@cache
def data(form):
    if form == "prison records":
        return records(lengthened(prison(5), 0.03))
    return (records if form == "jail records" else counts)(lengthened(jail(5), 0.08))


def priced(form, kind, **keys):
    return slam.compare(data(form), slam.lever(kind, **keys), **OPTIONS)


@pytest.mark.parametrize("form", ["jail records", "jail counts", "prison records"])
@pytest.mark.parametrize(("change", "first_month"), [(0.05, 0), (-1, 0), (-0.5, 30)])
def test_a_change_in_admissions_is_the_same_as_a_bill_and_as_a_table(form, change, first_month):
    baseline = slam.project(data(form), **OPTIONS).monthly
    factors = np.where(np.arange(84) < first_month, 1, 1 + change)
    table = baseline[["month"]].assign(admissions=baseline["admissions"] * factors)
    by_table = slam.project(data(form), admissions=table, **OPTIONS).monthly["population"]
    by_bill = priced(form, "admissions", change=f"{change:+.0%}", start=baseline["month"][first_month])
    assert by_bill.monthly["scenario"].tolist() == approx(by_table.tolist(), abs=2)  # Both round to whole people.


@pytest.mark.parametrize("form", ["jail records", "jail counts"])
def test_a_share_of_the_stay_is_a_share_of_the_projected_stay(form):
    last_year = priced(form, "time_served", change="-40%").monthly.tail(12)
    assert last_year["difference"].mean() / last_year["baseline"].mean() == approx(-0.4, rel=0.06)


@pytest.mark.parametrize("form", ["jail records", "jail counts"])
def test_added_days_are_admissions_times_days_whatever_the_projected_stay(form):
    result = priced(form, "time_served", change="+10 days")
    admitted = result.baseline.monthly["admissions"].tail(12).sum()
    assert result.monthly["difference"].tail(12).mean() == approx(admitted * 10 / 365.25, rel=0.02)


def test_those_inside_are_released_at_the_projected_rate_too():
    def doubled_at_once(past, months):
        return np.full(months, 2.0 * past.population)

    everyone = slam.lever("release")
    effects = [
        slam.compare(data("jail records"), everyone, months=12, level=0, forecasters=[forecaster]).monthly["difference"]
        for forecaster in ("no_change", doubled_at_once)
    ]
    assert effects[1][2] < 1.5 * effects[0][2] < 0


def test_a_faster_release_rate_does_not_invent_an_effect_for_a_law_that_is_already_met():
    def falling(past, months):
        return past.population * 0.998 ** np.arange(months)

    people = records(prison(5, served=(0.86, 0.95)))
    result = slam.compare(people, slam.lever("truth_in_sentencing", serve="85%"), level=0, forecasters=[falling])
    assert result.monthly["difference"].abs().max() < 5


def test_groups_of_counts_keep_their_own_stays():
    def group(name, population):
        dates = pd.date_range(end="2019-12-31", periods=48, freq="ME")
        return pd.DataFrame({"date": dates, "type": name, "population": population, "admissions": 100, "releases": 100})

    both = pd.concat([group("short", 300), group("long", 6000)])
    result = slam.compare(both, slam.lever("admissions", change="-100%", where={"type": "short"}), level=0)
    assert result.monthly["difference"].iloc[-1] == approx(-300, abs=2)
