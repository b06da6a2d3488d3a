"""Reading everything that a SLAM run needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import get_args

import numpy as np

from slam.errors import InputError
from slam.forecast.inputs import Inputs, Series
from slam.forecast.population.chosen import check_forecasters
from slam.forecast.records.from_records import RELEASE_TYPE
from slam.forecast.records.hindsight import check_groups
from slam.forecast.records.people import People
from slam.io.agency import read_agency_data
from slam.io.files import FIXTURES
from slam.io.saved import run_tables
from slam.io.saved.curve_files import read_curves
from slam.io.shapes.account import FileAccount, account_tables
from slam.io.shapes.records.details import read_details
from slam.io.shapes.records.roles import AGE_AT_ADMISSION, DETAIL_ROLES
from slam.keywords import PROJECT
from slam.months import month_label
from slam.policy.money.budget import months_looked_ahead
from slam.prbfct.classes import SentenceClasses
from slam.report.results import CurveSet, DataCheck
from slam.runs.memory import Cache, Memory
from slam.runs.request import Given, Request, embedded_case, items_of, make_request, paths_in, run_file_keys
from slam.settings import ModelName, Settings

FLORIDA = FIXTURES / "florida_1978"
CASES = {name: FLORIDA / name / "run.toml" for name in ("reconstructed", "unfitted")}
EXAMPLE = FIXTURES / "example" / "run.toml"


@dataclass(frozen=True)
class Run:
    request: Request[Settings]
    inputs: Inputs
    accounts: Sequence[FileAccount]
    people: People | None = None  # the records by the day

    @property
    def settings(self) -> Settings:
        return self.request.settings


def slam_request(
    command: str, data: object, given: Given, embedded: Path = CASES["reconstructed"], months: int | None = None
) -> Request[Settings]:
    """`months` is the command's own default horizon."""
    keywords, keys = dict(given), run_file_keys(PROJECT)
    if case := embedded_case(CASES, keywords.get("case"), data):
        embedded = case
    elif (model := keywords.get("model")) in get_args(ModelName) and model != "slam":
        embedded = import_module(f"slam.models.{model}.engine").EMBEDDED
    if isinstance(curves := keywords.get("curves"), CurveSet):
        keywords["curves"] = curves.table
    if isinstance(method := keywords.get("admissions"), str) and "." not in method:
        keys["admissions"] = "admissions.method"
    forecasters = items_of(keywords.get("forecasters"))
    if own := [each for each in forecasters if not isinstance(each, str)]:
        del keywords["forecasters"]
    defaults = {"projection": {"months": months}} if months else None
    request = make_request(command, Settings, data, embedded, keywords, keys, defaults)
    settings = request.settings
    request.forecasters, request.repeatable = forecasters or list(settings.projection.forecasters), not own
    check_forecasters(request.forecasters)
    by = tuple(dict.fromkeys([*settings.data.by, *settings.budget.capacity_by_group]))
    request.settings = replace(settings, data=replace(settings.data, by=by))
    if (cache := keywords.get("cache")) is not None and not isinstance(cache, Cache):
        raise InputError("`cache` must be a slam.Cache().")
    if cache and not (own or request.frames or request.in_memory):
        request.memory = Memory.of(cache, paths_in(replace(settings, scenarios=())))
    return request


def what_is_read(settings: Settings, columns: Sequence[str] | None) -> object:
    """All that the reading of the input depends on."""
    calendar = settings.projection.fiscal_year_start, settings.projection.forecasters
    sections = settings.data, settings.curves, settings.admissions, settings.actuals, settings.spac
    return sections, calendar, None if columns is None else list(dict.fromkeys(columns))


def what_is_modelled(settings: Settings, columns: Sequence[str] | None) -> object:
    """All that a forecast depends on. Prices are not among it."""
    ahead = months_looked_ahead(settings.budget), list(settings.budget.capacity_by_group)
    return what_is_read(settings, columns), settings.projection, settings.adjustments, settings.enacted, ahead


