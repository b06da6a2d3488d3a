"""What the user has given so far, kept as the files that would repeat it at the command line."""

import copy
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import tomli_w

import slam
from slam.app.keys import Values, as_list, every_key, keys_of, set_value, value_at
from slam.keywords import Progress

Made = TypeVar("Made")
EMBEDDED, UNNAMED = "embedded:", "The bill"
RUN, BILL, WORKBOOK, FORECAST, EVERYTHING = "run.toml", "bill.toml", "slam-report.xlsx", "forecast.json", "slam-run.zip"
EXAMPLES = {
    "A state's prison records (invented)": "example/run.toml",
    "Prison, parole, probation and jail (invented)": "example/stages/run.toml",
    "Florida, 1978 (reconstructed)": "florida_1978/reconstructed/run.toml",
}


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder, self.cache = folder, slam.Cache()
        self.run: Values = {}
        self.bill: Values = {}
        self.tables: list[str] = []  # the data files that were given, whether or not they are in use
        self.progress: Progress | None = None
        self.example: Values = {}  # the keys that came with the example in use
        self._readings: dict[frozenset[str], Values] = {}  # the [data] of sets of files that were in use
        folder.mkdir()

    @property
    def has_data(self) -> bool:
        return bool(self.in_use or value_at(self.run, ("data", "cohorts")) or self._named("files"))

    @property
    def in_use(self) -> list[str]:
        return as_list(value_at(self.run, ("data", "files")))

    @property
    def levers(self) -> list[Values]:
        levers: list[Values] = self.bill.setdefault("lever", [])
        return levers

    @property
    def missing(self) -> list[str]:
        """The files that a loaded run file names, and that are still to be given."""
        return [
            name
            for name in self._named()
            if name != BILL and not name.startswith(EMBEDDED) and not (self.folder / name).is_file()
        ]

    def call(self, function: Callable[..., Made], *more: object) -> Made:
        """A public function on the run file as it now stands, with the command line's message for any refusal."""
        if missing := self.missing:
            raise slam.InputError(
                f"The run file names {', '.join(missing)}. Drop {'it' if len(missing) == 1 else 'them'} on the "
                "Data tab too."
            )
        for name in (RUN, BILL):
            (self.folder / name).write_text(self.text_of(name), encoding="utf-8")
        try:
            return function(self.folder / RUN, *more, cache=self.cache, progress=self.progress)
        except slam.InputError as error:
            raise slam.InputError(self.brief(error.finding), error.choices) from None

    def refusal(self, function: Callable[..., object]) -> slam.InputError | None:
        try:
            self.call(function)
        except slam.InputError as error:
            return error
        return None

    def priced(self) -> slam.Comparison:
        return self.call(slam.compare, self.folder / BILL)

    def read_ahead(self) -> None:
        """Read the columns that an unfinished bill names, so that its price is quick once it is finished."""
        filters = [
            lever.get(name, {})
            for lever in self.levers
            for name, key in keys_of("lever", lever["kind"]).items()
            if key.type == "filter"
        ]
        stand_in = slam.lever(
            "admissions",
            change="1%",
            where={column: "" for each in filters for table in as_list(each) for column in table},
        )
        with suppress(slam.InputError):  # it matches nobody, which is found only after the reading
            self.call(slam.compare, stand_in)

    def brief(self, text: str) -> str:
        """Files go by their names, not by the folder that they are kept in here."""
        return re.sub(re.escape(str(self.folder)) + r"[\\/](new[\\/])?", "", text)

    def text_of(self, name: str) -> str:
        if name == BILL:
            return tomli_w.dumps({"version": 1, "name": UNNAMED} | _filled(self.bill))
        run = {"version": 1} | _filled(self.run)
        set_value(run, ("projection", "whole_years"), True)
        others = [name for name in as_list(run.get("scenarios")) if name != BILL]
        set_value(run, ("scenarios",), [BILL, *others] if self.levers else others)
        if value_at(run, ("budget", "capacity_by_group")):
            set_value(run, ("budget", "capacity"), None)
        return tomli_w.dumps(run)

    def file_name(self, download: str) -> str:
        """A saved forecast is named for its month, so that next year's does not take its place."""
        return download.replace(".", f"-{self.call(slam.project).as_of}.") if download == FORECAST else download

    def written(self, name: str) -> Path:
        """One of the downloads."""
        path = self.folder / "out" / name
        path.parent.mkdir(exist_ok=True)
        if name in (RUN, BILL):
            path.write_text(self.text_of(name), encoding="utf-8")
        elif name == FORECAST:
            slam.save(self.call(slam.project), path)
        elif name == WORKBOOK:  # beside the data, so that its run record names them with no folder
            slam.write_report(self.call(slam.run), self.folder / name).replace(path)
        else:
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                for each in (WORKBOOK, RUN, *([BILL] if self.levers else []), FORECAST):
                    archive.write(self.written(each), self.file_name(each))
        return path

    def open_example(self, title: str) -> None:
        folder = posixpath.dirname(EXAMPLES[title])
        run = slam.read_settings(EMBEDDED + EXAMPLES[title]) or {}
        run.pop("scenarios", None)
        rename_files(run, lambda name: EMBEDDED + posixpath.normpath(f"{folder}/{name}"))
        self.put_aside()
        self.example, self.run = copy.deepcopy(run), _merged(run, self.run)

    def use(self, names: Sequence[str], keep_reading: bool = False) -> None:
        """Other data files. How the last ones were read is remembered, but it is not taken to hold for these."""
        reading = copy.deepcopy(self.run.get("data", {})) if keep_reading and not self.example else {}
        self.put_aside()
        self.run["data"] = self._readings.get(frozenset(names), reading) | {"files": list(names)}

    def put_aside(self) -> None:
        names = frozenset(self.in_use)
        self._readings[names] = self.run.pop("data", {})
        self.run, self.example = _without(self.run, self.example), {}

    def _named(self, key: str = "") -> list[str]:
        keys = [*_file_keys(self.run), *(_bill_file_keys(self.bill) if not key else ())]
        names = [name for table, own in keys if key in ("", own) for name in as_list(table[own])]
        return list(dict.fromkeys(names))


