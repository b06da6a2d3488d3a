"""Each stage's result, joined into one whose frames have a `stage` column."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import TypeVar

import pandas as pd

from slam.io.shapes.selection import NOT_SELECTED
from slam.log import Log, Message
from slam.report.results import Result, record_of
from slam.runs.request import Request
from slam.settings import Settings

Kind = TypeVar("Kind", bound=Result)
Asked = TypeVar("Asked", bound=Request[Settings])


def _joined_frames(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    filled = {name: frame for name, frame in frames.items() if len(frame)} or dict([next(iter(frames.items()))])
    whole = {column for frame in filled.values() for column in frame if frame[column].dtype.kind == "i"}
    rows = pd.concat(filled.values(), ignore_index=True)
    # A column that some stage lacks stays in whole numbers beside the blanks.
    gapped = [column for column in whole if rows[column].dtype.kind == "f" and (rows[column].dropna() % 1 == 0).all()]
    stages = [name for name, frame in filled.items() for _ in range(len(frame))]
    return rows.astype(dict.fromkeys(gapped, "Int64")).assign(stage=stages) if len(rows.columns) else rows


def _messages(own: Sequence[str], each: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """What every stage says is said once."""
    common = [text for text in next(iter(each.values())) if all(text in texts for texts in each.values())]
    named = [
        Message.of(text).within(name.capitalize())
        for name, texts in each.items()
        for text in texts
        if text not in common
    ]
    return tuple(dict.fromkeys([*own, *common, *named]))


def joined(
    request: Request[Settings], results: Mapping[str, Kind], headline: Sequence[str] | None = None, **more: object
) -> Kind:
    """Whatever is not a frame is the first stage's. By default the headline has every stage's."""
    first = next(iter(results.values()))
    if "" in results:  # the input has no stages
        return first
    changes: dict[str, object] = {}
    for name in (item.name for item in fields(first) if item.name not in more):
        values = {stage: getattr(result, name) for stage, result in results.items() if hasattr(result, name)}
        if all(isinstance(value, pd.DataFrame) for value in values.values()):
            changes[name] = _joined_frames(values)
        elif inner := {stage: value for stage, value in values.items() if isinstance(value, Result)}:
            changes[name] = joined(request, inner)
    story = request.story(
        headline or [f"{name.capitalize()}: {text}" for name, each in results.items() for text in each.headline], {}
    )
    elsewhere = NOT_SELECTED if request.settings.data.where else "in other stages"
    notes = {
        name: [Message(text.replace(NOT_SELECTED, elsewhere)) if NOT_SELECTED in text else text for text in each.notes]
        for name, each in results.items()
    }
    told = {
        "headline": story["headline"],
        "notes": _messages(story["notes"], notes),
        "warnings": _messages(story["warnings"], {name: each.warnings for name, each in results.items()}),
        "_record": story["_record"] if record_of(first).settings else record_of(first),
    }
    return replace(first, **(changes | told | more), stages=dict(results))  # type: ignore[arg-type]


def for_stage(request: Asked, name: str, settings: Settings, system_log: Log, *logs: Log) -> Asked:
    """For one stage's result. That of a lone prison is the run's, so it tells the run's own messages too."""
    shared = () if name else (request.log, system_log)
    return replace(request, settings=settings, log=Log.of(*shared, *logs))


def for_system(request: Asked, *logs: Log) -> Asked:
    return replace(request, log=Log.of(request.log, *logs))
