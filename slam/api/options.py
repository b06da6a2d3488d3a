"""From what a caller passes (files, frames, a run file, keywords) to checked settings."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypedDict, TypeVar

import pandas as pd

from slam.errors import DataWarning, InputError, choices
from slam.io.saved.run_files import is_run_file, load_from, read_toml
from slam.io.tables.sources import Tabular
from slam.io.tables.text import Progress
from slam.log import Log
from slam.report.narrative import assumptions_frame
from slam.report.results import CurveSet, RunRecord
from slam.schema import update
from slam.settings import DataSettings

File = str | os.PathLike[str]
Data = File | pd.DataFrame | Sequence[File | pd.DataFrame] | None
Kind = TypeVar("Kind")


class ReadOptions(TypedDict, total=False):
    """How to read the data. Each is a key of the run file's [data] section."""

    as_of: str | None
    by: str | Sequence[str] | None
    sheet: str | Sequence[str] | None
    columns: Mapping[str, str] | None
    where: Mapping[str, str | float | Sequence[str | float]] | None
    dates: str | None
    sentence_unit: str | None
    minimum_unit: str | None
    decimal: str | None
    encoding: str | None
    max_unusable: str | None
    strict: bool | None
    settings: Mapping[str, Any] | None  # any other keys of a run file, by section
    progress: Progress | None


class Options(ReadOptions, total=False):
    model: str | None
    seed: int | None
    adjustment: str | None
    case: str | None
    months: int | None
    level: float | None
    fiscal_year_start: int | None
    capacity: float | None
    estimator: str | None
    curves: File | pd.DataFrame | CurveSet | None
    admissions: File | pd.DataFrame | None  # a method's name, or your own path


DATA_KEYS = {
    item.name: ("data", item.name) for item in fields(DataSettings) if item.name in ReadOptions.__annotations__
}


@dataclass
class Request(Generic[Kind]):
    """One call's settings, with what was given in memory and what there is to tell."""

    command: str
    settings: Kind
    log: Log
    progress: Progress | None = None
    frames: list[pd.DataFrame] = field(default_factory=list)
    in_memory: dict[str, pd.DataFrame] = field(default_factory=dict)
    other_inputs: list[Path] = field(default_factory=list)
    repeatable: bool = True

    @property
    def tables(self) -> list[Tabular]:
        return [*self.settings.data.files, *self.frames]  # type: ignore[attr-defined]

    def story(self, headline: Sequence[str], said: dict[str, str], announce: bool = True) -> dict[str, Any]:
        """The fields that every result has. Warnings are also raised, so that a notebook shows them."""
        for text in self.log.warnings if announce else ():
            warnings.warn(text, DataWarning, stacklevel=4)
        inputs = tuple(dict.fromkeys([*self.other_inputs, *_paths(self.settings)]))
        settings: Any = self.settings
        return {
            "title": settings.title,
            "label": settings.label,
            "headline": tuple(headline),
            "notes": tuple(self.log.notes),
            "warnings": tuple(self.log.warnings),
            "assumptions": assumptions_frame(said),
            "_record": RunRecord(
                self.command, settings, inputs, self.repeatable and not (self.frames or self.in_memory)
            ),
        }


def _paths(value: Any) -> list[Path]:
    if is_dataclass(value):
        value = tuple(getattr(value, item.name) for item in fields(value))
    if isinstance(value, tuple):
        return [path for item in value for path in _paths(item)]
    return [value] if isinstance(value, Path) else []


def make_request(
    command: str,
    kind: type[Kind],
    data: Data,
    embedded: Path,
    options: Mapping[str, Any],
    keys: Mapping[str, tuple[str, str]],
    defaults: Mapping[str, Mapping[str, Any]] | None = None,
) -> Request[Kind]:
    """`keys` gives each keyword's section and key. Keywords win over the run file, and it over `defaults`."""
    items = [] if data is None else list(data) if isinstance(data, list | tuple) else [data]
    for item in items:
        if not isinstance(item, str | os.PathLike | pd.DataFrame):
            raise InputError(f"Expected a file name or a DataFrame, and got {type(item).__name__}.")
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)] if items else [embedded]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("The same file is given twice. Give each once.")
    request = Request(command, update(kind(), defaults or {}), Log(), options.get("progress"))
    request.frames = [item for item in items if isinstance(item, pd.DataFrame)]
    changes: dict[str, Any] = {}
    if run_files := [path for path in paths if is_run_file(path)]:
        if len(items) > 1:
            raise InputError(
                f"{run_files[0]} would be a run file, so give it alone, and list the data in it. A scenario goes "
                "after --scenario."
            )
        values = read_toml(paths[0], request.settings.version, request.log)  # type: ignore[attr-defined]
        if "lever" in values:
            raise InputError(f"{paths[0]} is a scenario. Give it to `slam compare` as --scenario {paths[0]}.")
        for section, preset in (defaults or {}).items():
            if isinstance(values.setdefault(section, {}), dict):
                values[section] = {**preset, **values[section]}
        request.settings, request.other_inputs = load_from(kind, values, paths[0]), paths
    elif paths:
        changes["data"] = {"files": paths}
    for name, value in options.items():
        if name not in (*keys, "settings", "progress"):
            raise InputError(f"'{name}' is not an option. {choices(name, [*keys, 'settings'])}")
        if name in keys and isinstance(value, pd.DataFrame):
            request.in_memory[name] = value
        elif name in keys and value is not None:
            section, key = keys[name]
            (changes.setdefault(section, {}) if section else changes)[key] = value
    request.settings = update(request.settings, options.get("settings") or {})
    try:
        request.settings = update(request.settings, changes)
    except InputError as error:  # name the option that was given, not the key that it sets
        message = str(error)
        for name, place in keys.items():
            message = message.replace(f"'{'.'.join(filter(None, place))}'", f"--{name.replace('_', '-')}")
        raise InputError(message) from None
    return request


def borrow_inputs(request: Request[Any], embedded: Path, section: str) -> None:
    """For a run file that names no input: take the embedded case's, and its label."""
    case = load_from(type(request.settings), read_toml(embedded, request.settings.version, request.log), embedded)
    own, plain = getattr(request.settings, section), type(getattr(case, section))()
    given = {
        item.name: getattr(own, item.name)
        for item in fields(own)
        if getattr(own, item.name) != getattr(plain, item.name)
    }
    label = " ".join(filter(None, [request.settings.label, case.label]))
    request.settings = replace(request.settings, label=label, **{section: replace(getattr(case, section), **given)})
