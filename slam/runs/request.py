"""From what a caller passes (files, frames, a run file, keywords) to checked settings."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from pathlib import Path
from typing import Generic, TypedDict, TypeVar

import pandas as pd

from slam.errors import InputError, choices
from slam.io.saved.run_files import is_run_file, load_from, read_toml
from slam.io.tables.sources import Tabular
from slam.io.tables.table import Source
from slam.keywords import File, Progress, Usage
from slam.log import Log
from slam.report.narrative import assumptions_frame
from slam.report.results import RunRecord
from slam.runs.memory import Made, Memory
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
    keywords: frozenset[str] = frozenset()  # those that the caller gave
    repeatable: bool = True
    forecasters: Sequence[object] = ()
    stage: str | None = None  # the one that it is for, where the input has several
    opened: Sequence[Source] = ()  # its tables, if another stage's request shares them
    memory: Memory = field(default_factory=Memory)

    @property
    def tables(self) -> list[Tabular]:
        return [*self.settings.data.files, *self.frames]

    def recall(self, task: str, depends_on: object, work: "Callable[[Request[Kind]], Made]") -> Made:
        """The work's result, and its notes and warnings, from the first time that it was asked for."""
        return self.memory.recall(
            f"{task} {self.stage}", depends_on, self.log, lambda log: work(replace(self, log=log))
        )

    def story(self, headline: Sequence[str], assumptions: Mapping[str, str]) -> Story:
        inputs = tuple(dict.fromkeys([*self.other_inputs, *paths_in(self.settings)]))
        repeatable = self.repeatable and not (self.frames or self.in_memory)
        return Story(
            title=self.settings.title,
            label=self.settings.label,
            headline=tuple(headline),
            notes=tuple(self.log.notes),
            warnings=tuple(self.log.warnings),
            assumptions=assumptions_frame(assumptions),
            _record=RunRecord(self.command, self.settings, inputs, repeatable),
        )


def paths_in(value: object) -> list[Path]:
    if is_dataclass(value):
        value = tuple(getattr(value, item.name) for item in declared_keys(value).values())
    if isinstance(value, dict):
        value = tuple(value.values())
    if isinstance(value, tuple):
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
    embedded: Path,
    given: Given,
    keys: Mapping[str, str],
    defaults: Mapping[str, Given] | None = None,
) -> Request[Kind]:
    """`keys` gives each keyword's key in the run file. Keywords win over the run file, and it over `defaults`."""
    items = items_of(data)
    for item in items:
        if not isinstance(item, str | os.PathLike | pd.DataFrame):
            raise InputError(f"Expected a file name or a DataFrame, and got {type(item).__name__}.")
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)] if items else [embedded]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("The same file is given twice. Give each once.")
    log, settings = Log(), update(kind(), defaults or {})
    changes: dict[str, object] = {}
    if run_files := [path for path in paths if is_run_file(path)]:
        if len(items) > 1:
            raise InputError(
                f"{run_files[0]} would be a run file, so give it alone, and list the data in it. A scenario goes "
                "after --scenario."
            )
        settings = _from_run_file(kind, paths[0], defaults or {}, log)
    elif paths:
        changes["data.files"] = paths
    in_memory = {name: value for name, value in given.items() if name in keys and isinstance(value, pd.DataFrame)}
    changes |= {
        keys[name]: given[name] for name in given.keys() & keys.keys() - in_memory.keys() if given[name] is not None
    }
    if not isinstance(more := given.get("settings") or {}, Mapping):
        raise InputError('`settings` must be a dict of sections, as in {"budget": {"cost_per_day": 90}}.')
    settings = _with_keywords(update(settings, more), changes, keys)
    progress = given.get("progress")
    frames = [item for item in items if isinstance(item, pd.DataFrame)]
    keywords = frozenset(name for name, value in given.items() if value is not None)
    return Request(
        command, settings, log, progress if callable(progress) else None, frames, in_memory, run_files, keywords
    )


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
