"""What a form needs to know: the columns of the input, and the keys that a run file or a bill can have."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import MISSING, asdict, dataclass, field, is_dataclass, replace
from pathlib import Path
from typing import Literal, get_args, get_origin

import pandas as pd

from slam.forecast.returns import Returns
from slam.io.agency import ROLES, open_tables
from slam.io.files import locate, require_file
from slam.io.saved.run_files import is_run_file, load_from, read_toml
from slam.io.survey import first_rows, survey
from slam.io.tables.sources import Tabular
from slam.keywords import Progress
from slam.log import Log
from slam.policy.levers import KINDS
from slam.policy.levers.base import Lever, class_of
from slam.policy.other_costs import OtherCost
from slam.policy.scenario import SCENARIO_VERSION, Scenario
from slam.runs.settling import RunRequest
from slam.schema import Month, Percent, declared_keys, default_as_written, types_within
from slam.settings import RUN_FILE_VERSION, DataSettings, Settings

_TYPES: dict[object, str] = {
    Path: "file",
    Month: "month",
    Percent: "percent",
    bool: "flag",
    int: "whole",
    float: "number",
    str: "text",
}


def columns_of(request: RunRequest) -> pd.DataFrame:
    rows = request.cache.once(_surveyed, _to_open(request))
    return pd.DataFrame(rows, columns=["file", "column", "kind", "holds", "values"])


def first_rows_of(request: RunRequest) -> pd.DataFrame:
    """The header is left to be found, so that the rows are still shown when a wrong one was named."""
    opening = _to_open(request)
    opening = replace(opening, options=replace(opening.options, header=None, cells=None, columns={}))
    return pd.DataFrame(request.cache.once(_first_rows, opening), columns=["file", "row", "is_header", "cells"])


def _to_open(request: RunRequest) -> "SurveyRequest":
    settings, options = request.settings, request.settings.data
    tables = [*request.tables, *(path for stage in settings.stages.values() for path in stage.files)]
    opening = DataSettings(
        sheet=options.sheet,
        header=options.header,
        cells=options.cells,
        encoding=options.encoding,
        columns=options.columns,
    )
    return SurveyRequest(tables, opening, request.progress)


@dataclass(frozen=True)
class SurveyRequest:
    tables: Sequence[Tabular]
    options: DataSettings
    progress: Progress | None = field(repr=False)


def _surveyed(request: SurveyRequest) -> list[dict[str, object]]:
    tables = open_tables(request.tables, request.options, (), Log(), request.progress)
    return [asdict(each) for table in tables for each in survey(table)]


def _first_rows(request: SurveyRequest) -> list[tuple[object, ...]]:
    return [
        (table.table, number, number == table.source.header.rows_above_data, cells)
        for table in open_tables(request.tables, request.options, (), Log(), request.progress)
        for number, cells in enumerate(first_rows(table), 1)
    ]


def settings_in(name: str) -> dict[str, object] | None:
    path = locate(name, Path())
    require_file(path)
    if not is_run_file(path):
        return None
    values = read_toml(path, max(RUN_FILE_VERSION, SCENARIO_VERSION), Log())
    is_bill = values.keys() & declared_keys(Scenario).keys() - declared_keys(Settings).keys()
    load_from(Scenario if is_bill else Settings, values, path)
    return values


def keys_frame() -> pd.DataFrame:
    rows = [*_rows(Settings, ""), *_rows(Returns, "returns"), *_rows(OtherCost, "cost")]
    for kind in KINDS:
        lever = class_of(kind)
        about = {"meaning": sys.modules[lever.__module__].__doc__, "choices": KINDS}
        for row in _rows(lever, "lever"):
            shared = row["section"] == "lever" and row["key"] in declared_keys(Lever)
            rows.append(row | {"kind": kind, "shared": shared} | (about if row["key"] == "kind" else {}))
    return pd.DataFrame(rows)


def _rows(section: object, name: str) -> Iterator[dict[str, object]]:
    for key, item in declared_keys(section).items():
        parts = types_within(item.type)
        if nested := next((part for part in parts if isinstance(part, type) and is_dataclass(part)), None):
            yield from _rows(nested, f"{name}.{key}".lstrip("."))
            continue
        words = tuple(word for part in parts if get_origin(part) is Literal for word in get_args(part))
        yield {
            "section": name,
            "kind": "",
            "key": key,
            "type": _type_of(parts, bool(words)),
            "many": tuple in map(get_origin, parts) and object not in parts,
            "required": item.default is MISSING and item.default_factory is MISSING,
            "default": default_as_written(item),
            "choices": tuple(ROLES) if (name, key) == ("data", "columns") else words,
            "shared": False,
            "meaning": item.metadata["doc"],
        }


def _type_of(parts: list[object], has_choices: bool) -> str:
    if dict in map(get_origin, parts):
        return (
            "filter"
            if object in parts
            else "text"
            if get_args(parts[0])[:1] == (str,) and get_origin(parts[0]) is not dict
            else "table"
        )
    plain = [word for kind, word in _TYPES.items() if kind in parts]
    return "choice" if has_choices and not plain else " or ".join(plain)
