"""Excel's older xls, through xlrd, which unlike calamine tells an error from a blank."""

import io
import struct

import xlrd

from slam.io.tables.packing import StoredFile
from slam.io.tables.workbooks.grid import Grid, Merge, filled_rows


class XlsBook:
    def __init__(self, file: StoredFile) -> None:
        self._file = file
        with self._opened() as book:
            self.counts_from_1904 = book.datemode == 1
            self.hidden = {sheet.name: sheet.visibility != 0 for sheet in book.sheets()}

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
        return Grid(rows, [Merge(top, left, below - 1, beyond - 1) for top, below, left, beyond in cells.merged_cells])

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
