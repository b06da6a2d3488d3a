"""A table's figures as numbers of people: their decimal mark, their codes for "not known", and their unit."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints
from slam.errors import InputError, named
from slam.io.cells.numbers import is_missing, may_be_thousands, parse_number
from slam.io.shapes.counting import behavior
from slam.io.shapes.counting.layouts import Figures
from slam.log import Log
from slam.questions import Choice

_WITHHELD = re.compile(
    r"[*/~^\u2020\u2021:xz]+|[(\[][a-z]{1,2}[)\]]|n/?[rd]|[<\u2264] ?\d+|suppressed|not reported|\.[a-z]", re.I
)
_NINES = re.compile(r"9{3,}[789]")
_IN_THOUSANDS = re.compile(r"in thousands|\(thousands\)|\('?000'?s?\)", re.I)
_LIKE_A_UNIT = re.compile(
    r"\b(thousands?|ths|millions?|mil|miles|milliers|migliaia|tausend|tusen|tys)\b|x ?1[,. ]?000", re.I
)
_AVERAGED = re.compile(r"average|\badp\b|\bavg\b|\bmean\b|estimate", re.I)
MOST_PEOPLE = 1e10  # more than live on Earth
SMALLEST_CODE, FAR_ABOVE = 9000, 4  # a run of nines is a code where it is so many times the series' usual figure
LONG_CODE = 99_997  # from here on, one is a code unless the series is of that size
NEAR_THE_USUAL, RARE = 1.25, 0.2  # within this factor, and in under this share of the rows, nines are a real count
SMALL_FIGURES = 10_000  # in thousands, no country's population of prisoners is more


def numbers_of(figures: Figures, decimal_comma: bool) -> Floats:
    values = np.zeros(len(figures.row))
    for at, own in pd.Series(figures.position).groupby(figures.position).indices.items():
        column = figures.table.columns[int(str(at))]
        numbers = np.array([parse_number(cell, decimal_comma) for cell in column.cells], np.float64)
        values[own] = numbers[column.codes[figures.row[own]]]
    return values


def without_codes(figures: Figures, kept: Ints, values: Floats, log: Log) -> Floats:
    """Codes for "not known" become NaN. Any other text stops the run."""
    table, codes = figures.table, Counter[str]()
    usual = pd.Series(values).where(values > 0).groupby(figures.name.codes[kept]).transform("median").to_numpy()
    high = ((values > SMALLEST_CODE) & (values > FAR_ABOVE * usual)) | ((values >= LONG_CODE) & (values % 1e4 > 9996))
    for index in np.flatnonzero(~(values >= 0) | high).tolist():
        row, column = int(figures.row[kept[index]]), table.columns[int(figures.position[kept[index]])]
        cell = column.cells[column.codes[row]]
        if values[index] > MOST_PEOPLE:
            raise table.error(row, column, "is too large to be people. Correct it.")
        if np.isnan(values[index]) and not (is_missing(cell) or _WITHHELD.fullmatch(cell)):
            raise table.error(row, column, "is not a number. Correct it, or leave it blank.")
        if values[index] > 0 and not _is_code(values[index], usual[index], values):
            continue
        values[index] = np.nan
        codes.update([] if is_missing(cell) else [cell])
    if codes:
        log.warn(
            f"{table.name}: {sum(codes.values()):,} figures such as {named(codes, 3)} are taken as codes for not known."
        )
    return values


def _is_code(value: float, usual: float, values: Floats) -> bool:
    if not _NINES.fullmatch(f"{value:.0f}"):
        return False
    return not (1 / NEAR_THE_USUAL < value / usual < NEAR_THE_USUAL and np.mean(values == value) < RARE)


def says_thousands(text: str) -> bool:
    return bool(_IN_THOUSANDS.search(text))


def doubt_points(figures: Figures, kept: Ints) -> None:
    """People written as 10.047, always to three places, are likelier thousands than fractions."""
    columns = [figures.table.columns[at] for at in np.unique(figures.position[kept]).tolist()]
    rows = np.bincount(figures.row[kept], minlength=len(figures.table.rows)) > 0
    pointed = [cell for column in columns for cell in column.where(rows).cells if re.search(r"\d\.\d", cell)]
    if pointed and all(map(may_be_thousands, pointed)):
        raise InputError(
            f"{figures.table.name}: in figures such as '{pointed[0]}', does the point mark thousands?",
            [Choice("It marks thousands", {"decimal": "comma"}), Choice("It marks fractions", {"decimal": "point"})],
        )


def doubt_unit(table: str, values: Floats, titles: Sequence[str], labels: Sequence[str]) -> None:
    """`labels` are the series' names, and what every row says. A title in any language may give a unit."""
    if not (values > 0).any() or np.nanmax(values) >= SMALL_FIGURES:
        return
    telling = [text for text in (*titles, *labels) if _LIKE_A_UNIT.search(text)]
    if behavior.has_fractions(values) and not any(map(_AVERAGED.search, (*titles, *labels))):
        telling += [*titles, *(text for text in labels if "(" in text)]
    elif not any(re.search(r"[(\[,]|\b(in|en|em)\b|^\w+$", text) for text in telling):
        return  # such as the town of Thousand Oaks
    if telling:
        raise InputError(
            f"{table}: under '{telling[0][:80]}', what does a figure such as {behavior.latest(values):g} count?",
            [
                Choice("Thousands of people", {"scale": 1000}),
                Choice("People", {"scale": 1}),
                Choice("Millions of people", {"scale": 1_000_000}),
            ],
        )
