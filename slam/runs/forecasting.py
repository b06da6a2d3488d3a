"""The steps that project each stage once, to past the end of the last fiscal year, and then add the enacted laws."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.errors import InputError
from slam.forecast.drivers import Drivers
from slam.forecast.groups import GroupForecasts
from slam.forecast.history import Enacted, History, without_laws
from slam.forecast.ranges import PastErrors
from slam.forecast.shocks.messages import Disruption, disruptions_of
from slam.log import Log
from slam.months import fiscal_year, fiscal_year_end
from slam.policy.levers.base import Lever
from slam.policy.money.prices import months_looked_ahead
from slam.runs.cache import StepResult
from slam.runs.models import Forecast
from slam.runs.system import Stage, System, in_stage
from slam.settings import MAX_MONTHS, Settings
from slam.validation.backtest import SCORED_MONTHS, anniversaries


@dataclass(frozen=True)
class Forecasts:
    """A system's, with no enacted law in them."""

    system: System
    stages: Mapping[str, Forecast]
    settings: Settings


@dataclass(frozen=True, eq=False)
class LawEffects(StepResult):
    stages: Mapping[str, Enacted]  # those that the laws name or change
    log: Log
    levers: tuple[Lever, ...] = ()
    then: "Forecasts | None" = None  # on which they were priced
    groups: Mapping[str, GroupForecasts] = field(default_factory=dict)  # by stage, under the laws, from today


@dataclass(frozen=True)
class TrackRecord:
    """How forecasts made on past anniversaries turned out."""

    errors: PastErrors
    rows: pd.DataFrame


@dataclass(frozen=True)
class StageForecast:
    stage: Stage
    forecast: Forecast
    history: History  # without the laws
    disruptions: list[Disruption]
    other_way: Forecast | None  # if the current disruption is interpreted the other way
    groups: GroupForecasts | None
    track_record: TrackRecord | None  # None if no range is wanted
    drivers: Drivers
    not_whole: str  # why it cannot reach the end of the last fiscal year, if it cannot
    log: Log
    laws: Enacted | None = None
    added_for_laws: Floats = field(default_factory=lambda: np.zeros(1))  # to its change since the as-of month


@dataclass(frozen=True, eq=False)
class SystemForecast(StepResult):
    system: System
    stages: Mapping[str, StageForecast]
    log: Log  # what concerns no one stage
    without_laws: Forecasts
    laws: LawEffects


def whole_months(as_of: int, settings: Settings) -> int:
    """The horizon, run on to the end of its fiscal year."""
    options = settings.projection
    end = fiscal_year_end(fiscal_year(as_of + options.months, options.fiscal_year_start), options.fiscal_year_start)
    return end - as_of if end - as_of <= MAX_MONTHS else options.months


def forecast(system: System, laws: LawEffects, settings: Settings) -> SystemForecast:
    stages = {}
    for name, stage in system.stages.items():
        law = laws.stages.get(name)
        with in_stage(name):
            stages[name] = _stage_forecast(system, stage, law if law and law.first <= system.as_of else None, settings)
    without_laws = Forecasts(system, {name: each.forecast for name, each in stages.items()}, settings)
    return SystemForecast(system, stages, system.log, without_laws, laws)


def project_stage(
    system: System, stage: Stage, laws: Enacted | None, settings: Settings, log: Log
) -> tuple[Forecast, str]:
    """With the reason why it stops short of a year's end, if it does: the user's own table may have a gap there."""
    own, asked = stage.settings(settings), settings.projection.months
    whole, beyond = whole_months(system.as_of, settings), months_looked_ahead(settings.budget)
    moves = None if stage.shares else system.moves.get(stage.role.name)
    try:
        return stage.data.forecast(own.for_months(whole), beyond, laws, moves, log), ""
    except InputError as error:
        if whole == asked or settings.projection.whole_years:
            raise
        return stage.data.forecast(own, whole - asked + beyond, laws, moves, log), str(error)


def _stage_forecast(system: System, stage: Stage, laws: Enacted | None, settings: Settings) -> StageForecast:
    log, own = Log.of(stage.log), stage.settings(settings)
    made, not_whole = project_stage(system, stage, laws, settings, log)
    if stage.data.inputs.admissions and len(system.stages) > 1:
        log.warn(
            "Your admissions change this stage only. The other stages are forecast from their own past.",
            "To carry a change in admissions to them, write it as a bill.",
        )
    tester, other_way, record = made.past_forecasts(), None, None
    history = without_laws(tester.history, laws)
    disruptions = disruptions_of(made.history, history, settings.projection.shocks)
    if current := next((disruption for disruption in disruptions if disruption.is_current), None):
        other_way = project_stage(system, stage, laws, current.reinterpreted(settings), Log())[0]
    if level := own.projection.level:
        record = TrackRecord(
            tester.forecast_errors(tester.history, laws.first - 1 if laws else None),
            tester.score(anniversaries(tester.history), SCORED_MONTHS, level),
        )
    groups = made.groups() if own.data.by else None
    return StageForecast(stage, made, history, disruptions, other_way, groups, record, made.drivers(), not_whole, log)


def with_laws(forecast_without_laws: SystemForecast, laws: LawEffects) -> SystemForecast:
    stages = {
        name: _with_laws(each, laws.stages.get(name), laws.groups.get(name))
        for name, each in forecast_without_laws.stages.items()
    }
    return replace(forecast_without_laws, stages=stages, log=Log.of(forecast_without_laws.log, laws.log))


def _with_laws(stage: StageForecast, laws: Enacted | None, paths: GroupForecasts | None) -> StageForecast:
    if laws is None or not laws.population.any():
        return replace(stage, laws=laws)
    other_way = stage.other_way and stage.other_way.with_laws(laws)
    groups = stage.groups.following(paths) if stage.groups and paths else stage.groups
    baseline = stage.forecast.with_laws(laws)
    before, after = stage.forecast.flows, baseline.flows
    added = (after.population - after.opening) - (before.population - before.opening)
    log = Log.of(stage.log)
    if stage.stage.data.inputs.admissions and laws.since(before.start, len(added), "admissions").any():
        log.warn(
            "Your admissions are taken to be those without the enacted laws, which then change them.",
            "If they already allow for the laws, that change is counted twice.",
        )
    return replace(
        stage, forecast=baseline, other_way=other_way, groups=groups, log=log, laws=laws, added_for_laws=added
    )
