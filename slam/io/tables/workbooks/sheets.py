"""A workbook's sheets as tables, and the choice among them."""

import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from slam.errors import InputError, choices
from slam.io.tables.layout import HEADER_SEARCH_ROWS, Recognize, Skip, not_data
from slam.io.tables.packing import StoredFile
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

    def __init__(self, file: StoredFile, book: Book, sheet: str, recognize: Recognize, log: Log) -> None:
        self.name = f"{file}, sheet '{sheet}'" if len(book.hidden) > 1 else str(file)
        self.sheet = sheet
        self._file, self._book, self._log = file, book, log
        with explaining(file):
            top = book.read(sheet, HEADER_SEARCH_ROWS + SAMPLE_ROWS)
        self._width = _table_width(top.rows)
        height = max(top.rows, default=-1) + 1
        upper = [self._texts(top.rows.get(index, [])) for index in range(min(height, HEADER_SEARCH_ROWS))]
        self.header = find_merged_header(upper, top.merges, recognize)
        self._named_width = max((at + 1 for at, name in enumerate(self.header.names) if name), default=0)
        rows = filled_down(top.rows, self._data_merges(top))
        under = range(self.header.rows_above_data, height)[:SAMPLE_ROWS]
        self._sample = [list(map(sys.intern, self._texts(rows.get(index, [])))) for index in under]

    def _texts(self, row: Sequence[object]) -> list[str]:
        return [cell_text(value_at(row, column)) for column in range(self._width)]

    def _data_merges(self, grid: Grid) -> list[Merge]:
        return [merge for merge in grid.merges if self.header.rows_above_data <= merge.top < merge.bottom]

    def sample(self) -> list[list[str]]:
        return sampled(self._sample, self._width)

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        wanted = list(positions) if id_position is None else [*positions, id_position]
        with explaining(self._file):
            grid = self._book.read(self.sheet)
        self._check_formulas(grid, wanted, skip)
        merges = self._data_merges(grid)
        rows = filled_down(grid.rows, merges)
        kept, skipped = self._sort_rows(rows, grid, wanted[0], skip)
        for position in wanted:
            if any(merge.left == position and merge.top + 1 in kept for merge in merges):
                name = self.header.names[position]
                self._log.note(f"{self.name}: each merged cell of '{name}' is repeated on all the rows it covers.")

        def texts(position: int) -> list[str]:
            return [cell_text(value_at(row, position)) for row in kept.values()]

        columns = {position: Column.of(self.header.names[position], texts(position)) for position in positions}
        ids = None if id_position is None else encode_ids(texts(id_position))
        numbers = np.array(list(kept), np.int32) + 1
        return Table(self.name, numbers, columns, ids, skipped, counts_from_1904=self._book.counts_from_1904)

    def _sort_rows(self, rows: Rows, grid: Grid, leading: int, skip: Skip) -> tuple[Rows, dict[str, list[int]]]:
        """The rows of data, and the numbers of the others by reason."""
        kept: Rows = {}
        skipped: dict[str, list[int]] = defaultdict(list)
        previous = self.header.rows_above_data - 1
        banners = {merge.top for merge in grid.merges if _is_banner(merge, grid.rows, self._width)}
        for index in sorted(index for index in rows if index >= self.header.rows_above_data):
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
        filled = _count_filled(row[: self._named_width])
        return not filled or (filled == 1 and self._named_width > 1 and empty_rows_above >= STRAY_ROWS)

    def _check_formulas(self, grid: Grid, wanted: Sequence[int], skip: Skip) -> None:
        """A formula that was never calculated reads as blank or 0, which would pass for "not yet released"."""
        for index, column in grid.uncalculated:
            if index == self.header.rows_above_data - 1:
                self._log.warn(f"{self.name}, row {index + 1}: a heading is a formula with no value. {_RECALCULATE}")
            if index < self.header.rows_above_data or column not in wanted:
                continue
            # With some number in its place, is the row a total or a note, which would not be read anyway?
            if not skip(self._texts(with_value(grid.rows.get(index, []), column, 1)), self.header.names):
                raise InputError(
                    f"{self.name}, row {index + 1}, column '{self.header.names[column]}': "
                    f"a formula has no value, as it was never calculated. {_RECALCULATE}"
                )


def _count_filled(row: Sequence[object]) -> int:
    return sum(value not in ("", None) for value in row)


def _is_banner(merge: Merge, rows: Rows, width: int) -> bool:
    """Whether the merged cell is all that its row holds, and lies across most of the table."""
    row = rows.get(merge.top, [])
    alone = _count_filled(row) == 1 and len(row) == merge.left + 1
    return alone and merge.right - merge.left + 1 > max(width / 2, 1)


def _table_width(rows: Rows) -> int:
    used = sorted({column for row in rows.values() for column, value in enumerate(row) if value not in ("", None)})
    for column, following in pairwise(used):
        if following - column > STRAY_COLUMNS:
            return column + 1
    return used[-1] + 1 if used else 0


def sheet_key(name: str) -> str:
    return name.strip().casefold()


def choose_sheets(
    file: StoredFile, book: Book, wanted: Sequence[str], recognize: Recognize, log: Log
) -> list[SheetSource]:
    """The named sheets, or else the one visible sheet that has a table."""
    if named := [sheet for sheet in book.hidden if sheet_key(sheet) in map(sheet_key, wanted)]:
        return [SheetSource(file, book, sheet, recognize, log) for sheet in named]
    visible = [sheet for sheet, hidden in book.hidden.items() if not hidden]
    if wanted and len(visible) > 1:
        raise InputError(f"{file} has no sheet '{wanted[0]}'. {choices(wanted[0], book.hidden)}")
    hidden = ", ".join(f"'{sheet}'" for sheet in book.hidden if sheet not in visible)
    if not book.hidden:
        raise InputError(f"{file} has no sheet of cells. Save the data on a worksheet.")
    sources = [SheetSource(file, book, sheet, recognize, log) for sheet in visible]
    tables = [source.sheet for source in sources if source.header.known > 1]
    if len(tables) > 1:
        raise InputError(
            f"{file} has tables on several sheets: {', '.join(tables)}. Name the one to read with --sheet, "
            "or repeat --sheet to read several together."
        )
    if hidden and not any(source.header.known or len(source.header.names) > 1 for source in sources):
        raise InputError(f"{file} has no table on a visible sheet. Name a hidden one with --sheet: {hidden}.")
    if hidden:
        log.note(f"{file}: hidden sheets are passed over unless --sheet names them: {hidden}.")
    return [max(sources, key=lambda source: (source.header.known, len(source.header.names)))]


def check_sheet_names(wanted: Sequence[str], sheets: Mapping[str, Sequence[str]], log: Log) -> None:
    """`sheets` gives those of each workbook."""
    present = dict.fromkeys(sheet for names in sheets.values() for sheet in names)
    unknown = [name for name in wanted if sheet_key(name) not in map(sheet_key, present)]
    if not unknown:
        return
    subject = f"{next(iter(sheets))} has no" if len(sheets) == 1 else "None of the workbooks has a"
    problem = f"{subject} sheet '{unknown[0]}'."
    nothing_to_choose = len(unknown) == len(wanted) and all(len(names) == 1 for names in sheets.values())
    if not nothing_to_choose:
        raise InputError(f"{problem} {choices(unknown[0], present)}")
    log.warn(f"{problem} The only sheet is read instead.")
