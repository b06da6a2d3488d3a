"""The model is calibrated to its target, and nothing is added to the population afterward."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import cohorts_of, curves_of, history_of, refusal, run
from invented import counts, jail, lengthened, prison, records, thinned
from pytest import approx
from run_helpers import COUNTS, EXAMPLE, STAYS, law

import slam
from slam.forecast.calibration import calibrate, share_due_to_admissions
from slam.forecast.cohort_model import CohortModel
from slam.forecast.pipeline import forecast
from slam.forecast.release_rate import ReleaseHistory
from slam.log import Log
from slam.runs.forecasting import forecast as forecast_system, with_laws
from slam.runs.laws import price_laws
from slam.runs.reading import read
from slam.runs.settling import settle

# Half of everyone leaves each month, so 100 admissions a month keep 100 people inside.
PEOPLE = cohorts_of(*((0, month, 0, 100) for month in range(25)))
STEADY = CohortModel(curves_of(0.5 ** np.arange(1, 300)), PEOPLE, PEOPLE, start=0, as_of=0, horizon=24)
RISING = 100.0 + np.arange(1, 25)


@cache
def slowing_jail():
    return lengthened(jail(3), 0.08)


FORMS = {
    "a jail's records": lambda: records(slowing_jail()),
    "a jail's yearly counts": lambda: counts(slowing_jail(), step=12),
    "a prison's monthly counts": lambda: counts(lengthened(prison(3), 0.04)),
    "a prison's quarterly counts": lambda: counts(thinned(prison(3), lambda year, _: 1.04 ** (year - 2030)), 8, 3),
}


def baseline_run(data, **options):
    request = settle("project", [data], options)
    system = read(request.to_read)
    laws = price_laws(system, request.laws, request.method)
    (stage,) = with_laws(forecast_system(system, laws, request.method), laws).stages.values()
    return stage.forecast.model_run


def calibration_text(result, topic="Calibration"):
    return result.assumptions.set_index("topic")["assumption"][topic]


@pytest.mark.parametrize("share", [0, 0.25, 1])
def test_the_gap_is_divided_between_admissions_and_the_release_rate(share):
    model, flows = calibrate(STEADY, STEADY.run(), RISING, share)
    # To hold one more person each month, with t - 1 more already inside, takes t + 1 more admissions in month t.
    admissions = 100 + share * (np.arange(1, 25) + 1)
    assert flows.admissions == approx(admissions)
    assert 0.5**model.multiplier == approx(RISING / (RISING - 1 + admissions))
    assert model.run().population == approx(RISING)


def test_the_targets_seasons_go_to_the_release_rate():
    seasonal = 100 + 5 * np.sin(np.arange(1, 25) * np.pi / 6)
    model, flows = calibrate(STEADY, STEADY.run(), seasonal, 1)
    assert (flows.admissions, model.run().population) == (approx([100] * 24), approx(seasonal))


def test_a_target_that_no_release_rate_can_reach_raises_admissions():
    model, flows = calibrate(STEADY, STEADY.run(), np.full(24, 350.0), 0)
    assert (flows.admissions[:2], flows.releases[0]) == (approx([250, 100]), approx(0, abs=1e-4))
    assert model.run().population == approx([350] * 24)


def share_after_six_years(admissions_grow, stays_grow, curves=None):
    """Return admissions' share of the gap where a tenth left each month, until these yearly trends began."""
    years, survival = np.arange(-72, 1) / 12, 0.9 ** np.arange(1, 300)
    admissions, population = 1000 * np.exp(admissions_grow * years), [9000.0]
    for year, admitted in zip(years[1:], admissions[1:], strict=True):
        population.append(0.9 * admitted + population[-1] * 0.9 ** np.exp(-stays_grow * (year + 6)))
    history, model = history_of(population, admissions, step=1), replace(STEADY, curves=curves or curves_of(survival))
    return share_due_to_admissions(model, history, ReleaseHistory.of_counts(history, survival))


@pytest.mark.parametrize(("admissions_grow", "stays_grow", "share"), [(0.1, 0, 1), (0, 0.1, 0), (0.1, -0.1, 0.5)])
def test_the_share_follows_what_has_been_moving(admissions_grow, stays_grow, share):
    assert share_after_six_years(admissions_grow, stays_grow) == approx(share, abs=0.1)


