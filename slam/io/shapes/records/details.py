"""The further columns that models of single people read: ages, jail credit, and several sentences for one stay."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from slam.arrays import Flags, Floats, Ints, combinations
from slam.io.cells.dates import BLANK, UNREADABLE, read_dates
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.cells.sentences import parse_sentence
from slam.io.shapes.records.file import RecordFile
from slam.months import DAYS_A_YEAR
from slam.prbfct.classes import LIFE
from slam.settings import DataSettings

DAY_FOR_DAY = 0.5  # the truth-in-sentencing multiplier of most sentences
YES = r"y(es)?|t(rue)?|1(\.0)?"
VIOLATOR = rf".*technical.*|tv|.*violat(?!.*new).*|{YES}"
DEATHS = r".*(death|died|deceased|execut).*"


def time_to_serve(years: Floats, multipliers: Floats, consecutive: Flags, stay: Ints) -> Floats:
    """The sum in equation 1 of SPAC, for each stay: the longest concurrent sentence, plus each consecutive one."""
    terms, size = years * multipliers, int(stay.max()) + 1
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


def prepare_file(file: RecordFile, options: DataSettings) -> None:
    """Turn cells into numbers, and give each row its whole stay's sentence, before files are merged."""

    def numbers(role: str, parse: Callable[[str], float], high: float) -> Floats:
        if (column := file.columns.pop(role, None)) is None:
            return np.full(len(file.rows), np.nan)
        values = np.array([np.nan if is_missing(cell) else parse(cell) for cell in column.cells], np.float64)
        bad = ~((values >= 0) & (values <= high)) & ~np.array(list(map(is_missing, column.cells)))
        file.mark(bad[column.codes], f"an unreadable {role.replace('_', ' ')}")
        return values[column.codes]

    def days(role: str, years_ahead: int) -> Floats:
        column = file.columns.pop(role)
        found = read_dates(file.table, [column], options.dates, years_ahead=[years_ahead])[0][column.codes]
        file.mark(found == UNREADABLE, f"an unreadable {role.replace('_', ' ')}")
        return np.where(found <= BLANK, np.nan, found)

    def flags(role: str, pattern: str) -> Flags:
        column = file.columns.get(role)
        return matching(column.cells, column.codes, pattern) if column else np.zeros(len(file.rows), np.bool_)

    given = set(file.columns)
    if "birth_date" in given:
        file.columns.pop("age", None)
        file.numbers["age"] = (file.admitted - days("birth_date", -10)) / DAYS_A_YEAR
        file.mark((file.numbers["age"] < 10) | (file.numbers["age"] > 110), "an impossible age")
    elif "age" in given:
        ages = numbers("age", parse_number, 110)
        file.numbers["age"] = np.where(ages % 1 == 0, ages + 0.5, ages)  # someone aged 30 is 30.5 on average
    if "discharge_date" in given:
        file.numbers["discharge"] = days("discharge_date", 70)
    if "jail_days" in given:
        file.numbers["jail credit"] = numbers(
            "jail_days",
            lambda cell: DAYS_A_YEAR * parse_sentence(cell, None) if re.search("[a-z]", cell) else parse_number(cell),
            40_000,
        )
    multipliers = np.nan_to_num(numbers("multiplier", _multiplier, 1), nan=DAY_FOR_DAY)
    if "sentence" not in file.numbers:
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
        del file.columns["sentence_type"]
