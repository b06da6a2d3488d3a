"""Excel's binary xlsb, of which calamine gives only the values."""

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from slam.io.tables.packing import StoredFile
from slam.io.tables.workbooks.grid import Grid, filled_rows


class XlsbBook:
    def __init__(self, file: StoredFile) -> None:
        self._file = file
        with file.open() as stream, CalamineWorkbook.from_filelike(stream) as book:
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.hidden = {sheet.name: sheet.visible != SheetVisibleEnum.Visible for sheet in sheets}
        self.counts_from_1904 = False

    def read(self, sheet: str, row_limit: int | None = None) -> Grid:
        with self._file.open() as stream, CalamineWorkbook.from_filelike(stream) as book:
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=row_limit)
        return Grid(filled_rows(enumerate(rows)))
