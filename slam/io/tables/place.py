"""Where the user says that a table is: its header's rows, and its range of cells."""

import re
from dataclasses import dataclass, replace

from slam.errors import InputError
from slam.io.tables.layout import Header
from slam.settings import DataSettings

_ROW = r"([1-9]\d{0,8})"
_ROWS = re.compile(rf"{_ROW}(?:[-:\u2013]{_ROW})?")
_RANGE = re.compile(rf"([A-Z]{{1,3}})?{_ROW}?:([A-Z]{{1,3}})?{_ROW}?")


@dataclass(frozen=True)
class TablePlace:
    """Rows and columns count from 0, and end as a slice does. The default is the whole sheet."""

    header: range | None = None
    top: int = 0
    bottom: int | None = None
    left: int = 0
    right: int | None = None

    @classmethod
    def of(cls, options: DataSettings) -> "TablePlace":
        place = cls() if options.cells is None else _range(options.cells)
        if options.header is None:
            return place
        header = _header_rows(str(options.header))
        if place.bottom is not None and header.stop >= place.bottom:
            raise InputError(f"--cells {options.cells} has no row under --header {options.header}. Correct one.")
        return replace(place, header=header)

    @property
    def depth(self) -> int:
        """The rows that are known to lie above the data."""
        return max(self.top, self.header.stop if self.header else 0)

    @property
    def columns(self) -> slice:
        return slice(self.left, self.right)

    def first_row(self, header: Header) -> int:
        """Of the data, which need not be just under the header."""
        return max(self.top, header.rows_above_data)

    def require_header(self, name: str, header: Header) -> None:
        if any(header.names) or self == TablePlace():
            return
        if self.header:
            raise InputError(f"{name} has nothing in row {self.header.stop} to use as a header. Correct --header.")
        raise InputError(f"{name} has nothing in that range. Correct --cells.")

    def refuse(self, name: str) -> None:
        """For a table whose columns come with their names."""
        if self != TablePlace():
            raise InputError(
                f"--header and --cells are for text and workbooks, and {name} has named columns. Drop them."
            )


def without_place(options: DataSettings) -> DataSettings:
    """For the tables beside the data, which are not laid out as it is."""
    return replace(options, header=None, cells=None)


def _header_rows(text: str) -> range:
    found = _ROWS.fullmatch(text.replace(" ", ""))
    if found and (rows := range(int(found[1]) - 1, int(found[2] or found[1]))):
        return rows
    raise InputError(f"--header: '{text}' is not a row, such as 3, or rows from top to bottom, such as 4-6.")


def _range(text: str) -> TablePlace:
    """An end that is left out, as in `A5:F`, is the sheet's own."""
    if found := _RANGE.fullmatch(re.sub(r"[$ ]", "", text.upper())):
        left, top, right, bottom = (_number(part) if part else None for part in found.groups())
        ends = ((left, right), (top, bottom))
        if any(map(all, ends)) and all(first <= last for first, last in ends if first and last):
            return TablePlace(None, (top or 1) - 1, bottom, (left or 1) - 1, right)
    raise InputError(f"--cells: '{text}' is not a range from top left to bottom right, such as A16:F48, B:F or 5:40.")


def _number(part: str) -> int:
    """Of a row, or of a column from its letters."""
    if part.isdigit():
        return int(part)
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(part)))
