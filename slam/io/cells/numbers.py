"""Numbers as people write them, and the spellings of "missing"."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.io.tables.layout import without_footnote
from slam.io.tables.table import Column, Table
from slam.questions import Choice

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "nat", "null", "(null)", "<null>", "\\n", "none", "nil"}
    | {".", "..", "...", "-", "--", "---", "\u2013", "\u2014", "?", "missing", "unknown", "unk", "undefined"}
    | {"(blank)", "blank", "not available", "not applicable", "no data"}
)
_ERROR = re.compile(r"#[A-Z/0_]+[!?]?|Err:\d+|#{3,}")
_COMMA = re.compile(r"\d*,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+|\d+(\.\d{3})+,\d+|\d{1,3}(\.\d{3}){2,}")
_POINT = re.compile(r"\d*\.(\d{1,2}|\d{4,})|(0?|\d{4,})\.\d+|\d+(,\d{3})+\.\d+|\d{1,3}(,\d{3}){2,}")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[-+]?\d{{1,3}}(,\d\d)*(\{mark}\d{{3}})+([.,]\d*)?") for mark in ",."}


def is_error(cell: str) -> bool:
    """A spreadsheet's error value, such as #VALUE! or #N/A."""
    return bool(_ERROR.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def may_be_thousands(cell: str) -> bool:
    return bool(_EITHER.fullmatch(cell))


@lru_cache(maxsize=1 << 16)  # the same figures come back in many columns
def parse_number(cell: str, decimal_comma: bool = False) -> float:
    """NaN if the cell is not a finite number."""
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}\b)|[$\u20ac\u00a3]", "", cell).replace("\u2212", "-").strip()
    text = f"-{text[1:-1]}" if re.fullmatch(r"\([\d.,]+\)", text) else without_footnote(text)
    thousands = "." if decimal_comma else ","
    if thousands in text:
        if not _GROUPED[thousands].fullmatch(text):
            # A lone mark that cannot be grouping, as in a sheet that mixes typed and stored numbers.
            return (
                _finite(text.replace(",", ".")) if _COMMA.fullmatch(text.lstrip("-+").replace(".", ",")) else math.nan
            )
        text = text.replace(thousands, "")
    return _finite(text.replace(",", "."))


def _finite(text: str) -> float:
    return float(text) if re.fullmatch(r"[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d{1,2}|[eE]-\d{3})?", text) else math.nan


def uses_decimal_comma(table: Table, columns: Iterable[Column], option: str | None) -> bool:
    """Settle the decimal mark from all the numeric columns together."""
    if option:
        return option == "comma"
    columns = list(columns)
    cells = [cell.lstrip("-+") for column in columns for cell in column.cells if "," in cell or "." in cell]
    commas, points = (sum(bool(form.fullmatch(cell)) for cell in cells) for form in (_COMMA, _POINT))
    if commas == points and table.semicolons:
        for column in columns:
            _ask_if_unclear(table, column)
    return commas > points


def _ask_if_unclear(table: Table, column: Column) -> None:
    unclear = column.rows_with(may_be_thousands)
    if not unclear.any():
        return
    index = int(unclear.argmax())
    cell = column.cells[column.codes[index]]
    marks = [
        Choice(f"'{cell}' is {parse_number(cell, mark == 'comma'):g}, with a decimal {mark}", {"decimal": mark})
        for mark in ("comma", "point")  # a file with semicolons is likelier to have decimal commas
    ]
    raise InputError(table.error(index, column, "may hold thousands or decimals.").finding, marks)


def read_numbers(
    table: Table, column: Column, decimal_comma: bool, low: float = -math.inf, high: float = math.inf
) -> Floats:
    """A column's numbers, NaN where missing. Anything else is an error."""
    values = np.array([parse_number(cell, decimal_comma) for cell in column.cells], np.float64)[column.codes]
    unreadable = np.isnan(values) & ~np.array(list(map(is_missing, column.cells)), np.bool_)[column.codes]
    if unreadable.any():
        raise table.error(int(unreadable.argmax()), column, "is not a number. Correct it, or leave it blank.")
    outside = (values < low) | (values > high)
    if outside.any():
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise table.error(int(outside.argmax()), column, f"must be {span}. Correct it.")
    return values
