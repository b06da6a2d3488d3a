"""The first step: a call's files, keywords and bills, checked, and sorted by the step that depends on them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import get_args

import pandas as pd

from slam.errors import InputError
from slam.forecast.population.selection import check_forecasters
from slam.io.agency import Tables
from slam.io.files import FIXTURES
from slam.io.saved.bill_files import files_named, read_bills, read_law
from slam.io.saved.forecast_files import read_forecast
from slam.keywords import PROJECT, File, Progress
from slam.log import Log
from slam.policy.levers.base import Lever
from slam.policy.scenario import Scenario, needs_of
from slam.report.results import CurveSet
from slam.runs.cache import Cache, Steps
from slam.runs.request import Given, Request, embedded_case, items_of, make_request, run_file_keys
from slam.runs.without_data import settled_without_data
from slam.settings import BudgetSettings, DataSettings, ModelName, ProjectionSettings, Settings, StageSettings
from slam.validation.tracking import SavedForecast

FLORIDA = FIXTURES / "florida_1978"
CASES = {name: FLORIDA / name / "run.toml" for name in ("reconstructed", "unfitted")}
EXAMPLE = FIXTURES / "example" / "run.toml"
Scenarios = File | Lever | Scenario | Sequence[File | Lever | Scenario]


@dataclass(frozen=True)
class DataRequest:
    """All that reading depends on."""

    settings: Settings
    tables: Tables
    in_memory: Mapping[str, pd.DataFrame]
    forecasters: Sequence[object]
    estimator_chosen: bool
    # The columns that levers select on, each after the stage that its lever names. None without a bill or a law.
    lever_columns: Sequence[tuple[str | None, str]] | None
    progress: Progress | None = field(repr=False)
    without_data: bool = False

    def reading(self, options: DataSettings) -> "DataRequest":
        return replace(self, settings=replace(self.settings, data=options))


@dataclass(frozen=True, kw_only=True)
class RunRequest(Request[Settings]):
    bills: Sequence[Scenario]
    laws: Sequence[Scenario]
    previous: SavedForecast | None
    forecasters: Sequence[object]
    estimator_chosen: bool
    cache: Steps

    @property
    def method(self) -> Settings:
        """The settings without prices and names, which a forecast is therefore sure not to depend on."""
        settings = self.settings
        return replace(
            settings,
            title="",
            label="",
            agency="",
            author="",
            date="",
            bill_number="",
            smallest_group=0,
            scenarios=(),
            enacted=(),
            previous=None,
            budget=BudgetSettings(lead_years=settings.budget.lead_years),
            stages={name: StageSettings(own.files, own.then, kind=own.kind) for name, own in settings.stages.items()},
        )

    @property
    def to_read(self) -> DataRequest:
        calendar = ProjectionSettings(fiscal_year_start=self.settings.projection.fiscal_year_start)
        return DataRequest(
            replace(self.method, projection=calendar, budget=BudgetSettings()),
            self.tables,
            self.in_memory,
            self.forecasters,
            self.estimator_chosen,
            _lever_columns([*self.bills, *self.laws]),
            self.progress,
            _without_data(self, self.bills),
        )

    @property
    def in_whole_years(self) -> "RunRequest":
        projection = replace(self.settings.projection, whole_years=True)
        return replace(self, settings=replace(self.settings, projection=projection))


def _lever_columns(bills: Sequence[Scenario]) -> list[tuple[str | None, str]] | None:
    pairs = ((lever.stage, column) for bill in bills for lever in bill.lever for column in needs_of([lever]).columns)
    return list(dict.fromkeys(pairs)) if any(not bill.needs_no_data for bill in bills) else None


def _without_data(request: Request[Settings], bills: Sequence[Scenario]) -> bool:
    settings = request.settings
    given = request.tables or settings.data.cohorts or any(stage.files for stage in settings.stages.values())
    return bool(bills) and not given and all(bill.needs_no_data for bill in bills)


def settle(
    command: str,
    data: object,
    given: Given,
    embedded: Path = CASES["reconstructed"],
    months: int | None = None,
    scenarios: Scenarios | None = None,
) -> RunRequest:
    """`months` is the command's own default horizon. No bill is priced unless `scenarios` is given, if only as ()."""
    keywords, keys = _plain_keywords(given)
    defaults = {"projection": {"months": months}} if months else None
    request = make_request(command, Settings, data, _case(given, data) or embedded, keywords, keys, defaults)
    items = [] if scenarios is None else items_of(scenarios) or list(request.settings.scenarios)
    bills = read_bills(items, told := Log())
    if not (items_of(data) or given.get("case")) and any(bill.needs_no_data or bill.on_their_own for bill in bills):
        if not all(bill.needs_no_data for bill in bills):
            raise InputError(
                "Levers of kind 'cases' need no data, but the others do. Give a data file, or --case for an example."
            )
        request = make_request(command, Settings, data, None, keywords, keys, defaults)
    settings, log = request.settings, Log.of(request.log, told)
    forecasters = items_of(given.get("forecasters")) or list(settings.projection.forecasters)
    check_forecasters(forecasters)
    if len({path.resolve() for path in settings.enacted}) < len(settings.enacted):
        raise InputError("The same enacted law is given twice, and would be counted twice. Give each once.")
    by = tuple(dict.fromkeys([*settings.data.by, *settings.budget.capacity_by_group]))
    settings = replace(settings, data=replace(settings.data, by=by))
    settings = settled_without_data(settings, bills, log) if _without_data(request, bills) else settings
    laws = [read_law(path, log) for path in settings.enacted]
    inputs = [*request.other_inputs, *(path for bill in (*bills, *laws) for path in files_named(bill))]
    paths = tuple(Path(item) for item in items if isinstance(item, str | os.PathLike))
    by_name = all(isinstance(each, str) for each in forecasters)
    settings = replace(settings, scenarios=paths) if items else settings
    return RunRequest(
        **vars(
            replace(
                request,
                settings=settings,
                log=log,
                other_inputs=inputs,
                repeatable=by_name and len(paths) == len(items),
            )
        ),
        bills=bills,
        laws=laws,
        previous=read_forecast(settings.previous) if settings.previous else None,
        forecasters=forecasters,
        estimator_chosen=given.get("estimator") is not None,
        cache=_steps(given.get("cache"), by_name and not (request.frames or request.in_memory)),
    )


def _case(given: Given, data: object) -> Path | None:
    """The embedded case that is asked for by name, or by its model."""
    if case := embedded_case(CASES, given.get("case"), data):
        return case
    if (model := given.get("model")) in get_args(ModelName) and model != "slam":
        embedded: Path = import_module(f"slam.models.{model}.engine").EMBEDDED
        return embedded
    return None


def _plain_keywords(given: Given) -> tuple[Given, Mapping[str, str]]:
    """As values that a run file or a frame could hold, with each one's key."""
    keywords, keys = dict(given), run_file_keys(PROJECT)
    if isinstance(curves := keywords.get("curves"), CurveSet):
        keywords["curves"] = curves.table
    if isinstance(method := keywords.get("admissions"), str) and "." not in method:
        keys["admissions"] = "admissions.method"
    if not all(isinstance(each, str) for each in items_of(keywords.get("forecasters"))):
        del keywords["forecasters"]
    return keywords, keys


def _steps(cache: object, all_in_files: bool) -> Steps:
    """Nothing shows whether an object in memory has changed, so a run that has one is not remembered."""
    if cache is not None and not isinstance(cache, Cache):
        raise InputError("`cache` must be a slam.Cache().")
    return Steps(cache if all_in_files else None)
