"""What the user has given so far, kept as the files that would repeat it at the command line."""

import copy
import posixpath
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import tomli_w

import slam
from slam.app.bills import LAW, file_of, is_begun, names_of, needs_data, still_needed
from slam.app.file_keys import EMBEDDED, files_named, rename_files
from slam.app.keys import Values, as_list, keys_of, set_value, value_at
from slam.keywords import Progress

Made = TypeVar("Made")
RUN = "run.toml"
DATA_KEYS = ("files", "cohorts")
EXAMPLES = {
    "A state's prison records (invented)": "example/run.toml",
    "Prison, parole, probation and jail (invented)": "example/stages/run.toml",
    "Florida, 1978 (reconstructed)": "florida_1978/reconstructed/run.toml",
}


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.progress: Progress | None = None
        self.start_again()

    def start_again(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(exist_ok=True)
        self.cache = slam.Cache()
        self.run: Values = {}  # its `scenarios` and `enacted` name only files that are still to be given
        self.bills: list[Values] = []
        self.on_the_form = 0  # which of the bills
        self.what_if: Values = {}  # by kind of change
        self.sized: Values = {}  # the capacity's keys, the `people` that it was given for, and whether it is `held`
        self.tables: list[str] = []  # the data files that were given, whether or not they are in use
        self.example: Values = {}  # the keys that came with the example in use
        self.asked: tuple[str, str] | None = None  # a column, and the role in question
        self.news = ""
        self._readings: dict[frozenset[str], Values] = {}  # the [data] of sets of files that were in use

    @property
    def has_data(self) -> bool:
        return bool(files_named(self.run, *DATA_KEYS))

    @property
    def in_use(self) -> list[str]:
        return as_list(value_at(self.run, ("data", "files")))

    @property
    def named(self) -> list[str]:
        """The user's files that the work rests on."""
        names = [name for each in (self.run | {"scenarios": []}, *self.bills) for name in files_named(each)]
        return [name for name in dict.fromkeys(names) if not name.startswith(EMBEDDED)]

    @property
    def missing(self) -> list[str]:
        laws = as_list(self.run.get("enacted"))
        return [name for name in self.named if name in laws or not (self.folder / name).is_file()]

    def needs(self, bill: Values) -> list[str]:
        if is_begun(bill) and not self.has_data and (needs_data(bill) or bill.get(LAW)):
            return ["it needs data. Drop yours on the Data tab, or give it as a number of cases."]
        return still_needed(bill)

    def unfinished(self, only_laws: bool = False) -> list[str]:
        return [
            f"{name}, {need}"
            for name, bill in zip(names_of(self.bills), self.bills, strict=True)
            if bill.get(LAW) or not only_laws
            for need in self.needs(bill)
        ]

    def ready(self, laws: bool = False) -> list[str]:
        """The files of the bills, or of the laws, that can be priced."""
        return [
            file_of(number)
            for number, bill in enumerate(self.bills)
            if bool(bill.get(LAW)) == laws and is_begun(bill) and not self.needs(bill)
        ]

    def add_bill(self, bill: Values) -> None:
        self.bills = [*filter(is_begun, self.bills), bill] if is_begun(bill) else [*self.bills, bill]
        self.on_the_form = len(self.bills) - 1

    def call(self, function: Callable[..., Made], *more: object, **options: object) -> Made:
        """A public function on the run file as it now stands, with the command line's message for any refusal."""
        if needs := self.unfinished(only_laws=True):
            raise slam.InputError(f"A bill that is already law is not finished. {' '.join(needs)}")
        return self._call(self.texts(), self.missing, function, *more, **options)

    def read(self, function: Callable[..., Made], with_roles: bool = True, **options: object) -> Made:
        """On the data alone, so that the forms keep their columns whatever is wrong with a bill or a price."""
        run = {
            key: value for key, value in self.run.items() if key not in ("scenarios", "enacted", "budget", "previous")
        }
        if not with_roles:
            run["data"] = run.get("data", {}) | {"columns": {}}
        absent = self.missing
        missing = [name for name in files_named(run) if name in absent]
        return self._call({RUN: _run_text(run)}, missing, function, **options)

    def today(self, **options: object) -> slam.Projection:
        """The least projection that gives the opening count and its month."""
        return self.read(slam.project, True, months=1, level=0, **options)

    def _call(
        self,
        texts: Mapping[str, str],
        missing: Sequence[str],
        function: Callable[..., Made],
        *more: object,
        **options: object,
    ) -> Made:
        if missing:
            raise slam.InputError(
                f"This work names {', '.join(missing)}. Drop {'it' if len(missing) == 1 else 'them'} on the Data tab."
            )
        for name, text in texts.items():
            (self.folder / name).write_text(text, encoding="utf-8")
        try:
            return function(self.folder / RUN, *more, cache=self.cache, progress=self.progress, **options)
        except slam.InputError as error:
            raise slam.InputError(self.brief(error.finding), error.choices) from None

    def refusal(self, function: Callable[..., object]) -> slam.InputError | None:
        try:
            self.read(function) if function is slam.check else self.call(function)
        except slam.InputError as error:
            return error
        return None

    def read_ahead(self) -> None:
        """Read the columns that an unfinished bill names, so that its price is quick once it is finished."""
        columns = [
            column
            for bill in self.bills
            for lever in bill.get("lever", [])
            for name, key in keys_of("lever", lever["kind"]).items()
            if key.type == "filter"
            for table in as_list(lever.get(name))
            for column in table
        ]
        stand_in = slam.lever("admissions", change="1%", where=dict.fromkeys(columns, ""))
        with suppress(slam.InputError):  # it matches nobody, which is found only after the reading
            self.call(slam.compare, stand_in)

    def brief(self, text: str) -> str:
        """Files go by their names, not by the folder that they are kept in here."""
        return re.sub(re.escape(str(self.folder)) + r"[\\/](new[\\/])?", "", text)

    def texts(self) -> dict[str, str]:
        """The run file and the bills, by their files' names."""
        texts = {RUN: _run_text(self.run | {"scenarios": self.ready(), "enacted": self.ready(laws=True)})}
        for number, (name, bill) in enumerate(zip(names_of(self.bills), self.bills, strict=True)):
            if is_begun(bill) and not self.needs(bill):
                keys = {key: value for key, value in _filled(bill).items() if key != LAW}
                texts[file_of(number)] = tomli_w.dumps({"version": 1} | keys | {"name": name})
        return texts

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


def _run_text(values: Values) -> str:
    run = {"version": 1} | {key: value for key, value in _filled(values).items() if value != []}
    set_value(run, ("projection", "whole_years"), True)
    if value_at(run, ("budget", "capacity_by_group")):
        set_value(run, ("budget", "capacity"), None)
    return tomli_w.dumps(run)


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
