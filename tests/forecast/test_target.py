"""The default target follows a system that is turning, and is steady from one month to the next."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import history_of
from invented import START, YEAR, counts, jail, leaving, lengthened, population, prison, records, thinned
from pytest import approx

import slam
from slam.forecast.history import Enacted, without_laws
from slam.forecast.records.reporting_lag import warn_of_reporting_lag
from slam.forecast.smoothing import smoothed_ratios
from slam.log import Log

pytestmark = pytest.mark.filterwarnings("ignore::slam.DataWarning")
prison, jail = cache(prison), cache(jail)


def miss(data, people, month=36):
    projected = slam.project(data, months=month, level=0).monthly["population"]
    return projected[-6:].mean() / population(people)[month - 6 : month].mean() - 1


@pytest.mark.parametrize(("system", "rate", "most"), [(prison, 0.03, 0.05), (jail, 0.08, 0.15)])
def test_stays_that_go_on_lengthening(system, rate, most):
    people = lengthened(system(), rate)
    assert -most < miss(records(people), people) < 0.02


@pytest.mark.parametrize("form", [records, counts])
def test_a_jail_whose_stays_grew_lately(form):
    people = jail(2).assign(stay=jail(2)["stay"] * np.where(jail(2)["admitted"] > START - YEAR, 1.2, 1))
    assert miss(form(people), people, 12) == approx(0, abs=0.06)


@pytest.mark.parametrize("form", [records, counts])
def test_a_recovery_is_not_undone(form):
    people = thinned(jail(2), lambda year, _: np.interp(year, [2017.5, 2017.6, 2018.6, 2018.9], [1, 0.35, 0.35, 0.7]))
    assert miss(form(people), people, 12) == approx(0, abs=0.2)  # undone, it would be half


def test_after_a_temporary_shock_admissions_fade_back():
    people = thinned(prison(), lambda year, _: np.where(year > 2018.75, 0.4, 1))
    unmarked, marked = (
        slam.project(records(people), months=36, level=0, shocks=marks).monthly["admissions"] / (2500 / 12)
        for marks in ({}, {"2018-10": "temporary"})
    )
    assert 0.4 < marked[0] < 0.62 and marked.diff().max() < 0.2
    assert [unmarked[24:].mean(), marked[24:].mean()] == approx([0.4, 1], abs=0.07)


def test_the_pandemic_is_found_where_a_jail_had_refilled_within_the_year():
    population = np.append(np.full(48, 5000), np.interp(np.arange(18), [0, 1, 11], [4200, 3600, 5050]))
    data = pd.DataFrame(
        {"date": pd.date_range(end="2021-08-31", periods=66, freq="ME"), "population": population.round()}
    )
    assert slam.project(data, level=0).shocks["what"].tolist() == [
        "The pandemic from March 2020 to February 2021: the population went from 5,000 to a low of 3,600."
    ]


@pytest.mark.parametrize("step", [1, 12])
@pytest.mark.parametrize("cause", ["admissions", "stays"])
def test_flows_do_not_hide_growth_that_the_population_shows(cause, step):
    def growth(table):
        result = slam.project(table, months=60, level=0)
        return result.monthly["population"].iloc[-1] - result.opening

    def grown(people):
        return lengthened(people, 0.06) if cause == "stays" else thinned(people, lambda year, _: 1.06 ** (year - 2020))

    tables = [counts(grown(jail(seed)), 6, step) for seed in range(4)]
    with_flows, alone = (
        sum(growth(table[columns]) for table in tables) for columns in (slice(None), ["date", "population"])
    )
    assert with_flows > 0.8 * alone > 100


def test_one_more_month_does_not_switch_a_trend_on_or_off():
    # A trend of about three standard errors is where a single test of significance is least steady.
    random, months = np.random.default_rng(3), np.arange(96)
    admissions = (500 * np.exp(0.02 * months / 12 + random.normal(0, 0.12, 96))).round()
    people = [8000.0]
    for admitted in admissions:
        people.append(round(0.94 * people[-1] + admitted))
    dates = pd.date_range(end="2019-12-31", periods=96, freq="ME")
    data = pd.DataFrame({"date": dates, "admissions": admissions, "population": people[1:]})
    cuts = [data[: 60 + month] for month in range(25)]
    in_2024 = [slam.project(cut, months=156 - len(cut), level=0).monthly["population"].iloc[-1] for cut in cuts]
    beyond_the_count = np.abs(np.diff(np.log(in_2024))) - 3 * np.abs(np.diff(np.log(people[60:85])))
    assert beyond_the_count.max() < 0.02


def test_refilling_is_expected_only_as_far_as_it_shows():
    def ahead(since):
        people = np.concatenate([np.full(60, 10_000), np.linspace(9800, 8000, 12), np.linspace(8000, since, 13)[1:]])
        frame = pd.DataFrame(
            {"date": pd.date_range(end="2022-02-28", periods=84, freq="ME"), "population": people.round()}
        )
        return slam.project(frame, months=24, level=0).monthly["population"].iloc[-1] / since - 1

    assert ahead(7700) < 0.005 < ahead(8000) < 0.6 * ahead(8300)


def test_a_noisy_level_is_averaged_and_one_that_wanders_is_followed():
    random = np.random.default_rng(0)
    noisy, stepped = random.normal(100, 20, 72), np.repeat([100, 130, 170, 120, 90, 60], 12) + random.normal(0, 2, 72)
    noisy[-2:] = 140
    assert smoothed_ratios(noisy, np.ones(72))[-1] == approx(100, abs=9)
    assert smoothed_ratios(stepped, np.ones(72))[-1] == approx(60, abs=9)


@pytest.mark.parametrize("flow", ["admissions", "releases"])
def test_thin_last_months(flow):
    frame = records(prison(), years=8)
    dates = frame["admission_date" if flow == "admissions" else "release_date"]
    late = (dates >= "2019-11-01") & (np.arange(len(frame)) % 5 < 2)
    thin = frame[~late] if flow == "admissions" else frame.assign(release_date=dates.mask(late))
    said = " ".join(slam.project(thin, level=0, months=1).warnings)
    assert f"{flow} from November 2019 on" in said and "--as-of 2019-10" in said
    for whole in (slam.project(frame, level=0, months=1), slam.project(thin, as_of="2019-10", level=0, months=1)):
        assert "look thin" not in " ".join(whole.warnings)


def test_losing_to_no_change_is_said_beside_the_headline():
    def said(population):
        return " ".join(slam.project(pd.DataFrame({"year": range(2004, 2020), "population": population})).headline)

    assert "assuming no change was more accurate" in said([10_000, 10_400] * 8)
    assert "assuming no change was more accurate" not in said(range(10_000, 14_800, 300))


def test_wandering_admissions_widen_the_later_years():
    def width(drift):
        last = slam.project(records(prison(3, drift=drift), years=12)).monthly.iloc[-1]
        return np.log(last["high"] / last["low"]) / 2

    assert width(0.06) > 0.14 > 0.1 > width(0.0)


def test_noise_in_reported_flows_hardly_widens_the_range():
    random = np.random.default_rng(1)
    flows = (20_000 * random.lognormal(0, 0.3, 20)).round()
    population = (50_000 * random.lognormal(0, 0.01, 20)).round()
    data = pd.DataFrame({"year": range(2000, 2020), "population": population, "admissions": flows, "releases": flows})
    last_months = (slam.project(table, months=60).monthly.iloc[-1] for table in (data, data[["year", "population"]]))
    with_flows, alone = (np.log(last["high"] / last["low"]) for last in last_months)
    assert alone < with_flows < 2 * alone


def test_a_month_that_never_has_releases_is_no_reporting_lag():
    flows, log = np.tile([0.0, *[100] * 11], 5), Log()
    warn_of_reporting_lag(history_of(np.full(60, 1000), flows, flows, step=1), log)
    assert log.warnings == []


def test_a_past_forecast_does_not_know_who_will_be_back_on_the_roster():
    people = prison(yearly=300)
    days = pd.date_range("2015-01-31", "2019-12-31", freq="ME")
    rosters = pd.concat(
        people[(people["admitted"] <= day) & (leaving(people) > day)].assign(roster_date=date)
        for date, day in zip(days, days.to_numpy("datetime64[D]").astype(int), strict=True)
    )
    away = (rosters.index % 10 == 0) & rosters["roster_date"].between("2018-11-01", "2019-02-01")
    frame = rosters[~away].assign(
        id=lambda rows: rows.index + 1, admission_date=lambda rows: pd.to_datetime(rows["admitted"], unit="D")
    )
    frame = frame[["id", "admission_date", "roster_date"]]
    past = slam.backtest(frame, months=1, level=0).forecasts.set_index("origin")["projected"]
    assert past["2018-12"] == approx(slam.project(frame, as_of="2018-12", level=0).monthly["population"][0], abs=5)


def test_a_history_without_its_laws_still_adds_up():
    history = history_of([1000, 1030, 1050], admissions=100, releases=[100, 70, 80], step=1)
    laws = Enacted(history.last - 1, np.array([10.0, 10]), np.array([30.0, 50]), np.zeros(2), np.zeros(2))
    plain = without_laws(history, laws)
    assert (plain.population.tolist(), plain.releases.tolist()) == ([1000, 1000, 1000], [100, 90, 90])
