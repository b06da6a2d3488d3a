"""Open any table, whatever its name says it is."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from slam.errors import InputError
from slam.io.tables.delimited import DelimitedSource
from slam.io.tables.frames import FrameSource
from slam.io.tables.layout import Recognize, clean, filler
from slam.io.tables.packing import StoredFile, zipped_names, zipped_tables
from slam.io.tables.place import TablePlace
from slam.io.tables.table import Source
from slam.io.tables.text import read_text
from slam.keywords import Progress
from slam.log import Log
from slam.settings import DataSettings

Tabular = Path | pd.DataFrame
_ZIP, _EMPTY_ZIP, _XLS, _PARQUET = b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0", b"PAR1"
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def open_sources(
    item: Tabular, recognize: Recognize, options: DataSettings, log: Log, progress: Progress | None = None
) -> list[Source]:
    """The tables of one item. It need not have every sheet that the options name, as another item may."""
    try:
        return _Opener(recognize, options, log, progress).open(item)
    except InputError as error:
        if not any("sheet" in choice.settings for choice in error.choices):
            raise
        # The item may be a table beside the data, for which no answer would count.
        raise InputError(f"{error.finding} Save it alone, or if it is the main data, name it with --sheet.") from None


def open_all(
    items: Sequence[Tabular],
    recognize: Recognize,
    options: DataSettings,
    log: Log,
    progress: Progress | None = None,
) -> list[Source]:
    """The tables of all the items. Each sheet that the options name must be in one of the workbooks."""
    opener = _Opener(recognize, options, log, progress, alone=len(items) == 1)
    sources = [source for item in items for source in opener.open(item)]
    if opener.sheets:
        from slam.io.tables.workbooks.choosing import check_sheet_names

        check_sheet_names(options.sheet, opener.sheets, log)
    return sources


@dataclass
class _Opener:
    recognize: Recognize
    options: DataSettings
    log: Log
    progress: Progress | None
    alone: bool = True
    sheets: dict[str, list[str]] = field(default_factory=dict)  # of each workbook opened so far

    @property
    def place(self) -> TablePlace:
        return TablePlace.of(self.options)

    def open(self, item: Tabular) -> list[Source]:
        if isinstance(item, pd.DataFrame):
            self.place.refuse("a DataFrame")
            return [FrameSource("the DataFrame", item, self.recognize)]
        return self._open_file(StoredFile(item))

    def _open_file(self, file: StoredFile) -> list[Source]:
        magic = file.first_bytes(4)
        if magic == _PARQUET:
            from slam.io.tables.parquet import ParquetSource

            self.place.refuse(str(file))
            return [ParquetSource(file, self.recognize)]
        if magic == _XLS:
            return self._open_workbook(file, [])
        if magic not in (_ZIP, _EMPTY_ZIP):
            return [DelimitedSource(file, self.recognize, self.place, self.log, self.options.encoding, self.progress)]
        parts = zipped_names(file)
        if _WORKBOOK_PARTS.intersection(parts):
            return self._open_workbook(file, parts)
        if file.member is not None:
            raise InputError(f"{file} is a zip file inside another. Unzip the outer one, and name what it holds.")
        return [source for member in zipped_tables(file.path, self.log) for source in self._open_file(member)]

    def _open_workbook(self, file: StoredFile, parts: Sequence[str]) -> list[Source]:
        from slam.io.tables.workbooks.books import open_book
        from slam.io.tables.workbooks.choosing import named_sheets, only_table
        from slam.io.tables.workbooks.sheets import SheetSource

        book = open_book(file, parts, self.log)
        self.sheets[str(file)] = list(book.hidden)

        def opened(sheet: str) -> SheetSource:
            return SheetSource(file, book, sheet, self.recognize, self.place, self.log)

        named = named_sheets(str(file), book.hidden, self.options.sheet, self.alone and file.member is None)
        sources = list(map(opened, named)) or [only_table(str(file), book.hidden, opened, self.log)]
        for source in sources:
            self.place.require_header(source.name, source.header)
        return list(sources)


def first_column(path: Path, log: Log) -> list[str]:
    """Its filled cells, from the top, for a list that may have no header."""
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"):
        source, *_ = open_sources(path, lambda _: 0, DataSettings(header=1), log)
        below = source.load([0], skip=filler).columns[0].texts()
        return list(filter(None, map(clean, [source.header.names[0], *below])))
    lines = read_text(path).splitlines()
    separator = next((mark for mark in "\t;" if lines and mark in lines[0] and "," not in lines[0].split(mark)[0]), ",")
    return [cell for row in csv.reader(lines, delimiter=separator) if row and (cell := clean(row[0]))]
