"""A model's starting point, the admissions that complete it, and the finished run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError, counted
from slam.forecast.admissions.methods import forecast_admissions
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.forecast.calibration import calibrate
from slam.forecast.cohort_model import CohortModel
from slam.forecast.history import Enacted, History, without_laws
from slam.forecast.inputs import Inputs
from slam.forecast.release_rate import ReleaseHistory
from slam.log import Log
from slam.months import month_label
from slam.prbfct.curves import Curves
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts, expected_population, outlasted
from slam.slam2.engine import Adjustments, Ledger, settle
from slam.slam2.flows import Flows
from slam.slam2.spread import apply_factors, base_year, spread_totals


@dataclass(frozen=True)
class StartingPoint:
    """What the data say at the moment of projecting, in the model's terms."""

    curves: Curves
    cohorts: Cohorts  # the people inside at `start`, and the admissions recorded since
    mix: Cohorts  # the recent admissions whose classes future admissions repeat
    start: int
    history: History
    hazard: Floats | None = None  # (classes, months of stay), where the curves are Kaplan-Meier estimates
    releases: ReleaseHistory | None = None  # None if there is to be no multiplier and no default target


@dataclass(frozen=True)
class Calibration:
    """How a model was calibrated, for explaining it."""

    multiplier_today: float
    admissions_today: float  # a month, without seasons
    uncalibrated_admissions: Floats  # the default forecast, for each month ahead
    admissions: Floats  # the same after calibration
    multiplier: Floats  # after calibration, and before any enacted laws
    weight_of_flows: float | None  # in the default target; None if there is none
    forecasts: Mapping[str, Floats] = field(default_factory=dict)  # the populations of the user's forecasters, by name
    admissions_replaced: bool = False  # by those that the user has chosen


@dataclass(frozen=True)
class ModelRun:
    """A model, what it was made from, and the flows that it gives."""

    model: CohortModel
    history: History
    admissions: AdmissionForecast
    expected: Flows  # in fractions of people, before the 1978 adjustments
    options: Adjustments = field(default_factory=Adjustments)
    hazard: Floats | None = None  # as in `StartingPoint`
    calibration: Calibration | None = None  # None for the plain 1978 method

    @property
    def as_of(self) -> int:
        return self.model.as_of

    @property
    def curves(self) -> Curves:
        return self.model.curves

    @property
    def cohorts(self) -> Cohorts:
        return self.model.cohorts

    @property
    def has_flows(self) -> bool:
        """False for counts of the population alone, which give no curves, so that the forecast is only a path."""
        return bool(self.curves.labels)

    @property
    def multiplier_today(self) -> float:
        return self.calibration.multiplier_today if self.calibration else 1.0

    @cached_property
    def ledger(self) -> Ledger:
        return settle(self.expected, self.options)

    @property
    def projected(self) -> Flows:
        """Whole people in custody, for the months after `as_of`."""
        return self.ledger.custody.after(self.as_of)

    def admission_survival(self) -> Floats:
        """Return the probability that an admission is inside at each month's end, at today's release rate."""
        model = self.model
        if model.multiplier is None:
            return expected_population(model.curves, model.one_admission, model.as_of, model.horizon)
        return model.admission_survival(self.multiplier_today)

    def admissions_beyond_calibrated(self) -> Floats:
        """Return how far the user's own admissions exceed those that they replaced, in each month after `as_of`."""
        if self.calibration is None or not self.calibration.admissions_replaced:
            return np.zeros(self.model.horizon)
        return self.model.admissions - self.calibration.admissions[: self.model.horizon]

    def effect_of_multiplier(self) -> Floats | None:
        """Return how many people the multiplier adds in each month after `as_of`, or None if there is none."""
        model = self.model
        if model.multiplier is None:
            return None
        plain = expected_population(model.curves, model.cohorts, model.start, model.months)
        return (self.expected.population - plain)[-model.horizon :]

    def head(self, months: int) -> "ModelRun":
        """Return the run for a shorter horizon."""
        model = self.model.head(months)
        return replace(self, model=model, expected=self.expected.head(model.months))

    def with_laws(self, laws: Enacted) -> "ModelRun":
        """Return the run calibrated to its own path plus the enacted laws' effect.

        The laws say how they change admissions, so all of the remaining gap goes to the release rate.
        """
        model, wanted = self.model, laws.added_to(self.expected, self.as_of)
        if not self.has_flows:
            return replace(self, expected=wanted)
        # A forecast from aggregate counts starts from what the population would have been without the laws, so the
        # opening cohorts are rescaled to the actual population.
        stock_factor = wanted.opening / self.expected.opening if self.expected.opening else 1.0
        cohorts = model.cohorts.times(np.where(model.cohorts.admitted <= model.start, stock_factor, 1.0))
        model = replace(model, cohorts=cohorts).with_admissions(wanted.admissions[-model.horizon :])
        model, flows = calibrate(model, wanted, wanted.population[-model.horizon :], admissions_share=0.0)
        return replace(self, model=model, expected=flows)


