"""The forecast, from top to bottom. docs/method.md gives the formulas.

1. Records, counts or cohorts give a starting point: survival curves, and the people inside.
2. Forecasts of admissions and of the release-rate multiplier complete the model.
3. The population's own trend, or the user's forecasters, give a target, and the model is calibrated to it.
4. If the user has chosen the admissions, or scaled the opening stock, that input is replaced and nothing else is.

With `--forecaster slam2`, with curves that the user has chosen, or with too little history, there is no multiplier
and no target.
"""

import math
from dataclasses import replace

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.past import AdmissionForecast, last_year
from slam.forecast.calibration import calibrate, share_due_to_admissions
from slam.forecast.cohort_model import CohortModel
from slam.forecast.counts.from_counts import (
    has_flows,
    refuse_what_needs_flows,
    start_from_counts,
    with_estimated_flows,
    with_release_history,
)
from slam.forecast.counts.group_curves import curves_for
from slam.forecast.engine_options import engine_options
from slam.forecast.history import History, without_laws
from slam.forecast.inputs import Counts, Inputs, Records
from slam.forecast.model import Calibration, ModelRun, StartingPoint, plain_model, start_from_cohorts, with_factors
from slam.forecast.population.combination import Combination
from slam.forecast.population.past import PopulationPast
from slam.forecast.population.selection import DEFAULT, forecasts_by_name, is_plain_slam
from slam.forecast.records.from_records import start_from_records
from slam.forecast.release_rate import forecast_multiplier
from slam.forecast.shocks.detection import with_shocks
from slam.forecast.target import choose_target
from slam.log import Log
from slam.prbfct.curves import Curves
from slam.settings import AdmissionSettings, Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.engine import Actuals
from slam.slam2.flows import Flows