def read_admissions(request: Request[Settings]) -> Series | None:
    options = request.settings.admissions
    if (item := request.in_memory.get("admissions", options.file)) is None:
        return None
    predictors = list(dict.fromkeys([*options.predictors, *options.coefficients]))
    return run_tables.read_admissions(item, predictors, replace(request.settings.data, sheet=()), request.log)


def load(request: Request[Settings], columns: Sequence[str] | None = None) -> Run:
    """`columns` are those that a bill's levers select on. With a bill, what else levers can use is read too."""
    read = request.recall("load", what_is_read(request.settings, columns), lambda own: _load(own, columns))
    return replace(read, request=request)


def _load(request: Request[Settings], columns: Sequence[str] | None) -> Run:
    settings, log = request.settings, request.log
    options = settings.data
    plain = replace(options, sheet=())  # --sheet is for the agency's files, not the tables beside them
    curves = None
    if (item := request.in_memory.get("curves", settings.curves.file)) is not None:
        curves = read_curves(item, SentenceClasses.from_bounds(settings.curves.classes).labels, plain, log)
        curves = replace(curves, method="Curves as supplied")
    admissions = read_admissions(request)
    actuals = run_tables.read_actuals(settings.actuals.file, plain, log) if settings.actuals.file else None
    weights = (
        run_tables.read_weights(settings.curves.weights_file, plain, log) if settings.curves.weights_file else None
    )
    if bool(options.cohorts) == bool(request.tables):
        raise InputError("A run needs either data.files or data.cohorts, and not both.")
    accounts: Sequence[FileAccount] = ()
    people = None
    if options.cohorts:
        if curves is None or options.start is None:
            raise InputError("data.cohorts needs curves.file, and data.start, the month of the opening stock.")
        if request.forecasters:
            raise InputError(
                "A forecaster of the population needs its history, and cohorts have none. Give data.files."
            )
        if options.where:
            raise InputError("--where chooses among the rows of data.files, and this input has cohorts. Drop it.")
        if options.by:
            raise InputError(f"This input has no column '{options.by[0]}': cohorts have only classes. Drop --by.")
        counted = actuals.periods[~np.isnan(actuals.at("population", actuals.periods))] if actuals else np.zeros(0)
        as_of = options.as_of or int(max([options.start, *counted]))
        inputs = Inputs(run_tables.read_cohorts(options.cohorts, curves.labels, plain, log), as_of)
    else:
        shown = [*options.by, *(columns or ())]
        detailed = columns is not None or AGE_AT_ADMISSION in shown
        found = read_agency_data(
            request.opened or request.tables,
            options,
            log,
            wanted=[*shown, *([RELEASE_TYPE] if settings.curves.release_type else [])],
            fiscal_year_start=settings.projection.fiscal_year_start,
            progress=request.progress,
            keep_ids=request.stage is not None,
            further_roles=DETAIL_ROLES if detailed else (),
            prepare=partial(read_details, options=options, shown=shown, log=log, lenient=True) if detailed else None,
        )
        people, accounts = found.data if isinstance(found.data, People) else None, found.accounts
        if people:
            check_groups(people, shown, log)
        inputs = Inputs(found.data.by_month() if isinstance(found.data, People) else found.data, found.data.as_of)
    if "estimator" in request.keywords and settings.curves.method == "q_over_r" and (curves or not people):
        raise InputError("--estimator is for curves that are estimated from records, and these are not. Drop it.")
    if options.start is not None and not 0 <= inputs.as_of - options.start <= 1200:
        raise InputError(f"data.start must be in the 100 years up to the as-of month, {month_label(inputs.as_of)}.")
    return Run(
        request,
        replace(
            inputs,
            curves=curves,
            admissions=admissions,
            actuals=actuals,
            weights=weights,
            forecasters=request.forecasters,
        ),
        accounts,
        people,
    )


def data_check(request: Request[Settings], accounts: Sequence[FileAccount], headline: Sequence[str] = ()) -> DataCheck:
    columns, rows, left_out = account_tables(accounts)
    return DataCheck(**request.story(headline, {}), columns=columns, rows=rows, left_out=left_out)
