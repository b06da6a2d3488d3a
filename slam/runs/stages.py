"""A run whose input has several stages: a request and an engine for each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import pandas as pd

from slam.errors import InputError, UnsettledError, choices
from slam.forecast.inputs import Counts, History, Records
from slam.forecast.records.from_records import checked_history
from slam.io.agency import open_tables
from slam.io.stage_column import SeveralStagesError, stop_at_stages
from slam.io.tables.layout import header_key
from slam.log import Log
from slam.months import month_label
from slam.policy.stays.moves import PRISON, Moves, is_custody
from slam.report.results import Projection
from slam.runs.engines import Engine, engine_for
from slam.runs.request import Request
from slam.schema import Month
from slam.settings import BudgetSettings, Settings, StageSettings
from slam.stages.links import LINK_COLUMNS, links_of, moves_between
from slam.stages.payers import STAND_IN_COSTS

Made = TypeVar("Made")
Requests = dict[str, Request[Settings]]
LONGEST_LAG = 24  # months by which one stage's data may end before another's
USUAL_ORDER = (PRISON, "parole", "probation", "jail")


def given_for(stage: str, settings: Settings) -> StageSettings:
    return next((own for name, own in settings.stages.items() if name.casefold() == stage), StageSettings())


def one_or_each(request: Request[Settings], work: Callable[[Request[Settings]], Made]) -> Made | Requests:
    """The work done, if the input has no stages. Otherwise a request for each, the prison's first."""
    settings, found = request.settings, None
    own_files = {name.casefold(): own.files for name, own in settings.stages.items() if own.files}
    try:
        if not own_files:
            made = work(request)
            _check_names(settings, [PRISON], chosen=bool(settings.data.where))
            return made
        request.recall("stage column", settings.data, _look_for_stages)
    except SeveralStagesError as stages:
        found = stages
    shared = list(found.stages) if found else [PRISON] if request.tables else []
    for name in (name for name in own_files if name in shared):
        raise InputError(f"The stage '{name}' is in data.files and has files of its own. Give it only one way.")
    names = sorted(
        [*shared, *own_files], key=lambda name: USUAL_ORDER.index(name) if name in USUAL_ORDER else len(USUAL_ORDER)
    )
    _check_names(settings, names)
    return {name: _request_for(name, name == names[0], request, found if name in shared else None) for name in names}


def _look_for_stages(request: Request[Settings]) -> None:
    options, log = request.settings.data, Log()
    stop_at_stages(open_tables(request.tables, options, log, request.progress), options, len(request.tables), log)


def _check_names(settings: Settings, names: Sequence[str], chosen: bool = False) -> None:
    for name, own in () if chosen else settings.stages.items():
        for stage in (stage for stage in (name, *own.then) if stage.casefold() not in names):
            raise InputError(
                f"[stages.{name}] names the stage '{stage}', which this input lacks. {choices(stage, names)}"
            )
        if name.casefold() in map(str.casefold, own.then):
            raise InputError(f"[stages.{name}]: 'then' is for other stages. Leave '{name}' out of it.")


def _request_for(
    stage: str, is_main: bool, request: Request[Settings], found: SeveralStagesError | None
) -> Request[Settings]:
    """Capacity, curves, admissions and the like are the main stage's. The others keep only the calendar."""
    settings, own = request.settings, given_for(stage, request.settings)
    data, changes = settings.data, {"log": Log(), "stage": stage}
    if found:
        others = {name: values for name, values in data.where.items() if header_key(name) != header_key(found.header)}
        by = tuple(name for name in data.by if header_key(name) != header_key(found.header))
        data = replace(data, where=others | {found.header: (stage,)}, by=by)
        changes["opened"] = found.sources if found.items == len(request.tables) else ()
    elif own.files:
        data = replace(data, files=own.files, cohorts=None)
        changes["frames"] = []
    if is_main:
        priced = (
            settings.budget if own.cost_per_day is None else replace(settings.budget, cost_per_day=own.cost_per_day)
        )
        return replace(request, settings=replace(settings, data=data, budget=priced), **changes)  # type: ignore[arg-type]
    cost, budget = STAND_IN_COSTS[is_custody(stage)] if own.cost_per_day is None else own.cost_per_day, settings.budget
    plain = Settings(
        title=settings.title,
        label=settings.label,
        enacted=settings.enacted,
        previous=settings.previous,
        data=replace(data, start=None),
        projection=settings.projection,
        budget=BudgetSettings(
            cost_per_day=cost,
            marginal_cost_per_day=cost,
            lead_years=budget.lead_years,
            inflation=budget.inflation,
            illustrative=budget.illustrative or own.cost_per_day is None,
        ),
    )
    return replace(request, settings=plain, in_memory={}, keywords=frozenset(), **changes)  # type: ignore[arg-type]


