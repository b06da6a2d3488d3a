"""SLAM, as one of the models that a run can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slam.arrays import Floats, hold_last
from slam.errors import InputError
from slam.forecast.counts.from_counts import with_estimated_flows
from slam.forecast.counts.group_curves import curves_for
from slam.forecast.drivers import Drivers, drivers_of
from slam.forecast.groups import GroupForecasts, forecast_groups
from slam.forecast.history import Enacted, History, without_laws
from slam.forecast.inputs import Counts, Inputs
from slam.forecast.model import ModelRun
from slam.forecast.pipeline import forecast
from slam.forecast.population.selection import is_plain_slam
from slam.forecast.records.people import People
from slam.io.shapes.account import FileAccount
from slam.log import Log
from slam.months import month_label
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.calibrated import with_projected_rates
from slam.policy.stays.followed import Followed
from slam.policy.stays.moves import Moves
from slam.questions import Choice
from slam.report import frames, narrative
from slam.report.results import Projection
from slam.runs.models import ModelTables
from slam.runs.request import Request
from slam.runs.results.curves import curve_set
from slam.runs.settling import DataRequest
from slam.runs.slam_basis import basis_of_followed, basis_of_model_run, follow
from slam.runs.slam_inputs import read_inputs
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.flows import Flows
from slam.validation.backtest import Backtester, slam_backtester, without_leakage


def read_data(request: DataRequest, columns: Sequence[str] | None, keep_ids: bool, log: Log) -> "SlamData":
    inputs, found = read_inputs(request, columns, keep_ids, log)
    if found is None:
        return SlamData(inputs, (), None, ())
    return SlamData(inputs, found.accounts, found.data if isinstance(found.data, People) else None, found.others)


@dataclass(frozen=True)
class SlamData:
    inputs: Inputs
    accounts: Sequence[FileAccount]
    people: People | None  # the records by the day
    other_readings: Sequence[Choice]

    def as_known(self, month: int) -> "SlamData":
        data = self.inputs.data
        if isinstance(data, Cohorts):
            raise InputError("a law that has already begun needs records or counts from before it. Give data.files.")
        first = data.history(self.inputs.as_of).months[0] if isinstance(data, Counts) else data.stays.admitted.min()
        if month < first:
            raise InputError(
                f"the data begin only in {month_label(int(first))}. Give earlier data, or leave that law out."
            )
        people = self.people and self.people.as_known(month)
        forecasters = self.inputs.forecasters if is_plain_slam(self.inputs.forecasters) else ()
        inputs = replace(self.inputs, as_of=month, admissions=None, actuals=None, forecasters=forecasters)
        inputs = replace(inputs, data=people.by_month(), as_of=people.as_of) if people else inputs
        return replace(self, inputs=inputs, people=people)

    def forecast(
        self, settings: Settings, beyond: int, laws: Enacted | None, moves: Moves | None, log: Log
    ) -> "SlamForecast":
        inputs, months, told = replace(self.inputs, enacted=laws), settings.projection.months + beyond, Log()
        try:
            model_run = forecast(inputs, settings.for_months(months), told)
            log.repeat(told)
        except InputError:  # the user's table of admissions may have a gap past the horizon
            model_run = forecast(inputs, settings, log)
        return SlamForecast(self, settings, model_run, months, moves, laws)

    def backtesters(self, settings: Settings, log: Log) -> tuple[Backtester, Backtester]:
        inputs, months = self.inputs, settings.projection.months
        if isinstance(inputs.data, Cohorts):
            raise InputError("A backtest needs records or counts: cohorts do not say who left. Give data.files.")
        plain = without_leakage(inputs, settings)
        history = forecast(*plain, log).history
        learner = slam_backtester(*plain, history, months)
        if inputs.admissions or inputs.actuals or plain[1] != settings:
            return slam_backtester(inputs, settings, history, months), learner
        return learner, learner


@dataclass(frozen=True)
class SlamForecast:
    data: SlamData
    settings: Settings
    model_run: ModelRun
    months: int  # for which levers act: the run's own, unless it had to stop at the horizon
    moves: Moves | None
    laws: Enacted | None  # that have begun, and that it leaves out

    @cached_property
    def flows(self) -> Flows:
        return self.model_run.projected

    @property
    def contract_beds(self) -> Floats:
        return self.model_run.ledger.contract_beds[self.model_run.as_of - self.model_run.expected.start :]

    @property
    def history(self) -> History:
        return self.model_run.history

    def head(self, months: int) -> "SlamForecast":
        return replace(self, model_run=self.model_run.head(months), months=months)

    def with_laws(self, laws: Enacted) -> "SlamForecast":
        return replace(self, model_run=self.model_run.with_laws(laws))

    def admissions_beyond_calibrated(self) -> Floats:
        return self.model_run.admissions_beyond_calibrated()

    def groups(self) -> GroupForecasts | None:
        return forecast_groups(self.data.inputs, self.settings, self.model_run)

    def drivers(self) -> Drivers:
        if not self.model_run.has_flows:
            return Drivers(*np.full((3, self.model_run.model.horizon), np.nan))
        history = with_estimated_flows(self.history, curves_for(self.data.inputs), Log())
        return drivers_of(self.model_run, without_laws(history, self.laws), self.data.inputs.curves is not None)

    def basis(self, needs: Needs, log: Log) -> Basis:
        if self._followed:
            basis = basis_of_followed(self._followed, needs, log)
        else:
            basis = basis_of_model_run(self.data.people, self.data.inputs, self.settings, self.model_run, needs, log)
            basis = basis.admitting(self._schedule)
            if self.model_run.calibration is None:
                return basis
        return with_projected_rates(basis, self.model_run, self._inside_by_admission_month)

    @cached_property
    def _inside_by_admission_month(self) -> Floats:
        model = self.model_run.model
        return model.inside_by_admission_month(hold_last(model.future_multiplier, self.months))

    @property
    def _schedule(self) -> Floats:
        """If the run stops at the horizon, its last year's admissions go on."""
        known = self.model_run.expected.after(self.model_run.as_of).admissions
        return np.append(known, np.resize(known[-12:], self.months - len(known)))

    @cached_property
    def _followed(self) -> Followed | None:
        if (people := self.data.people) is None:
            return None
        return follow(people, self.data.inputs, self.settings, self.model_run, self._schedule, self.moves)

    def past_forecasts(self) -> Backtester:
        return slam_backtester(*without_leakage(self.data.inputs, self.settings), self.history)

    def tables(self, settings: Settings) -> ModelTables:
        model_run = self.model_run
        return ModelTables(
            frames.extra_columns(model_run),
            frames.history_frame(model_run),
            narrative.assumptions(model_run, settings),
            model_run.expected.start,
            model_run.curves,
            model_run.cohorts,
            model_run.effect_of_multiplier(),
        )

    def completed(self, projection: Projection, request: Request[Settings]) -> Projection:
        model_run, inputs = self.model_run, self.data.inputs
        return replace(
            projection,
            against_actual=frames.against_actual_frame(model_run),
            admissions=frames.admissions_frame(model_run, inputs.admissions, request.settings, projection.annual),
            regression=frames.regression_frame(model_run.admissions.regression),
            curves=curve_set(request, inputs, self.data.people, model_run) if model_run.has_flows else None,
        )
