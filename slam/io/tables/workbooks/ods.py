"""OpenDocument spreadsheets, read from their XML: calamine gives neither their errors nor their merged cells."""

import zipfile
from collections.abc import Iterator
from datetime import date
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from slam.io.tables.packing import StoredFile
from slam.io.tables.workbooks.grid import MAX_SHEET_CELLS, Grid, Merge, SheetTooLargeError

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_SHOWN_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class OdsBook:
    def __init__(self, file: StoredFile) -> None:
        self._file = file
        self.hidden: dict[str, bool] = {}
        self.counts_from_1904 = False
        hiding_styles = set()
        for event, element in self._elements():
            if event == "start" and element.tag == f"{_TABLE}table":
                self.hidden[element.attrib[f"{_TABLE}name"]] = element.get(f"{_TABLE}style-name") in hiding_styles
            elif event == "end" and element.tag == f"{_STYLE}style":
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hiding_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}null-date":
                self.counts_from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")

    def _elements(self) -> Iterator[tuple[str, Element]]:
        with self._file.open() as stream, zipfile.ZipFile(stream) as archive, archive.open("content.xml") as content:
            for event, element in ElementTree.iterparse(content, ("start", "end")):
                yield event, element
                if event == "end" and element.tag == f"{_TABLE}table-row":
                    element.clear()

    def _row_elements(self, sheet: str) -> Iterator[Element]:
        inside = False
        for event, element in self._elements():
            if element.tag == f"{_TABLE}table":
                if inside:
                    return
                inside = element.get(f"{_TABLE}name") == sheet
            elif inside and event == "end" and element.tag == f"{_TABLE}table-row":
                yield element

    def read(self, sheet: str, row_limit: int | None = None) -> Grid:
        grid, index, cell_count = Grid({}), 0, 0
        for element in self._row_elements(sheet):
            repeats = _count(element, "rows-repeated")
            if values := _read_row(element, index, grid):
                cell_count += repeats * len(values)
                if cell_count > MAX_SHEET_CELLS:
                    raise SheetTooLargeError
                grid.rows.update(dict.fromkeys(range(index, index + repeats), values))
            index += repeats
            if row_limit is not None and index >= row_limit:
                break
        return grid


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _read_row(row: Element, index: int, grid: Grid) -> list[object]:
    """The row's values. Its merged cells and uncalculated formulas are added to the grid."""
    values: list[object] = []
    column = 0
    for cell in row:
        repeats, value = _count(cell, "columns-repeated"), _value(cell)
        if column + repeats > MAX_SHEET_CELLS:
            raise SheetTooLargeError
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height > 1 or width > 1:
            grid.merges.append(Merge(index, column, index + height - 1, column + width - 1))
        # A calculated formula has a value or, if that is empty text, an empty paragraph.
        if f"{_TABLE}formula" in cell.attrib and value == "" and cell.find(f"{_TEXT}p") is None:
            grid.uncalculated += [(index, at) for at in range(column, column + repeats)]
        if value != "":
            values += ["" for _ in range(len(values), column)]
            values += [value for _ in range(repeats)]
        column += repeats
    return values


def _value(cell: Element) -> object:
    shown = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    if cell.get(_SHOWN_TYPE) == "error" or (shown.startswith(("#", "Err:")) and f"{_TABLE}formula" in cell.attrib):
        return shown or "#VALUE!"
    if number := cell.get(f"{_OFFICE}value"):
        return float(number)
    if day := cell.get(f"{_OFFICE}date-value"):
        try:
            return date.fromisoformat(day[:10])
        except ValueError:
            return day
    if truth := cell.get(f"{_OFFICE}boolean-value"):
        return truth == "true"
    return cell.get(f"{_OFFICE}string-value") or shown


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
