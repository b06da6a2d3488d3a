"""The further columns of records: ages, jail credit, offense dates, and several sentences for one stay."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats, Ints, combinations
from slam.errors import InputError, counted
from slam.io.cells.dates import BLANK, UNREADABLE, read_dates
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.cells.sentences import parse_sentence
from slam.io.shapes.records.file import RecordFile
from slam.io.shapes.records.roles import AGE_AT_ADMISSION
from slam.io.tables.table import Column
from slam.log import Log
from slam.months import DAYS_A_YEAR
from slam.prbfct.classes import LIFE
from slam.questions import as_typed
from slam.settings import DataSettings

DAY_FOR_DAY = 0.5  # the truth-in-sentencing multiplier of most sentences
YOUNGEST, OLDEST = 10, 110  # years at admission; any other age is a slip or a code
YES = r"y(es)?|t(rue)?|1(\.0)?"
VIOLATOR = rf".*technical.*|tv|.*violat(?!.*new).*|{YES}"
DEATHS = r".*(death|died|deceased|execution|executed).*"


def time_to_serve(years: Floats, multipliers: Floats, consecutive: Flags, stay: Ints) -> Floats:
    """The sum in equation 1 of SPAC, for each stay: the longest concurrent sentence, plus each consecutive one."""
    terms, size = years * multipliers, int(stay.max(initial=0)) + 1
    longest = np.zeros(size)
    np.fmax.at(longest, stay[~consecutive], terms[~consecutive])
    total: Floats = longest + np.bincount(stay[consecutive], np.nan_to_num(terms[consecutive]), size)
    return total


def matching(labels: Sequence[str], codes: Ints, pattern: str) -> Flags:
    return np.array([bool(re.fullmatch(pattern, label.lower())) for label in labels], np.bool_)[codes]


def _multiplier(cell: str) -> float:
    if re.search(r"day.for.day|^no?$", cell.lower()):
        return DAY_FOR_DAY
    found = re.search(r"\d*[.,]?\d+", cell)
    share = float(found[0].replace(",", ".")) if found and "-" not in cell[: found.start()][-1:] else np.nan
    share = share / 100 if share > 1 else share
    return share if 0 < share <= 1 else np.nan


@dataclass(frozen=True)
class _FurtherColumns:
    """Reads a file's further columns as numbers. A `lenient` reader keeps a row whose cell is unreadable."""

    file: RecordFile
    options: DataSettings
    shown: Sequence[str]
    log: Log
    lenient: bool

    def take(self, role: str) -> Column:
        return self.file.columns[role] if role in self.shown else self.file.columns.pop(role)

    def sound(self, values: Floats, bad: Flags, reason: str) -> Floats:
        if not self.lenient or self.options.strict:
            self.file.mark(bad, reason)
        elif count := int((bad & (self.file.faults == 0)).sum()):
            self.log.warn(
                f"{self.file.account.name}: {counted(count, 'row has', 'rows have')} {reason}. It is taken as blank."
            )
        return np.where(bad, np.nan, values)

    def numbers(self, role: str, parse: Callable[[str], float], high: float) -> Floats:
        if role not in self.file.columns:
            return np.full(len(self.file.rows), np.nan)
        column = self.take(role)
        values = np.array([np.nan if is_missing(cell) else parse(cell) for cell in column.cells], np.float64)
        bad = ~((values >= 0) & (values <= high)) & ~np.array(list(map(is_missing, column.cells)), np.bool_)
        return self.sound(values[column.codes], bad[column.codes], f"an unreadable {role.replace('_', ' ')}")

    def days(self, role: str, years_ahead: int) -> Floats:
        column = self.take(role)
        try:
            found = read_dates(self.file.table, [column], self.options.dates, years_ahead=[years_ahead])[0][
                column.codes
            ]
        except InputError as error:
            if not self.lenient:
                raise
            finding = f"{self.file.account.name}: '{column.name}' is not read, since its dates are unclear."
            self.log.warn(
                finding, f"{error.finding} It is not read until that is settled, as with {as_typed(error.arguments)}."
            )
            return np.full(len(column.codes), np.nan)
        return self.sound(
            np.where(found <= BLANK, np.nan, found), found == UNREADABLE, f"an unreadable {role.replace('_', ' ')}"
        )

    def ages(self) -> Floats | None:
        """At admission."""
        file, given = self.file, set(self.file.columns)
        if "birth_date" in given:
            ages: Floats = (file.admitted - self.days("birth_date", -10)) / DAYS_A_YEAR
        elif role := next((role for role in ("age", "age_now") if role in given), None):
            ages = self.numbers(role, parse_number, OLDEST)
            ages = np.where(ages % 1 == 0, ages + 0.5, ages)  # someone aged 30 is 30.5 on average
            if role == "age":
                return ages
            ages = ages - (self._listed_on() - file.admitted) / DAYS_A_YEAR
        else:
            return None
        return self.sound(ages, (ages < YOUNGEST) | (ages > OLDEST), "an impossible age")

    def _listed_on(self) -> Ints:
        """The day of each row's extract: the last admission of its roster, or of the file."""
        dates = self.file.roster_dates
        lists = np.zeros(len(self.file.rows), np.int64) if dates is None else dates.codes
        latest = np.full(int(lists.max(initial=0)) + 1, BLANK)
        np.maximum.at(latest, lists, np.where(self.file.faults == 0, self.file.admitted, BLANK))
        return latest[lists]


