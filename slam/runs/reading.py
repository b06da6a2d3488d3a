"""The step that reads each stage, and brings all to one month."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module

from slam.errors import InputError
from slam.io.open_files import OpenFiles
from slam.log import Log
from slam.months import month_label
from slam.questions import Choice
from slam.runs.deciding import decide
from slam.runs.models import StageData
from slam.runs.settling import DataRequest
from slam.runs.stage_finding import UnreadStage, find
from slam.runs.system import Stage, System, in_stage
from slam.schema import Month
from slam.settings import DataSettings

LONGEST_LAG = 24  # months by which one stage's data may end before another's, unless its name is a slip


def read(request: DataRequest) -> System:
    if request.without_data:
        return System({}, request.settings.data.as_of or 0, {}, Log())
    return decide(request.settings.data, partial(_read_together, request, OpenFiles()))


def read_apart(request: DataRequest) -> System:
    """For work in which the stages have nothing to do with each other, so that each keeps its own last month."""
    return decide(request.settings.data, partial(_read_apart, request, OpenFiles()))


def _read_apart(request: DataRequest, files: OpenFiles, options: DataSettings) -> System:
    unread, logs = find(request.reading(options), files)
    stages = {name: _read_stage(each) for name, each in unread.items()}
    return System(stages, next(iter(stages.values())).data.inputs.as_of, {}, Log.of(*logs))


def _read_together(request: DataRequest, files: OpenFiles, options: DataSettings) -> System:
    unread, logs = find(request.reading(options), files)
    stages = {name: _read_stage(each) for name, each in unread.items()}
    log = Log.of(*logs)
    as_of = _common_month(stages, options.as_of is not None, log)
    stages |= {name: _read_stage(_until(unread[name], as_of)) for name in _later_than(as_of, stages)}
    if len({stage.data.inputs.as_of for stage in stages.values()}) > 1:
        months = ", ".join(f"{name} in {month_label(stage.data.inputs.as_of)}" for name, stage in stages.items())
        raise InputError(f"The stages are last counted in different months: {months}. Give an --as-of that all have.")
    return System.of(stages, log)


def _read_stage(stage: UnreadStage) -> Stage:
    role, request, log = stage.role, stage.request, Log()
    model, columns = request.settings.model, None
    if request.lever_columns is not None:
        columns = [column for of, column in request.lever_columns if role.is_named(of)]
    module = import_module("slam.runs.slam_model" if model == "slam" else f"slam.models.{model}.engine")
    read_data: Callable[[DataRequest, Sequence[str] | None, bool, Log], StageData] = module.read_data
    with in_stage(role.name):
        data = read_data(request, columns, bool(role.name), log)
    return Stage(role, request.settings.data, data, stage.shares, Log.of(stage.log, log))


def _later_than(month: int, stages: Mapping[str, Stage]) -> list[str]:
    return [name for name, stage in stages.items() if stage.data.inputs.as_of > month]


def _common_month(stages: Mapping[str, Stage], chosen: bool, log: Log) -> int:
    ends = {name: stage.data.inputs.as_of for name, stage in stages.items()}
    as_of, latest = min(ends.values()), max(ends.values())
    if latest - as_of > LONGEST_LAG and not chosen:
        raise InputError(
            f"The stage '{min(ends, key=ends.__getitem__)}' ends in {month_label(as_of)}, and others go on to "
            f"{month_label(latest)}. If its name is misspelled, correct it; or leave it out with --where.",
            [Choice(f"Start every stage from {month_label(as_of)}", {"as_of": month_label(as_of)})],
        )
    if later := _later_than(as_of, stages):
        log.warn(
            f"The data of {' and '.join(later)} go on past {month_label(as_of)}, but all stages start from that month."
        )
    return as_of


def _until(stage: UnreadStage, month: int) -> UnreadStage:
    return replace(stage, request=stage.request.reading(replace(stage.request.settings.data, as_of=Month(month))))
