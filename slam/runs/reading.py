"""The step that reads each stage, and brings all to one month."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module

from slam.errors import InputError, UnsettledError
from slam.log import Log
from slam.months import month_label
from slam.runs.models import StageData
from slam.runs.settling import DataRequest
from slam.runs.stage_finding import UnreadStage, find
from slam.runs.system import Stage, System, in_stage
from slam.schema import Month

LONGEST_LAG = 24  # months by which one stage's data may end before another's, unless its name is a slip


def read(request: DataRequest) -> System:
    log = Log()
    unread = find(request, log)
    stages = {name: read_stage(each) for name, each in unread.items()}
    as_of = _common_month(stages, request.settings.data.as_of is not None, log)
    stages |= {name: read_stage(_until(unread[name], as_of)) for name in _later_than(as_of, stages)}
    if len({stage.data.inputs.as_of for stage in stages.values()}) > 1:
        months = ", ".join(f"{name} in {month_label(stage.data.inputs.as_of)}" for name, stage in stages.items())
        raise InputError(f"The stages are last counted in different months: {months}. Give an --as-of that all have.")
    return System.of(stages, log)


def read_apart(request: DataRequest) -> System:
    """For work in which the stages have nothing to do with each other, so that each keeps its own last month."""
    log = Log()
    return System({name: read_stage(each) for name, each in find(request, log).items()}, {}, log)


def read_stage(stage: UnreadStage) -> Stage:
    role, request, log = stage.role, stage.request, Log.of(stage.log)
    model, columns = request.settings.model, None
    if request.lever_columns is not None:
        columns = [column for of, column in request.lever_columns if role.is_named(of)]
    module = import_module("slam.runs.slam_model" if model == "slam" else f"slam.models.{model}.engine")
    read_data: Callable[[DataRequest, Sequence[str] | None, bool, Log], StageData] = module.read_data
    with in_stage(role.name):
        return Stage(role, request.settings.data, read_data(request, columns, bool(role.name), log), stage.shares, log)


def _later_than(month: int, stages: Mapping[str, Stage]) -> list[str]:
    return [name for name, stage in stages.items() if stage.data.inputs.as_of > month]


def _common_month(stages: Mapping[str, Stage], chosen: bool, log: Log) -> int:
    ends = {name: stage.data.inputs.as_of for name, stage in stages.items()}
    as_of, latest = min(ends.values()), max(ends.values())
    if latest - as_of > LONGEST_LAG and not chosen:
        raise UnsettledError(
            f"The stage '{min(ends, key=ends.__getitem__)}' ends in {month_label(as_of)}, and others go on to "
            f"{month_label(latest)}. If its name is misspelled, correct it. Otherwise leave it out "
            f"with --where, or start them all from then with --as-of {month_label(as_of)}.",
            ["--as-of", month_label(as_of)],
        )
    if later := _later_than(as_of, stages):
        log.warn(
            f"The data of {' and '.join(later)} go on past {month_label(as_of)}, but all stages start from that month."
        )
    return as_of


def _until(stage: UnreadStage, month: int) -> UnreadStage:
    settings = stage.request.settings
    settings = replace(settings, data=replace(settings.data, as_of=Month(month)))
    return replace(stage, request=replace(stage.request, settings=settings))