def start_from_cohorts(cohorts: Cohorts, curves: Curves, settings: Settings, log: Log) -> StartingPoint:
    """Return the starting point for a table of people by class and month of admission, as Florida's is."""
    start = settings.data.start
    assert start is not None
    last = max(settings.data.recorded_until or int(cohorts.admitted.max()), start)
    if later := cohorts.count[cohorts.admitted > last].sum():
        log.warn(
            f"{counted(later, 'admission after', 'admissions after')} {month_label(last)} are left out.",
            "Set data.recorded_until later to count them.",
        )
    cohorts = cohorts.where(cohorts.admitted <= last)
    mix = base_year(cohorts.where(cohorts.admitted > start), last)
    unknown = np.full(last - start, np.nan)
    history = History(last, 1, cohorts.admissions(start, last - start), unknown, unknown)
    return StartingPoint(curves, cohorts, mix, start, history)


def with_factors(point: StartingPoint, settings: Settings, log: Log) -> StartingPoint:
    """Scale the opening stock and the recorded admissions to the official counts, as the 1978 program does."""
    start, history, factors = point.start, point.history, np.array(settings.adjustments.admission_factors)
    cohorts = apply_factors(point.cohorts, start, settings.adjustments.status_factor, factors)
    if len(factors) and history.last > start:
        recorded = cohorts.admissions(start, history.last - start)[-len(history.admissions) :]
        history = replace(history, admissions=np.append(history.admissions[: -len(recorded)], recorded))
    if leaving := round(outlasted(point.curves, cohorts, start)):
        log.warn(
            f"{leaving:,} of the people inside in {month_label(start)} have already stayed longer than their "
            "curve allows, and leave at once, as they did in the 1978 program."
        )
    return replace(point, cohorts=cohorts, history=history)


def plain_model(
    point: StartingPoint, inputs: Inputs, settings: Settings, log: Log, calibrated: Floats | None = None
) -> tuple[CohortModel, AdmissionForecast]:
    """Return the 1978 model, with future admissions by the method that the settings name, and their forecast.

    Any `calibrated` admissions give the pattern by which yearly totals are divided among months.
    """
    last, horizon = point.history.last, settings.projection.months
    model = CohortModel(point.curves, point.cohorts, point.mix, point.start, inputs.as_of, horizon)
    if (months := inputs.as_of + horizon - last) <= 0:
        return model, AdmissionForecast(np.zeros(0), "Given outright, by class and month.")
    history = without_laws(point.history, inputs.enacted)
    past = Past(history, inputs.admissions, settings, inputs.as_of, months, log, point.start, point.mix, calibrated)
    # Curves that were saved from these same records keep their hazards, and are treated as if just estimated.
    forecast = forecast_admissions(replace(past, curves_are_supplied=bool(inputs.curves) and point.hazard is None))
    if (future := forecast.cohorts) is None:
        if forecast.totals.any() and not point.mix.count.any():
            raise InputError(
                f"There are no admissions in the year to {month_label(last)} to give the mix of classes. Add them."
            )
        future = spread_totals(point.mix, last, forecast.totals, settings.admissions.class_mix == "by_month")
    return replace(model, cohorts=point.cohorts + future), forecast