def _file_keys(run: Values) -> Iterator[tuple[Values, str]]:
    for key in (key for key in every_key() if "file" in key.type and key.section != "lever"):
        section = value_at(run, tuple(filter(None, key.section.split(".")))) or {}
        for table in section.values() if key.section == "stages" else [section]:
            if key.key in table:
                yield table, key.key


def _bill_file_keys(values: object) -> Iterator[tuple[Values, str]]:
    """A table of cases, or a list of codes, however deep it stands."""
    if isinstance(values, dict):
        yield from ((values, key) for key in ("table", "listed_in") if isinstance(values.get(key), str))
    for inner in values.values() if isinstance(values, dict) else values if isinstance(values, list) else ():
        yield from _bill_file_keys(inner)


def rename_files(run: Values, renamed: Callable[[str], str]) -> None:
    for table, key in (*_file_keys(run), *_bill_file_keys(run.get("lever"))):
        table[key] = list(map(renamed, table[key])) if isinstance(table[key], list) else renamed(table[key])


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> Values:
    both = {key: _merged(under[key], value) for key, value in over.items() if isinstance(under.get(key), dict)}
    return {**under, **over, **both}


def _without(values: Values, preset: Mapping[str, Any]) -> Values:
    """What the user changed or added."""
    own = {
        key: _without(value, preset[key]) if isinstance(preset.get(key), dict) else value
        for key, value in values.items()
        if value != preset.get(key)
    }
    return {key: value for key, value in own.items() if value != {}}


def _filled(values: Any) -> Any:
    """A copy without the tables that a form has begun and left empty."""
    if isinstance(values, list):
        return list(map(_filled, values))
    if isinstance(values, dict):
        return {key: kept for key, value in values.items() if (kept := _filled(value)) != {}}
    return values
