"""A workbook's sheets as tables."""

import sys
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from slam.errors import InputError
from slam.io.tables.finding import HEADER_SEARCH_ROWS, header_at
from slam.io.tables.layout import Header, Recognize, Skip, not_data
from slam.io.tables.packing import StoredFile
from slam.io.tables.place import TablePlace
from slam.io.tables.table import SAMPLE_ROWS, Column, Table, encode_ids, sampled
from slam.io.tables.values import cell_text
from slam.io.tables.workbooks.books import explaining
from slam.io.tables.workbooks.grid import Book, Grid, Merge, Rows, value_at, with_value
from slam.io.tables.workbooks.merges import filled_down, find_merged_header
from slam.log import Log

# A cell beyond so many empty columns, or alone under so many empty rows, is not part of the table.
STRAY_COLUMNS, STRAY_ROWS = 100, 100
_RECALCULATE = "Open the workbook in Excel and save it (in LibreOffice, press Ctrl+Shift+F9 first)."


class SheetSource:
    """Keeps only the top of the sheet, and reads it again to load it."""

    def __init__(
        self, file: StoredFile, book: Book, sheet: str, recognize: Recognize, place: TablePlace, log: Log
    ) -> None:
        self.name = f"{file}, sheet '{sheet}'" if len(book.hidden) > 1 else str(file)
        self.sheet = sheet
        self._file, self._book, self._place, self._log = file, book, place, log
        with explaining(file):
            top = book.read(sheet, place.depth + HEADER_SEARCH_ROWS + SAMPLE_ROWS)
        self._columns = range(place.left, _right_edge(top.rows, place))
        height = max(top.rows, default=-1) + 1
        self.header = self._header_in(top, height, recognize)
        self._first_row = place.first_row(self.header)
        self._named_width = max((at + 1 for at, name in enumerate(self.header.names) if name), default=0)
        rows = filled_down(top.rows, self._data_merges(top))
        under = range(height)[self._first_row : place.bottom][:SAMPLE_ROWS]
        self._sample = [list(map(sys.intern, self._texts(rows.get(index, [])))) for index in under]

    def _header_in(self, top: Grid, height: int, recognize: Recognize) -> Header:
        place = self._place
        # A cell that is merged down into the named rows is one of their own.
        rows = filled_down(top.rows, top.merges) if place.header else top.rows
        texts = [
            [cell_text(value_at(rows.get(index, []), column)) for column in range(self._columns.stop)]
            for index in range(min(height, place.depth + HEADER_SEARCH_ROWS))
        ]
        merges = [
            Merge(merge.top - place.top, merge.left - place.left, merge.bottom - place.top, merge.right - place.left)
            for merge in top.merges
            if merge.top >= place.top and merge.left >= place.left
        ]
        return header_at(place, texts, recognize, lambda inside: find_merged_header(inside, merges, recognize))

    def _texts(self, row: Sequence[object]) -> list[str]:
        return [cell_text(value_at(row, column)) for column in self._columns]

    def _data_merges(self, grid: Grid) -> list[Merge]:
        return [merge for merge in grid.merges if self.header.rows_above_data <= merge.top < merge.bottom]

    def _in_range(self, index: int) -> bool:
        return self._first_row <= index and (self._place.bottom is None or index < self._place.bottom)

    def sample(self) -> list[list[str]]:
        return sampled(self._sample, len(self._columns))

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        wanted = list(positions) if id_position is None else [*positions, id_position]
        with explaining(self._file):
            grid = self._book.read(self.sheet)
        self._check_formulas(grid, wanted, skip)
        merges = self._data_merges(grid)
        rows = filled_down(grid.rows, merges)
        kept, skipped = self._sort_rows(rows, grid, self._columns[wanted[0]], skip)
        for position in wanted:
            if any(merge.left == self._columns[position] and merge.top + 1 in kept for merge in merges):
                name = self.header.names[position]
                self._log.note(f"{self.name}: each merged cell of '{name}' is repeated on all the rows it covers.")

        def texts(position: int) -> list[str]:
            return [cell_text(value_at(row, self._columns[position])) for row in kept.values()]

        columns = {position: Column.of(self.header.names[position], texts(position)) for position in positions}
        ids = None if id_position is None else encode_ids(texts(id_position))
        numbers = np.array(list(kept), np.int32) + 1
        return Table(self.name, numbers, columns, ids, skipped, counts_from_1904=self._book.counts_from_1904)

    def _sort_rows(self, rows: Rows, grid: Grid, leading: int, skip: Skip) -> tuple[Rows, dict[str, list[int]]]:
        """The rows of data, and the numbers of the others by reason."""
        kept: Rows = {}
        skipped: dict[str, list[int]] = defaultdict(list)
        previous = self._first_row - 1
        banners = {merge.top for merge in grid.merges if _is_banner(merge, grid.rows, len(self._columns))}
        for index in sorted(filter(self._in_range, rows)):
            row, gap = rows[index], index - previous - 1
            if gap:
                skipped["blank"] += range(previous + 2, index + 1)
            previous = index
            if index in banners:
                reason: str | None = "note"
            elif gap < STRAY_ROWS and isinstance(value_at(row, leading), date):
                reason = None
            elif self._is_stray(row, gap):
                reason = "stray cell"
            elif row is not grid.rows[index] and skip(self._texts(grid.rows[index]), self.header.names) == "total":
                reason = "total"  # of the group whose merged name stands beside it
            else:
                reason = skip(self._texts(row), self.header.names)
            if reason:
                skipped[reason].append(index + 1)
            else:
                kept[index] = row
        return kept, dict(skipped)

    def _is_stray(self, row: Sequence[object], empty_rows_above: int) -> bool:
        filled = _count_filled(row[self._place.left :][: self._named_width])
        return not filled or (filled == 1 and self._named_width > 1 and empty_rows_above >= STRAY_ROWS)

    def _check_formulas(self, grid: Grid, wanted: Sequence[int], skip: Skip) -> None:
        """A formula that was never calculated reads as blank or 0, which would pass for "not yet released"."""
        for index, column in grid.uncalculated:
            if index == self.header.rows_above_data - 1 and column in self._columns:
                self._log.warn(f"{self.name}, row {index + 1}: a heading is a formula with no value. {_RECALCULATE}")
            if not self._in_range(index) or column - self._place.left not in wanted:
                continue
            # With some number in its place, is the row a total or a note, which would not be read anyway?
            if not skip(self._texts(with_value(grid.rows.get(index, []), column, 1)), self.header.names):
                raise InputError(
                    f"{self.name}, row {index + 1}, column '{self.header.names[column - self._place.left]}': "
                    f"a formula has no value, as it was never calculated. {_RECALCULATE}"
                )


def _count_filled(row: Sequence[object]) -> int:
    return sum(value not in ("", None) for value in row)


def _is_banner(merge: Merge, rows: Rows, width: int) -> bool:
    """Whether the merged cell is all that its row holds, and lies across most of the table."""
    row = rows.get(merge.top, [])
    alone = _count_filled(row) == 1 and len(row) == merge.left + 1
    return alone and merge.right - merge.left + 1 > max(width / 2, 1)


def _right_edge(rows: Rows, place: TablePlace) -> int:
    used = sorted({column for row in rows.values() for column, value in enumerate(row) if value not in ("", None)})
    if place.right is not None:
        return min(place.right, max(used, default=-1) + 1)
    for column, following in pairwise(used):
        if following - column > STRAY_COLUMNS and column >= place.left:
            return column + 1
    return used[-1] + 1 if used else 0
