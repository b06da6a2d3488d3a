"""Tables that are already in cells: workbooks, Parquet files and DataFrames."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from slam.errors import InputError, choices
from slam.io.tables.layout import HEADER_SEARCH_ROWS, Header, Recognize, Skip, clean, find_header, not_data
from slam.io.tables.table import SAMPLE_ROWS, Column, Table, encode_ids, sampled

MAX_WORKBOOK_BYTES = 2_000_000_000
MAX_SHEET_CELLS = 200_000_000
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>')


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT or value is pd.NA or value != value:
        return ""
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, timedelta):
        return f"{value.days} days"
    if isinstance(value, pd.Period):
        value = value.end_time
    if isinstance(value, datetime):
        return f"{value.year:04d}-{value.month:02d}-{value.day:02d}"
    return value.isoformat() if isinstance(value, date) else str(value)


class SheetSource:
    def __init__(self, name: str, rows: list[list[Any]], recognize: Recognize) -> None:
        self.name = name
        self._rows = rows
        self.header = find_header([list(map(cell_text, row)) for row in rows[:HEADER_SEARCH_ROWS]], recognize)
        self.uncomputed: dict[int, int] = {}  # a row with a formula that was never calculated, by position

    def sample(self) -> list[list[str]]:
        rows = (list(map(cell_text, row)) for row in self._rows[self.header.rows_above_data :])
        return sampled(rows, len(self.header.names))

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        for position in set(positions) & set(self.uncomputed):
            if self.uncomputed[position] > self.header.rows_above_data:
                raise InputError(
                    f"{self.name}, row {self.uncomputed[position]}, column '{self.header.names[position]}': "
                    "a formula has no value. Open the workbook in Excel and save it."
                )
        kept, numbers, skipped = [], [], defaultdict(list)
        above = self.header.rows_above_data
        for number, row in enumerate(self._rows[above:], above + 1):
            dated = isinstance(row[positions[0]], date)
            if not dated and (reason := skip(list(map(cell_text, row)), self.header.names)):
                skipped[reason].append(number)
            else:
                kept.append(row)
                numbers.append(number)
        columns = {at: Column.of(self.header.names[at], [cell_text(row[at]) for row in kept]) for at in positions}
        ids = None if id_position is None else encode_ids([cell_text(row[id_position]) for row in kept])
        return Table(self.name, np.array(numbers, np.int32), columns, ids, dict(skipped))


class FrameSource:
    def __init__(self, name: str, frame: pd.DataFrame, recognize: Recognize) -> None:
        self.name = name
        named_index = [level for level in frame.index.names if level and level not in frame.columns]
        self._frame = frame.reset_index(named_index) if named_index else frame
        names = [clean(str(column)) for column in self._frame.columns]
        self.header = Header(names, 0, recognize(names))

    def _column(self, position: int) -> Column:
        codes, distinct = pd.factorize(self._frame.iloc[:, position], use_na_sentinel=False)
        return Column(self.header.names[position], codes, [clean(cell_text(cell)) for cell in distinct.tolist()])

    def sample(self) -> list[list[str]]:
        rows = self._frame.head(SAMPLE_ROWS).astype(object).itertuples(index=False)
        return sampled((list(map(cell_text, row)) for row in rows), len(self.header.names))

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        ids = None
        if id_position is not None:
            column = self._column(id_position)
            ids = encode_ids(column.cells)[column.codes]
        rows = np.arange(1, len(self._frame) + 1, dtype=np.int32)
        return Table(self.name, rows, {position: self._column(position) for position in positions}, ids)


def parquet_source(path: Path, recognize: Recognize) -> FrameSource:
    try:
        frame = pd.read_parquet(path)
    except ImportError:
        raise InputError(f"{path}: Parquet needs the package pyarrow. Run: pip install pyarrow") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} could not be read as Parquet: {error}") from None
    return FrameSource(str(path), frame, recognize)


def workbook_sources(path: Path, recognize: Recognize, wanted: Sequence[str]) -> list[SheetSource]:
    """The named sheets, or else the one sheet that has a table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        _check_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        chosen = [name for name in names if name.casefold() in map(str.casefold, wanted)]
        if wanted and not chosen and len(names) > 1:
            raise InputError(f"{path} has no sheet '{wanted[0]}'. {choices(wanted[0], names)}")
        sources = {
            name: SheetSource(
                f"{path}, sheet '{name}'" if len(names) > 1 else str(path),
                book.get_sheet_by_name(name).to_python(skip_empty_area=False),
                recognize,
            )
            for name in chosen or names
        }
        _mark_uncomputed(path, sources)
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"{path} could not be opened as a workbook ({error}). Remove any password, and save it as xlsx."
        ) from None
    if chosen:
        return list(sources.values())
    tables = {name: source for name, source in sources.items() if source.header.known > 1}
    if len(tables) > 1:
        raise InputError(
            f"{path} has tables on several sheets: {', '.join(tables)}. Name the one to read with --sheet, "
            "or repeat --sheet to read several together."
        )
    if not sources:
        raise InputError(f"{path} has no sheet of cells. Save the data on a worksheet.")
    return [max(sources.values(), key=lambda source: (source.header.known, len(source.header.names)))]


def _check_size(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        cells = 0
        for name in archive.namelist():
            if name.startswith("xl/worksheets/sheet"):
                with archive.open(name) as sheet:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
                cells = max(cells, (_position(corner[1]) + 1) * int(corner[2])) if corner else cells
        if cells > MAX_SHEET_CELLS or sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{path} is over the limit of 2 GB unpacked or {MAX_SHEET_CELLS:,} cells a sheet. Save it as CSV."
            )


def _position(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))) - 1


def _mark_uncomputed(path: Path, sources: dict[str, SheetSource]) -> None:
    """A formula with no stored value reads as a blank, which would pass for "not yet released"."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")]
        cells = {cell for part in parts if b"</f>" in (xml := archive.read(part)) for cell in _UNCOMPUTED.findall(xml)}
    if not cells:
        return
    import openpyxl

    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True)
        suspects = {(_position(letters), int(row)) for letters, row in cells}
        for name, source in sources.items():
            rows = list(book[name].iter_rows(min_row=1, min_col=1, values_only=True))
            for number, row in enumerate(rows, 1):
                formulas = [at for at, cell in enumerate(row) if (at, number) in suspects and str(cell)[:1] == "="]
                if not not_data(list(map(cell_text, row)), source.header.names):
                    source.uncomputed.update(dict.fromkeys(formulas, number))
