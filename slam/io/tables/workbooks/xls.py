"""Excel's older xls, through xlrd, which unlike calamine tells an error from a blank."""

import io
import struct
from collections.abc import Iterator

import xlrd

from slam.io.tables.packing import StoredFile
from slam.io.tables.workbooks.grid import Grid, Merge, filled_rows

_FORMULA, _END, _SHEET = 0x06, 0x0A, 0x85  # kinds of record
_ZERO = bytes(8)


class XlsBook:
    def __init__(self, file: StoredFile) -> None:
        self._file = file
        with self._opened() as book:
            self.counts_from_1904 = book.datemode == 1
            self.hidden = {sheet.name: sheet.visibility != 0 for sheet in book.sheets()}
        self._uncalculated = dict(zip(self.hidden, _uncalculated_by_sheet(file), strict=False))

    def _opened(self) -> xlrd.Book:
        with self._file.open() as stream:
            contents = stream.read()
        try:
            # Merged cells come only with the formatting. Its remarks would go to standard output.
            return xlrd.open_workbook(
                file_contents=contents, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError) as error:
            raise ValueError(error) from None

    def read(self, sheet: str, row_limit: int | None = None) -> Grid:
        with self._opened() as book:
            cells = book.sheet_by_name(sheet)
        indexes = range(cells.nrows)[:row_limit]
        rows = filled_rows((index, [self._value(cell) for cell in cells.row(index)]) for index in indexes)
        merges = [Merge(top, left, below - 1, beyond - 1) for top, below, left, beyond in cells.merged_cells]
        return Grid(rows, merges, self._uncalculated.get(sheet, []))

    def _value(self, cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 1:
            try:
                return xlrd.xldate_as_datetime(cell.value, int(self.counts_from_1904))
            except OverflowError:
                return cell.value
        return cell.value


def _uncalculated_by_sheet(file: StoredFile) -> Iterator[list[tuple[int, int]]]:
    """The formulas that a library stored as 0 or as empty text. xlrd shows them as plain values."""
    with file.open() as stream:
        document = xlrd.compdoc.CompDoc(stream.read(), logfile=io.StringIO())
    if any(entry.name == "\x05SummaryInformation" for entry in document.dirlist):
        return  # spreadsheet programs write this part, and calculate before they save
    contents = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    for kind, record in _records(contents, 0):
        if kind == _SHEET and record[5] == 0:  # a sheet of cells, and where its records start
            formulas = (body for kind, body in _records(contents, _number(record[:4])) if kind == _FORMULA)
            yield [(_number(body[:2]), _number(body[2:4])) for body in formulas if _is_zero_or_empty(body[6:14])]


def _records(contents: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    while start < len(contents) and (kind := _number(contents[start : start + 2])) != _END:
        end = start + 4 + _number(contents[start + 2 : start + 4])
        yield kind, contents[start + 4 : end]
        start = end


def _number(field: bytes) -> int:
    return int.from_bytes(field, "little")


def _is_zero_or_empty(result: bytes) -> bool:
    """A result that ends in FF FF is no number, and its first byte tells what it is."""
    return result == _ZERO or (result.endswith(b"\xff\xff") and result[0] == 3)