def test_admissions_get_the_whole_gap_where_the_release_rate_cannot_change_stays():
    fixed_terms = curves_of(1.0 * (np.arange(300) < 10))
    assert share_after_six_years(0, 0.1, fixed_terms) == approx(1)


@pytest.mark.parametrize("form", FORMS)
def test_its_own_admissions_reproduce_the_forecast_and_others_change_nothing_else(form):
    data = FORMS[form]()
    default = baseline_run(data, months=60, level=0)
    assert np.abs(np.log(default.model.multiplier)).max() > 0.01
    assert default.model.run().population == approx(default.expected.population)
    months = pd.period_range("2020-01", periods=default.model.horizon, freq="M").astype(str)

    def given(factor):
        table = pd.DataFrame({"month": months, "admissions": factor * default.expected.admissions})
        return baseline_run(data, months=60, level=0, admissions=table).expected.population

    none, same, double = given(0), given(1), given(2)
    assert same == approx(default.expected.population)
    assert double - same == approx(same - none)
    assert (np.diff(none) <= 0).all()


@pytest.mark.parametrize("data", [STAYS, COUNTS])
@pytest.mark.parametrize(
    "options",
    [{"forecasters": ["no_change", "slam2"]}, {"start": "2016-01"}, {"start": "2017-07", "forecasters": "slam2"}],
)
def test_forecasters_and_enacted_laws_are_met_by_the_model_itself(data, options):
    if start := (options := dict(options)).pop("start", None):
        options["enacted"] = law("law", "time_served", start, change="-25%")
    calibrated = baseline_run(data, months=36, level=0, **options)
    assert calibrated.model.multiplier is not None
    assert calibrated.expected.opening == approx(calibrated.history.population[-1])
    assert calibrated.model.run().population == approx(calibrated.expected.population)


@pytest.mark.parametrize("form", FORMS)
def test_neither_the_horizon_nor_skipping_the_solving_changes_the_path(form):
    request = settle("project", [FORMS[form]()], {})
    inputs = read(request.to_read).main.data.inputs
    long = forecast(inputs, request.settings.for_months(100), Log()).expected
    short = forecast(replace(inputs, path_only=True), request.settings.for_months(17), Log()).expected
    assert (short.population, short.admissions) == (approx(long.population[:17]), approx(long.admissions[:17]))


@pytest.mark.parametrize("data", [STAYS, COUNTS])
def test_its_own_admissions_by_whole_fiscal_years_reproduce_the_forecast(data):
    default = slam.project(data, months=54, level=0, whole_years=True)
    given = slam.project(data, months=54, level=0, admissions=default.annual[["fiscal_year", "admissions"]])
    assert given.monthly["population"].tolist() == approx(default.monthly["population"].tolist(), abs=2)
    assert "taken as the whole year's" not in " ".join(given.warnings)
    part_year = slam.project(data, months=54, level=0).annual[["fiscal_year", "admissions"]]
    assert "taken as the whole year's" in " ".join(slam.project(data, months=54, admissions=part_year).warnings)


@pytest.mark.parametrize("data", [STAYS, COUNTS])
def test_a_law_that_has_begun_acts_on_the_users_admissions(data):
    options = {"months": 54, "level": 0}
    table = slam.project(
        data, enacted=(shorter := law("a", "time_served", "2016-01", change="-20%")), **options
    ).monthly
    more = table[["month"]].assign(admissions=1.2 * table["admissions"])
    by_table = slam.project(data, enacted=shorter, admissions=more, **options).monthly["population"]
    by_bill = slam.compare(data, slam.lever("admissions", change="+20%"), enacted=shorter, **options).monthly
    assert by_table.iloc[-1] - table["population"].iloc[-1] == approx(by_bill["difference"].iloc[-1], rel=0.05)


def test_admissions_are_said_not_to_be_carried_to_other_stages():
    table = pd.DataFrame({"fiscal_year": range(2017, 2021), "admissions": 600})
    result = slam.project(EXAMPLE / "stages/run.toml", admissions=table, months=24, level=0)
    assert "change this stage only" in " ".join(result.warnings)


