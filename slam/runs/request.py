"""From what a caller passes (files, frames, a run file, keywords) to checked settings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from pathlib import Path
from typing import Generic, TypedDict, TypeVar

import pandas as pd

from slam.errors import InputError, choices
from slam.io.saved.run_files import is_run_file, load_from, read_toml
from slam.io.tables.sources import Tabular
from slam.keywords import File, Progress, Usage
from slam.log import Log
from slam.report.narrative import assumptions_frame
from slam.report.workings import RunRecord
from slam.schema import declared_keys, update
from slam.settings import RunFile

Data = File | pd.DataFrame | Sequence[File | pd.DataFrame] | None
Given = Mapping[str, object]  # a call's keywords
Kind = TypeVar("Kind", bound=RunFile)


class Story(TypedDict):
    """The fields that every result has."""

    title: str
    label: str
    headline: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    assumptions: pd.DataFrame
    _record: RunRecord


@dataclass(frozen=True)
class Request(Generic[Kind]):
    """One call's settings, with what was given in memory and what there is to tell."""

    command: str
    settings: Kind
    log: Log
    progress: Progress | None = None
    frames: Sequence[pd.DataFrame] = ()
    in_memory: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    other_inputs: Sequence[Path] = ()
    repeatable: bool = True

    @property
    def tables(self) -> list[Tabular]:
        return [*self.settings.data.files, *self.frames]

    def story(self, headline: Sequence[str], assumptions: Mapping[str, str], log: Log | None = None) -> Story:
        """With the messages of `log`, or else its own."""
        log = log or self.log
        inputs = tuple(dict.fromkeys([*self.other_inputs, *paths_in(self.settings)]))
        repeatable = self.repeatable and not (self.frames or self.in_memory)
        return Story(
            title=self.settings.title,
            label=self.settings.label,
            headline=tuple(headline),
            notes=tuple(log.notes),
            warnings=tuple(log.warnings),
            assumptions=assumptions_frame(assumptions),
            _record=RunRecord(self.command, self.settings, inputs, repeatable),
        )


def paths_in(value: object) -> list[Path]:
    if is_dataclass(value):
        value = tuple(getattr(value, item.name) for item in declared_keys(value).values())
    if isinstance(value, dict):
        value = tuple(value.values())
    if isinstance(value, tuple | list):
        return [path for item in value for path in paths_in(item)]
    return [value] if isinstance(value, Path) else []


def items_of(data: object) -> list[object]:
    return [] if data is None else list(data) if isinstance(data, list | tuple) else [data]


def run_file_keys(usage: Usage) -> dict[str, str]:
    return {name: keyword.key for name, keyword in usage.declared.items() if keyword.key}


def make_request(
    command: str,
    kind: type[Kind],
    data: object,
    embedded: Path | None,
    given: Given,
    keys: Mapping[str, str],
    defaults: Mapping[str, Given] | None = None,
) -> Request[Kind]:
    """`keys` gives each keyword's key in the run file. Keywords win over the run file, and it over `defaults`."""
    items, log = items_of(data), Log()
    paths = _paths_among(items) if items or embedded is None else [embedded]
    run_files = [path for path in paths if is_run_file(path)]
    if run_files and len(items) > 1:
        raise InputError(
            f"{run_files[0]} would be a run file, so give it alone, and list the data in it. A scenario goes "
            "after --scenario."
        )
    settings = _from_run_file(kind, paths[0], defaults or {}, log) if run_files else update(kind(), defaults or {})
    if not isinstance(more := given.get("settings") or {}, Mapping):
        raise InputError('`settings` must be a dict of sections, as in {"budget": {"cost_per_day": 90}}.')
    in_memory, changes = _keywords_apart(given, keys)
    if paths and not run_files:
        changes["data.files"] = paths
    settings = _with_keywords(update(settings, more), changes, keys)
    progress = given.get("progress")
    frames = [item for item in items if isinstance(item, pd.DataFrame)]
    return Request(command, settings, log, progress if callable(progress) else None, frames, in_memory, run_files)


def _paths_among(items: Sequence[object]) -> list[Path]:
    for item in items:
        if not isinstance(item, str | os.PathLike | pd.DataFrame):
            raise InputError(f"Expected a file name or a DataFrame, and got {type(item).__name__}.")
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("The same file is given twice. Give each once.")
    return paths


def _keywords_apart(given: Given, keys: Mapping[str, str]) -> tuple[dict[str, pd.DataFrame], dict[str, object]]:
    """The frames, by keyword; and the other values, by their keys in a run file."""
    set_here = {name: value for name, value in given.items() if name in keys and value is not None}
    frames = {name: value for name, value in set_here.items() if isinstance(value, pd.DataFrame)}
    return frames, {keys[name]: value for name, value in set_here.items() if name not in frames}


def embedded_case(cases: Mapping[str, Path], name: object, data: object) -> Path | None:
    """The run file that `--case` names, if it is given."""
    if name is None:
        return None
    if name not in cases:
        raise InputError(f"'{name}' is not an embedded case. {choices(str(name), cases)}")
    if items_of(data):
        raise InputError("Give either your own input or --case, not both.")
    return cases[str(name)]


def _from_run_file(kind: type[Kind], path: Path, defaults: Mapping[str, Given], log: Log) -> Kind:
    values = read_toml(path, kind().version, log)
    if "lever" in values:
        raise InputError(f"{path} is a scenario. Give it to `slam compare` as --scenario {path}.")
    for section, preset in defaults.items():
        if isinstance(own := values.get(section, {}), dict):
            values[section] = {**preset, **own}
    return load_from(kind, values, path)


def _with_keywords(settings: Kind, changes: Given, keys: Mapping[str, str]) -> Kind:
    top: dict[str, object] = {}
    sections: dict[str, dict[str, object]] = {}
    for key, value in sorted(changes.items()):
        section, _, name = key.rpartition(".")
        (sections.setdefault(section, {}) if section else top)[name] = value
    try:
        return update(settings, top | sections)
    except InputError as error:  # name the option that was given, not the key that it sets
        message = str(error)
        for name, key in keys.items():
            message = message.replace(f"'{key}'", f"--{name.replace('_', '-')}")
        raise InputError(message) from None


def with_embedded_inputs(request: Request[Kind], embedded: Path, section: str) -> Request[Kind]:
    """For a run file that names no input: take the embedded case's, and its label."""
    settings = request.settings
    case = load_from(type(settings), read_toml(embedded, settings.version, request.log), embedded)
    own = getattr(settings, section)
    changed = {name: value for name, value in vars(own).items() if value != getattr(type(own)(), name)}
    label = " ".join(filter(None, [settings.label, case.label]))
    return replace(
        request, settings=replace(settings, label=label, **{section: replace(getattr(case, section), **changed)})
    )
