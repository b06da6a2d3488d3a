"""What every workbook format is read into. Rows and columns count from 0."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

MAX_SHEET_CELLS = 200_000_000
Rows = dict[int, list[object]]  # only those that hold something, each up to its last value


class SheetTooLargeError(Exception):
    pass


class Merge(NamedTuple):
    """Both ends are included. The value is in the top left cell."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    rows: Rows
    merges: list[Merge] = field(default_factory=list)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)  # the row and column of each such formula


class Book(Protocol):
    hidden: dict[str, bool]  # for each sheet of cells, in order
    counts_from_1904: bool

    def read(self, sheet: str, row_limit: int | None = None) -> Grid:
        """A sheet's cells, with an error as its text. Rows past the limit may be left out."""


def filled_rows(rows: Iterable[tuple[int, Sequence[object]]]) -> Rows:
    filled, cells = {}, 0
    for index, row in rows:
        end = len(row)
        while end and row[end - 1] in ("", None):
            end -= 1
        if end:
            filled[index] = list(row[:end])
        cells += end
        if cells > MAX_SHEET_CELLS:
            raise SheetTooLargeError
    return filled


def value_at(row: Sequence[object], column: int) -> object:
    return row[column] if column < len(row) else ""


def with_value(row: Sequence[object], column: int, value: object) -> list[object]:
    padding = ["" for _ in range(len(row), column)]
    return [*row[:column], *padding, value, *row[column + 1 :]]