def forecast(inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    """Project from the end of `inputs.as_of`, using nothing that happened later, and leaving out any enacted laws."""
    if isinstance(inputs.data, Counts):
        return _from_counts(inputs.data.history(inputs.as_of), inputs, settings, log)
    if isinstance(inputs.data, Records):
        return _from_records(inputs.data, inputs, settings, log)
    assert inputs.curves is not None
    return _run(start_from_cohorts(inputs.data, inputs.curves, settings, log), inputs, settings, log)


def forecast_from_flows(records: Records, inputs: Inputs, settings: Settings) -> Floats:
    """Return the population that these records' flows point to, before any calibration to a target."""
    point = start_from_records(records, inputs, settings, Log())
    model = plain_model(point, inputs, settings, Log())[0]
    return (model if is_plain_slam(inputs.forecasters) else _with_multiplier(model, point)[0]).run().population


def _from_counts(counted: History, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    """Counts cannot tell people apart, so enacted laws are taken out of them whole, the opening stock included."""
    history = with_shocks(without_laws(counted, inputs.enacted), settings.projection.shocks)
    inputs = replace(inputs, enacted=None)
    with_flows = with_estimated_flows(history, curves_for(inputs), log)
    if has_flows(with_flows):
        point = start_from_counts(with_flows, inputs, settings, log)
        run = _run(point if inputs.curves else with_release_history(point), inputs, settings, log)
    else:
        run = _from_population_alone(history, inputs, settings, log)
    return replace(run, history=replace(counted, shocks=history.shocks))


def _from_records(records: Records, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    point = start_from_records(records, inputs, settings, log)
    run = _run(point, inputs, settings, log)
    if point.start < inputs.as_of and inputs.actuals is None:  # The records themselves give the actual counts.
        counted = point.history.population[point.start - inputs.as_of :].round()
        return replace(run, options=replace(run.options, actuals=Actuals(counted)))
    return run


def _run(point: StartingPoint, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    """Complete the model from its starting point, and calibrate it unless the plain method applies (steps 2 to 4)."""
    scaled = with_factors(point, settings, log)
    has_target = point.releases is not None or bool(inputs.forecasters)
    cohorts_were_scaled = not np.array_equal(scaled.cohorts.count, point.cohorts.count)
    if is_plain_slam(inputs.forecasters) or not has_target:
        model, admissions = plain_model(scaled, inputs, settings, log)
        run = ModelRun(model, scaled.history, admissions, model.run(), hazard=point.hazard)
    elif _has_own_admissions(inputs, settings) or cohorts_were_scaled:
        calibrated = _calibrated(point, replace(inputs, path_only=False), settings)
        run = _with_own_inputs(calibrated, scaled, inputs, settings, log)
    else:
        run = _calibrated(point, inputs, settings)
    return replace(run, options=engine_options(settings, inputs.actuals, point.start, inputs.as_of, log))


def _has_own_admissions(inputs: Inputs, settings: Settings) -> bool:
    return inputs.admissions is not None or settings.admissions.method != "auto"


def _with_own_inputs(run: ModelRun, scaled: StartingPoint, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    """Run the calibrated model again, with the user's scaled opening stock and any admissions of their own."""
    assert run.calibration is not None
    if _has_own_admissions(inputs, settings):
        plain, admissions = plain_model(scaled, inputs, settings, log, run.calibration.admissions)
        cohorts = plain.cohorts
        run = replace(run, admissions=admissions, calibration=replace(run.calibration, admissions_replaced=True))
    else:
        cohorts = scaled.cohorts + run.cohorts.where(run.cohorts.admitted > run.as_of)
    model = replace(run.model, cohorts=cohorts)
    return replace(run, model=model, history=scaled.history, expected=model.run())


def _calibrated(point: StartingPoint, inputs: Inputs, settings: Settings) -> ModelRun:
    """Calibrate the model with the default forecast of admissions, whatever the user has chosen for them."""
    # Calibration works from one anniversary to the next, so whole years keep it independent of the horizon.
    horizon, default_admissions = settings.projection.months, AdmissionSettings(class_mix=settings.admissions.class_mix)
    defaults = replace(settings.for_months(12 * math.ceil(horizon / 12)), admissions=default_admissions)
    plain, admissions = plain_model(point, replace(inputs, admissions=None), defaults, Log())
    model, multiplier_today = _with_multiplier(plain, point)
    uncalibrated = model.run()

    target = choose_target(uncalibrated, plain, point, inputs, settings)
    model, history = model.head(len(target.population)), without_laws(point.history, inputs.enacted)
    share = share_due_to_admissions(model, history, point.releases)
    model, flows = calibrate(model, uncalibrated.head(model.months), target.population, share, inputs.path_only)

    calibration = Calibration(
        multiplier_today=multiplier_today,
        admissions_today=last_year(history).mean() if admissions.level is None else admissions.level,
        uncalibrated_admissions=admissions.totals,
        admissions=model.admissions,
        multiplier=model.future_multiplier,
        weight_of_flows=target.weight_of_flows,
        forecasts=target.forecasts,
    )
    return ModelRun(model, point.history, admissions, flows, hazard=point.hazard, calibration=calibration).head(horizon)


def _with_multiplier(model: CohortModel, point: StartingPoint) -> tuple[CohortModel, float]:
    """Return the model with the forecast of its release-rate multiplier, and the multiplier today."""
    if point.releases is None:
        return model, 1.0
    today, path = forecast_multiplier(point.releases, point.history, model.horizon)
    return replace(model, multiplier=path), today


def _from_population_alone(history: History, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    """With no admissions and no length of stay there is no model to calibrate, so the target is the forecast."""
    refuse_what_needs_flows(inputs, settings)
    log.note("There are no recent admissions or releases, so the population follows its trend, and flows are blank.")
    as_of, horizon, past = history.last, settings.projection.months, PopulationPast(history)
    population, unknown = Combination().forecast(past, horizon), np.full(horizon, np.nan)
    forecasts = forecasts_by_name(inputs.forecasters, past, horizon, {DEFAULT: population})
    if forecasts:
        population = np.mean(list(forecasts.values()), axis=0)
    no_rows = np.zeros(0, np.int64)
    nobody = Cohorts(no_rows, no_rows, no_rows, np.zeros(0))
    no_curves = Curves((), (), np.zeros(0), method="Not known, since the counts have no flows")
    return ModelRun(
        CohortModel(no_curves, nobody, nobody, as_of, as_of, horizon),
        history,
        AdmissionForecast(unknown, "Not known, since the counts have no flows."),
        Flows(as_of, past.population, unknown, unknown, population),
        engine_options(settings, inputs.actuals, as_of, as_of, log),
        calibration=Calibration(1.0, np.nan, unknown, unknown, unknown, 0.0, forecasts),
    )
