"""Excel's xlsx and xlsm. calamine reads the values, and the XML tells what it leaves out."""

import posixpath
import warnings
import zipfile
from itertools import islice
from typing import IO
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from slam.io.saved.run_files import RECORD_SHEET
from slam.io.tables.packing import StoredFile
from slam.io.tables.workbooks.grid import Grid, Rows, filled_rows, with_value
from slam.io.tables.workbooks.xlsx_survey import Survey, survey_sheet

_TRUE, _FALSE = ("1", "true"), ("0", "false")
_XLSXWRITER_ENGINE = "124519"


class XlsxBook:
    def __init__(self, file: StoredFile) -> None:
        self._file = file
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            index = _parsed(archive, "xl/workbook.xml")
            links = {link.get("Id"): link for link in _parsed(archive, "xl/_rels/workbook.xml.rels")}
        self.hidden: dict[str, bool] = {}
        self._parts: dict[str, str] = {}
        for sheet in index.iterfind("{*}sheets/{*}sheet"):
            link = links.get(next((value for key, value in sheet.items() if key.endswith("}id")), ""))
            if link is not None and link.attrib["Type"].endswith("/worksheet"):
                name = sheet.attrib["name"]
                self.hidden[name] = sheet.get("state", "visible") != "visible"
                self._parts[name] = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")
        self.counts_from_1904 = any(item.get("date1904") in _TRUE for item in index.iterfind("{*}workbookPr"))
        self._awaits_calculation = _awaits_calculation(index.find("{*}calcPr"))
        self._surveys: dict[str, Survey] = {}

    def read(self, sheet: str, row_limit: int | None = None) -> Grid:
        with self._file.open() as stream:
            if sheet not in self._surveys:
                with zipfile.ZipFile(stream) as archive:
                    self._surveys[sheet] = survey_sheet(archive, _as_stored(archive, self._parts[sheet]))
            survey = self._surveys[sheet]
            rows = _values(stream, sheet, row_limit, survey.sparse)
        for (row, column), text in survey.errors.items():
            if row_limit is None or row < row_limit:
                rows[row] = with_value(rows.get(row, []), column, text)
        return Grid(rows, survey.merges, self._uncalculated(survey))

    def _uncalculated(self, survey: Survey) -> list[tuple[int, int]]:
        # This package stores every formula's true value, unless another program has since dropped them all.
        if RECORD_SHEET in self.hidden and survey.has_results:
            return []
        return survey.without_value + survey.zero_or_empty if self._awaits_calculation else survey.without_value


def _awaits_calculation(settings: ElementTree.Element | None) -> bool:
    """Whether a library wrote the workbook, and left the calculating to the program that opens it."""
    if settings is None or settings.get("fullCalcOnLoad") in _TRUE:
        return True
    return settings.get("calcId") == _XLSXWRITER_ENGINE and settings.get("calcOnSave") in _FALSE


def _as_stored(archive: zipfile.ZipFile, part: str) -> str:
    """Writers differ in the case and the slashes of a part's name."""
    return next((name for name in archive.namelist() if name.replace("\\", "/").lower() == part.lower()), part)


def _parsed(archive: zipfile.ZipFile, part: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(_as_stored(archive, part)))


def _values(stream: IO[bytes], sheet: str, row_limit: int | None, sparse: bool) -> Rows:
    # calamine sets memory aside for the whole rectangle up to the farthest cell.
    if sparse:
        return _streamed_values(stream, sheet, row_limit)
    stream.seek(0)
    with CalamineWorkbook.from_filelike(stream) as book:
        try:
            cells = book.get_sheet_by_name(sheet)
        except CalamineError:  # it does not know the newer errors, such as #SPILL!
            return _streamed_values(stream, sheet, row_limit)
    return filled_rows(enumerate(cells.to_python(skip_empty_area=False, nrows=row_limit)))


def _streamed_values(stream: IO[bytes], sheet: str, row_limit: int | None) -> Rows:
    """A row at a time: slower, but a far-off cell costs nothing."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and extensions that it would not save
        cells = openpyxl.load_workbook(stream, read_only=True, data_only=True)[sheet]
        cells.reset_dimensions()
        return filled_rows(enumerate(islice(cells.iter_rows(values_only=True), row_limit)))