def test_scaling_the_opening_stock_changes_nothing_else():
    default = baseline_run(COUNTS, level=0)
    scaled = baseline_run(COUNTS, level=0, settings={"adjustments": {"status_factor": 0.9}})
    assert scaled.expected.opening == approx(0.9 * default.expected.opening)
    assert (scaled.model.multiplier, scaled.model.admissions) == (
        approx(default.model.multiplier),
        approx(default.model.admissions),
    )


def test_the_assumptions_say_what_calibration_did():
    def rising_a_tenth(past, months):
        return past.population * (1 + 0.1 * np.minimum(np.arange(1, months + 1) / 24, 1))

    # Admissions have never moved and stays have, so the rise is all put down to longer stays.
    population = 1000 * np.append(1.06 ** np.arange(-36, 0, dtype=float).clip(-6, 0), np.ones(1))[-13:]
    dates = pd.date_range(end="2019-12-31", periods=13, freq="YE")
    data = pd.DataFrame({"date": dates, "population": (population * 1.0).round(), "admissions": 12_000})
    result = slam.project(data, forecasters=[rising_a_tenth], months=60, level=0)
    stays = result.monthly["population"].iloc[-1] / result.monthly["admissions"][-12:].sum()
    today = (result.opening + result.drivers["in_train"].iloc[-1]) / 12_000
    assert "follow the forecaster 'rising_a_tenth'. That leaves admissions as they were" in calibration_text(result)
    assert f"Length of stay is assumed to rise {stays / today - 1:.0%} by 2024." in calibration_text(result)
    assert "Your own admissions then replace" in calibration_text(slam.project(data, admissions="average", level=0))


@pytest.mark.parametrize(("factor", "side"), [(2, "above"), (0.5, "below")])
def test_the_assumptions_say_which_way_admissions_were_moved(factor, side):
    def scaled(past, months):
        return past.population * factor ** (np.arange(1, months + 1) / 120)

    result = slam.project(FORMS["a prison's quarterly counts"](), forecasters=[scaled], level=0)
    plain = slam.project(FORMS["a prison's quarterly counts"](), forecasters="slam2", level=0)
    change = result.monthly["admissions"][-12:].sum() / plain.monthly["admissions"][-12:].sum() - 1
    assert f"puts admissions {abs(change):.0%} {side} their own forecast by 2029" in calibration_text(result)


@pytest.mark.parametrize(("rate", "word"), [(0.08, "longer"), (-0.08, "shorter")])
def test_the_assumptions_say_how_todays_stays_differ_from_the_curves(rate, word):
    result = slam.project(counts(lengthened(jail(3), rate)), months=12, level=0)
    assert calibration_text(result, "Time served").endswith(f"% {word}.")


def test_slam2_is_admissions_times_the_curves():
    data = records(slowing_jail())
    table = pd.DataFrame({"month": pd.period_range("2020-01", periods=130, freq="M").astype(str), "admissions": 1500})
    result = slam.project(data, forecasters="slam2", admissions=table, level=0)
    assert result.monthly["population"].iloc[-1] == approx(1500 * result.curves.table["probability"].sum(), abs=2)
    assert "Calibration" not in set(result.assumptions["topic"]) and not result.drivers["stays"].any()


def test_slam2_at_the_command_line():
    assert run("project", "--forecaster", "slam2").stdout == run("project").stdout
    pd.DataFrame({"year": range(2010, 2020), "population": 900}).to_csv("alone.csv", index=False)
    assert "no recent admissions or releases" in refusal("project", "alone.csv", "--forecaster", "slam2")


def test_a_table_of_admissions_is_said_to_be_before_an_enacted_law():
    table = pd.DataFrame({"fiscal_year": range(2017, 2021), "admissions": 600})
    fewer, shorter = (law(kind, kind, "2017-01", change="-10%") for kind in ("admissions", "time_served"))
    for path, warned in ((fewer, True), (shorter, False)):
        warnings = slam.project(COUNTS, admissions=table, enacted=path, months=24, level=0).warnings
        assert ("without the enacted laws" in " ".join(warnings)) is warned
