"""From a run's inputs and settings to the engine's projection."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError, counted
from slam.forecast.admissions.methods import forecast_admissions
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.forecast.engine_options import engine_options
from slam.forecast.inputs import History, Inputs, without_laws
from slam.forecast.population.past import PopulationPast
from slam.forecast.release_rate import Exits
from slam.log import Log
from slam.months import month_label
from slam.prbfct.curves import Curves
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts, expected_population, outlasted
from slam.slam2.engine import Adjustments, Ledger, expected_flows, settle
from slam.slam2.flows import Flows
from slam.slam2.spread import apply_factors, base_year, spread_totals


@dataclass(frozen=True)
class StartingPoint:
    """The data at the moment of projecting, in the engine's terms."""

    curves: Curves
    cohorts: Cohorts  # the stock at `start`, and the admissions recorded since
    base: Cohorts  # the admissions whose mix of classes the future repeats
    start: int
    history: History
    hazard: Floats | None = None  # by class and month of stay, where the curves are product-limit estimates
    exits: Exits | None = None  # where the user has left time served to the default method


@dataclass(frozen=True)
class ModelRun:
    as_of: int
    curves: Curves
    cohorts: Cohorts  # the stock, and all admissions, recorded and to come
    history: History
    admissions: AdmissionForecast
    expected: Flows  # before adjustments and rounding
    options: Adjustments
    hazard: Floats | None = None
    forecasts: Mapping[str, Floats] = field(default_factory=dict)  # each of the user's forecasters' own
    past: PopulationPast | None = None  # where the population was forecast from its own counts
    paced: bool = False  # whether people leave at today's pace, rather than the curves' own
    weight_of_flows: float | None = None  # where it is blended with the forecast from the counts alone
    by_stays: Floats = field(default_factory=lambda: np.zeros(1))  # the population, less that at today's stays

    @property
    def has_flows(self) -> bool:
        return bool(self.curves.labels)

    @property
    def ledger(self) -> Ledger:
        return settle(self.expected, self.options)

    @property
    def projected(self) -> Flows:
        """Whole people in custody, for the months after `as_of`."""
        return self.ledger.custody.after(self.as_of)

    @property
    def beyond_curves(self) -> Floats | None:
        if not self.paced:
            return None
        population = self.expected.population
        return population - expected_population(self.curves, self.cohorts, self.as_of, len(population))

    def one_admission(self, months: int) -> Floats:
        """The chance that one to come is inside at each month's end."""
        future = self.cohorts.where(self.cohorts.admitted > self.as_of)
        if len(self.curves.labels) == 1 and not future.minimum.any():
            return self.curves.survival[0][:months]
        one = spread_totals(future, self.as_of, np.ones(1), by_month=False)
        return expected_population(self.curves, one, self.as_of, months)

    def head(self, months: int) -> "ModelRun":
        """As if it had been made for only so many months."""
        end = self.as_of + months
        cohorts = self.cohorts.where(self.cohorts.admitted <= end)
        return replace(self, cohorts=cohorts, expected=self.expected.head(end - self.expected.start))


def leaves_admissions(inputs: Inputs, settings: Settings) -> bool:
    """To the default method."""
    return (
        inputs.admissions is None
        and settings.admissions.method == "auto"
        and not settings.adjustments.admission_factors
    )


def start_from_cohorts(cohorts: Cohorts, curves: Curves, settings: Settings, log: Log) -> StartingPoint:
    start = settings.data.start
    assert start is not None
    last = max(settings.data.recorded_until or int(cohorts.admitted.max()), start)
    if later := cohorts.count[cohorts.admitted > last].sum():
        log.warn(
            f"{counted(later, 'admission after', 'admissions after')} {month_label(last)} are left out.",
            "Set data.recorded_until later to count them.",
        )
    cohorts = cohorts.where(cohorts.admitted <= last)
    base = base_year(cohorts.where(cohorts.admitted > start), last)
    unknown = np.full(last - start, np.nan)
    history = History(last, 1, cohorts.admissions(start, last - start), unknown, unknown)
    return StartingPoint(curves, cohorts, base, start, history)


def outlook_from(known: StartingPoint, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    start, last, as_of = known.start, known.history.last, inputs.as_of
    end = as_of + settings.projection.months
    factors = np.array(settings.adjustments.admission_factors)
    cohorts = apply_factors(known.cohorts, start, settings.adjustments.status_factor, factors)
    history = known.history
    if len(factors) and last > start:
        recorded = cohorts.admissions(start, last - start)[-len(history.admissions) :]
        history = replace(history, admissions=np.append(history.admissions[: -len(recorded)], recorded))
    forecast = AdmissionForecast(np.zeros(0), "Given outright, by class and month.")
    if end > last:
        forecast, future = _future(replace(known, history=history), inputs, settings, end - last, log)
        cohorts += future
    if leaving := round(outlasted(known.curves, cohorts, start)):
        log.warn(
            f"{leaving:,} of the people inside in {month_label(start)} have already stayed longer than their "
            "curve allows, and leave at once, as they did in the 1978 program."
        )
    expected = expected_flows(known.curves, cohorts, start, end - start)
    options = engine_options(settings, inputs.actuals, start, as_of, log)
    return ModelRun(as_of, known.curves, cohorts, history, forecast, expected, options, known.hazard)


def _future(
    known: StartingPoint, inputs: Inputs, settings: Settings, months: int, log: Log
) -> tuple[AdmissionForecast, Cohorts]:
    last = known.history.last
    history = without_laws(known.history, inputs.enacted)
    past = Past(history, inputs.admissions, settings, inputs.as_of, months, log, known.start, known.base)
    forecast = forecast_admissions(past)
    if forecast.cohorts is not None:
        return forecast, forecast.cohorts
    if forecast.totals.any() and not known.base.count.any():
        raise InputError(
            f"There are no admissions in the year to {month_label(last)} to give the mix of classes. Add them."
        )
    return forecast, spread_totals(known.base, last, forecast.totals, settings.admissions.class_mix == "by_month")
