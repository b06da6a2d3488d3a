"""Each stage's result, joined into one whose frames have a `stage` column."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import TypeVar

import pandas as pd

from slam.io.shapes.selection import NOT_SELECTED
from slam.report.results import Result
from slam.runs.request import Request
from slam.runs.stages import each_stage, one_or_each
from slam.settings import Settings

Kind = TypeVar("Kind", bound=Result)


def stacked_frames(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    filled = {name: frame for name, frame in frames.items() if len(frame)} or dict([next(iter(frames.items()))])
    whole = {column for frame in filled.values() for column in frame if frame[column].dtype.kind == "i"}
    joined = pd.concat(filled.values(), ignore_index=True)
    # A column that some stage lacks stays in whole numbers beside the blanks.
    gapped = [
        column for column in whole if joined[column].dtype.kind == "f" and (joined[column].dropna() % 1 == 0).all()
    ]
    stages = [name for name, frame in filled.items() for _ in range(len(frame))]
    return joined.astype(dict.fromkeys(gapped, "Int64")).assign(stage=stages) if len(joined.columns) else joined


def _messages(own: Sequence[str], each: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """What every stage says is said once."""
    common = [text for text in next(iter(each.values())) if all(text in texts for texts in each.values())]
    named = [f"{name.capitalize()}: {text}" for name, texts in each.items() for text in texts if text not in common]
    return tuple(dict.fromkeys([*own, *common, *named]))


def stacked(
    request: Request[Settings], results: Mapping[str, Kind], headline: Sequence[str] | None = None, **more: object
) -> Kind:
    """Whatever is not a frame is the first stage's. By default the headline has every stage's."""
    first = next(iter(results.values()))
    changes: dict[str, object] = {}
    for name in (item.name for item in fields(first) if item.name not in more):
        values = {stage: getattr(result, name) for stage, result in results.items() if hasattr(result, name)}
        if all(isinstance(value, pd.DataFrame) for value in values.values()):
            changes[name] = stacked_frames(values)
        elif inner := {stage: value for stage, value in values.items() if isinstance(value, Result)}:
            changes[name] = stacked(request, inner)
    story = request.story(
        headline or [f"{name.capitalize()}: {text}" for name, each in results.items() for text in each.headline], {}
    )
    elsewhere = NOT_SELECTED if request.settings.data.where else "in other stages"
    notes = {name: [text.replace(NOT_SELECTED, elsewhere) for text in each.notes] for name, each in results.items()}
    told = {
        "headline": story["headline"],
        "notes": _messages(story["notes"], notes),
        "warnings": _messages(story["warnings"], {name: each.warnings for name, each in results.items()}),
        "_record": story["_record"] if first._record.settings else first._record,
    }
    return replace(first, **(changes | told | more), stages=dict(results))  # type: ignore[arg-type]


def for_each_stage(request: Request[Settings], work: Callable[[Request[Settings]], Kind]) -> Kind:
    """For work in which the stages have nothing to do with each other."""
    made = one_or_each(request, work)
    return stacked(request, each_stage(made, work)) if isinstance(made, dict) else made