def _days_of_credit(cell: str) -> float:
    return DAYS_A_YEAR * parse_sentence(cell, None) if re.search("[a-z]", cell) else parse_number(cell)


def read_details(
    file: RecordFile, options: DataSettings, shown: Sequence[str], log: Log, lenient: bool = False
) -> None:
    """Turn ages, jail credit and offense dates into numbers. `shown` columns also stay as they are, to make groups."""
    cells = _FurtherColumns(file, options, shown, log, lenient)
    if (ages := cells.ages()) is not None:
        file.numbers["age"] = ages
    for role in {"age", "age_now"} - set(shown):
        file.columns.pop(role, None)
    if AGE_AT_ADMISSION in shown and AGE_AT_ADMISSION not in file.columns:
        if ages is None:
            raise InputError(
                f"{file.account.name} has no 'age' or 'birth_date' column. Name one with --column age=HEADER."
            )
        codes, years = pd.factorize(np.floor(ages), use_na_sentinel=False)
        file.columns[AGE_AT_ADMISSION] = Column(
            AGE_AT_ADMISSION, codes, ["" if np.isnan(age) else f"{age:.0f}" for age in years]
        )
    if "jail_days" in file.columns:
        file.numbers["jail credit"] = cells.numbers("jail_days", _days_of_credit, 40_000)
    if "offense_date" in file.columns:
        waits = file.admitted - replace(cells, lenient=True).days("offense_date", 0)
        file.numbers["wait"] = np.where(waits >= 0, waits, np.nan)


def prepare_file(file: RecordFile, options: DataSettings, shown: Sequence[str], log: Log) -> None:
    """Turn cells into numbers, and give each row its whole stay's sentence, before files are merged."""

    def flags(role: str, pattern: str) -> Flags:
        column = file.columns.get(role)
        return matching(column.cells, column.codes, pattern) if column else np.zeros(len(file.rows), np.bool_)

    given, cells = set(file.columns), _FurtherColumns(file, options, shown, log, lenient=False)
    read_details(file, options, shown, log)
    if "discharge_date" in given:
        file.numbers["discharge"] = cells.days("discharge_date", 70)
    multipliers = np.nan_to_num(cells.numbers("multiplier", _multiplier, 1), nan=DAY_FOR_DAY)
    if "sentence" not in file.numbers or not len(file.rows):
        return
    years, consecutive = file.numbers["sentence"], flags("sentence_type", rf"consec.*|cs|{YES}") & (file.faults == 0)
    years = np.where(np.isnan(years) & flags("admission_type", VIOLATOR), 0.0, years)
    stay = np.arange(len(years))
    if file.ids is not None:
        person = np.unique(file.ids, return_inverse=True)[1]
        stay = combinations(person, file.admitted, np.where((file.ids == 0) | (file.faults > 0), stay, -1))[0]
    longest = np.zeros(len(years))
    np.fmax.at(longest, stay, years)
    totals = {"sentence": np.ones(len(years))} | ({"time to serve": multipliers} if "multiplier" in given else {})
    for name, factor in totals.items():
        total = np.minimum(time_to_serve(years, factor, consecutive, stay)[stay], LIFE - 1)
        file.numbers[name] = np.where(np.isnan(years), np.nan, np.where(longest[stay] >= LIFE, longest[stay], total))
    if "sentence_type" in given:
        file.numbers["consecutive"] = (np.bincount(stay, consecutive)[stay] > 0).astype(np.float64)
        cells.take("sentence_type")
