"""Cells as the names of groups."""

import math
import re
from collections.abc import Sequence

import numpy as np

from slam.arrays import Flags, Ints
from slam.errors import InputError
from slam.forecast.inputs import Category
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.tables.layout import header_key, without_footnote
from slam.io.tables.table import Column
from slam.log import Log

BLANK_GROUP = "(blank)"
_PERSONAL = re.compile(
    r"(^|_)((first|last|full|middle|sur|inmate|offender|f|l)_?name|ssn|dob|birth_?date|date_of_birth)($|_)"
)
# Judgments. A column is of people's names or numbers if most stays share their value with so few.
FEW_STAYS, MANY_VALUES = 3, 30


def label_key(cell: str) -> str:
    """What two spellings of one group have in common. Empty for a blank."""
    return "" if is_missing(cell) and cell.lower() not in ("none", "unknown") else cell.casefold()


def merge_labels(parts: Sequence[Column | None], sizes: Sequence[int], name: str, log: Log) -> Category:
    """One category from each file's column. Spellings that differ only in case are one group; blank sorts first."""
    spellings: dict[str, set[str]] = {"": {BLANK_GROUP}}
    for cell in (cell for part in parts if part for cell in part.cells if label_key(cell)):
        spellings.setdefault(label_key(cell), set()).add(cell)
    if alike := next((sorted(found) for found in spellings.values() if len(found) > 1), None):
        log.note(f"In '{name}', spellings such as '{alike[0]}' and '{alike[1]}' are taken as one group.")
    number = {text: position for position, text in enumerate(sorted(spellings))}
    codes = [
        np.array([number[label_key(cell)] for cell in part.cells], np.int32)[part.codes]
        if part
        else np.zeros(size, np.int32)
        for part, size in zip(parts, sizes, strict=True)
    ]
    return Category(np.concatenate(codes), [max(spellings[text]) for text in number])


def equal_to(cells: Sequence[str], value: str | float) -> Flags:
    """Case and footnote marks do not count, and 7 equals 07 and 7.0."""
    text = value.strip() if isinstance(value, str) else f"{value:.15g}"
    key, number = label_key(text), parse_number(text)
    return np.array(
        [
            key in (label_key(cell), label_key(without_footnote(cell)))
            or (not math.isnan(number) and parse_number(cell) == number)
            for cell in cells
        ],
        np.bool_,
    )


def is_personal(header: str) -> bool:
    """Whatever it holds."""
    return bool(_PERSONAL.search(header_key(header))) or header_key(header) == "id"


def may_be_names(header: str) -> bool:
    """Of people, or as well of states or prisons: only its contents can tell."""
    return bool({"name", "names"} & set(header_key(header).split("_")))


def singles_people_out(header: str, codes: Ints) -> bool:
    """`codes` has each stay's group."""
    sizes = np.bincount(codes)
    sizes = sizes[sizes > 0]
    # Thousands of statutes are rare too, but a few of them hold most of the stays.
    rare = sizes[sizes <= FEW_STAYS].sum() > sizes.sum() / 2
    return bool(rare and len(sizes) > (FEW_STAYS if may_be_names(header) else MANY_VALUES))


def check_not_personal(name: str, by_its_contents: bool = False) -> None:
    if by_its_contents or is_personal(name):
        raise InputError(f"'{name}' identifies people, and is never shown in results. Group by another column.")
