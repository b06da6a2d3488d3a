"""What an xlsx sheet's XML says beyond its values: errors, formulas, merged cells, and how far it reaches."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from slam.io.tables.workbooks.grid import Merge

SMALL_SHEET_CELLS = 2_000_000
_FORMULA = re.compile(rb"[<:]f[\s/>]")
_COLUMN = re.compile(rb"""r\s*=\s*["']([A-Z]{1,3})\d""")
_ROW = re.compile(rb"""row\s[^>]*?\br\s*=\s*["'](\d+)""")
_MERGE = re.compile(rb"""mergeCell\s[^>]*?\bref\s*=\s*["']([^"']+)""")


@dataclass
class Survey:
    sparse: bool = False  # most of the rectangle up to the farthest cell is empty
    merges: list[Merge] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    # Formulas, by what is stored as their result.
    without_value: list[tuple[int, int]] = field(default_factory=list)
    zero_or_empty: list[tuple[int, int]] = field(default_factory=list)
    has_results: bool = False


def survey_sheet(archive: zipfile.ZipFile, part: str) -> Survey:
    """Search the XML as text, and parse it, which is far slower, only if it may have errors or formulas."""
    survey, needs_parsing = Survey(), False
    letters: set[bytes] = set()
    cell_count = last_row = 0
    with archive.open(part) as stream:
        for text in _whole_tags(stream):
            columns = _COLUMN.findall(text)
            letters.update(columns)
            cell_count += len(columns)
            last_row = max([last_row, *map(int, _ROW.findall(text))])
            survey.merges += [_area(reference.decode()) for reference in _MERGE.findall(text)]
            needs_parsing = needs_parsing or b'"e"' in text or b"'e'" in text or bool(_FORMULA.search(text))
    width = max((_column(name.decode()) + 1 for name in letters), default=1)
    survey.sparse = width * last_row > max(SMALL_SHEET_CELLS, 10 * cell_count)
    if needs_parsing:
        with archive.open(part) as stream:
            for place, cell in _cells(stream):
                _note_cell(survey, place, cell)
    return survey


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    pending = b""
    while block := stream.read(4 << 20):
        whole, _, pending = (pending + block).rpartition(b">")
        yield whole + b">"


def _cells(stream: IO[bytes]) -> Iterator[tuple[tuple[int, int], ElementTree.Element]]:
    """Cells with a formula or an error. A row or cell that gives no address follows the one before."""
    row = -1
    for _, element in ElementTree.iterparse(stream):
        if not element.tag.endswith("}row"):
            continue
        row = int(element.get("r", row + 2)) - 1
        formula_tag = element.tag.removesuffix("row") + "f"
        address, steps = None, -1
        for cell in element:
            address, steps = (cell.get("r"), 0) if "r" in cell.attrib else (address, steps + 1)
            if cell.get("t") == "e" or cell.find(formula_tag) is not None:
                start_row, start_column = _place(address) if address else (row, 0)
                yield (start_row, start_column + steps), cell
        element.clear()


def _note_cell(survey: Survey, place: tuple[int, int], cell: ElementTree.Element) -> None:
    children = {child.tag.rpartition("}")[2]: child for child in cell}
    stored = children.get("v", children.get("is"))
    value = "" if stored is None else "".join(stored.itertext())
    if cell.get("t") == "e" and (value or "f" not in children):
        survey.errors[place] = value or "#VALUE!"
        return
    places = [place]
    if children["f"].get("t") == "array":  # only its first cell holds the formula
        area = _area(children["f"].get("ref", "A1"))
        places += [(place[0], column) for column in range(place[1] + 1, area.right + 1)]
    if stored is None or (not value and cell.get("t") not in ("str", "inlineStr")):
        survey.without_value += places
        return
    survey.has_results = True
    if value in ("", "0", "0.0") and cell.get("t") != "s":
        survey.zero_or_empty += places


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _place(address: str) -> tuple[int, int]:
    address = address.replace("$", "").upper()
    letters = address.rstrip("0123456789")
    return int(address[len(letters) :]) - 1, _column(letters)


def _area(reference: str) -> Merge:
    first, _, last = reference.partition(":")
    return Merge(*_place(first), *_place(last or first))