@contextmanager
def in_stage(stage: str) -> Iterator[None]:
    try:
        yield
    except UnsettledError as error:
        raise UnsettledError(f"{stage.capitalize()}: {error}", error.arguments) from None
    except InputError as error:
        raise InputError(f"{stage.capitalize()}: {error}") from None


def each_stage(requests: Requests, work: Callable[[Request[Settings]], Made]) -> dict[str, Made]:
    made = {}
    for name, request in requests.items():
        with in_stage(name):
            made[name] = work(request)
    return made


@dataclass(frozen=True)
class AllStages:
    """Every stage, read and brought to one as-of month."""

    request: Request[Settings]  # as it was made
    requests: Requests
    engines: Mapping[str, Engine]

    @classmethod
    def of(
        cls,
        request: Request[Settings],
        requests: Requests,
        columns: Callable[[str], Sequence[str] | None] = lambda _: None,
    ) -> "AllStages":
        def read(own: Request[Settings]) -> Engine:
            return engine_for(own, columns(own.stage or PRISON))

        engines = each_stage(requests, read)
        ends = {name: engine.inputs.as_of for name, engine in engines.items()}
        as_of = min(ends.values())
        if max(ends.values()) - as_of > LONGEST_LAG and request.settings.data.as_of is None:
            raise UnsettledError(
                f"The stage '{min(ends, key=ends.__getitem__)}' ends in {month_label(as_of)}, and others go on to "
                f"{month_label(max(ends.values()))}. If its name is misspelled, correct it. Otherwise leave it out "
                f"with --where, or start them all from then with --as-of {month_label(as_of)}.",
                ["--as-of", month_label(as_of)],
            )
        if later := [name for name, end in ends.items() if end > as_of]:
            request.log.warn(
                f"The data of {' and '.join(later)} go on past {month_label(as_of)}, but all stages start from "
                "that month."
            )
            for name in later:
                own = requests[name].settings
                requests[name] = replace(
                    requests[name], settings=replace(own, data=replace(own.data, as_of=Month(as_of))), log=Log()
                )
            engines |= each_stage({name: requests[name] for name in later}, read)
        if len({engine.inputs.as_of for engine in engines.values()}) > 1:
            months = ", ".join(f"{name} in {month_label(engine.inputs.as_of)}" for name, engine in engines.items())
            raise InputError(
                f"The stages are last counted in different months: {months}. Give an --as-of that all have."
            )
        return cls(request, requests, engines)

    @property
    def main(self) -> Request[Settings]:
        return next(iter(self.requests.values()))

    def projections(self) -> dict[str, Projection]:
        return each_stage(self.requests, lambda own: self.engines[own.stage or PRISON].projection())

    @cached_property
    def moves(self) -> dict[str, Moves]:
        return moves_between(
            {name: engine.people for name, engine in self.engines.items() if engine.people}, self.request.log
        )

    @cached_property
    def shares(self) -> dict[str, dict[str, float]]:
        given = {name: given_for(name, self.request.settings).then for name in self.engines}
        return {name: {to.casefold(): share for to, share in then.items()} for name, then in given.items() if then}

    @cached_property
    def histories(self) -> dict[str, History]:
        histories = {}
        for name, engine in self.engines.items():
            data, as_of = engine.inputs.data, engine.inputs.as_of
            if isinstance(data, Records):
                histories[name] = checked_history(data.stays, data.coverage, as_of, Log())
            elif isinstance(data, Counts):
                histories[name] = data.history(as_of)
        return histories

    @cached_property
    def links(self) -> pd.DataFrame:
        rows = []
        for name, engine in self.engines.items():
            if name in self.shares:
                history = self.histories.get(name)
                exits = float(history.releases[-12 // history.step :].sum()) if history else float("nan")
                rows += [(name, to, share * exits, share, "the run file") for to, share in self.shares[name].items()]
            elif name in self.moves and engine.people:
                rows += links_of(name, engine.people, self.moves[name])
        return pd.DataFrame(rows, columns=LINK_COLUMNS).round({"people_a_year": 0, "share_of_exits": 3})
