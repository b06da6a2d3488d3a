"""A table's header and cells, and the totals and notes that people put among its rows."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

Row = Sequence[str]
Recognize = Callable[[Row], int]  # how many cells of a row the reader knows as headers
Skip = Callable[[Row, Row], str | None]  # why a row under a header is not data, or None if it is
PROSE_WORDS = 3  # a place's name has fewer, or has figures beside it

_MARK = r"\[\w{1,2}\]|\(\w\)|\(\d\d\)|[*\u2020\u2021\u00a7\u00b9\u00b2\u00b3\u2070-\u2079\u02b0-\u02b8\u1d43-\u1d61]+"
_SLASHED_MARK = r"(?:(?<=\d{4})|(?<=[A-Za-z]{3})|(?<=,\d{3}))/[a-z](,[a-z])*|(?<=\s)[a-z]/"  # 2019/b, as BJS writes
_FOOTNOTE = re.compile(rf"(\s*({_MARK}|{_SLASHED_MARK}))+\s*$")
_TOTAL = re.compile(
    r"\W*((grand|sub)[ -]?)?(totals?|sum|count|average|mean|(percent )?change)\b|.{1,40} total:?$", re.I
)
_NOTE = re.compile(
    r"(notes?|sources?|footnotes?|generated|printed|exported|report run|end of)\b[:\s]|page \d"
    r"|\(?\d[\d,]* (rows?|records?)\b|[*\u2020\u2021#\u00b9\u00b2\u00b3]+ ?[a-z]|[\[(]\w[\])] ",
    re.I,
)
_RULE = re.compile(r"[-=_+|: ]{3,}")


def clean(cell: str) -> str:
    """Drop padding, invisible marks, and the ="..." or ' that keeps a cell as text in Excel."""
    if not cell.isascii():
        cell = re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\u00a0\u202f\u2009]", " ", cell))
        cell = unicodedata.normalize("NFC", cell)
    cell = cell.strip()
    if cell.endswith('"') and cell.startswith(('="', '"')):
        return cell.removeprefix("=")[1:-1].strip()
    return cell[1:].removesuffix("'") if cell.startswith("'") else cell


def without_footnote(text: str) -> str:
    return _FOOTNOTE.sub("", text)


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """`Admit Date*`, `AdmitDate` and `ADMIT_DATE` all become `admit_date`."""
    text = without_footnote(header).replace("#", " no ").replace("\u00b0", "o").replace("\u00ba", "o")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[^\W_]+", text.lower()))


@dataclass(frozen=True)
class OtherRows:
    """A row, or a run of rows, that could be the header. They are numbered as a spreadsheet shows them."""

    first: int
    last: int
    names: list[str]

    def moved(self, down: int) -> "OtherRows":
        return replace(self, first=self.first + down, last=self.last + down)


@dataclass(frozen=True)
class Header:
    names: list[str]
    rows_above_data: int  # the number of its last row
    known: int  # how many of the names the reader knows
    titles: tuple[str, ...] = ()  # the lines above it
    other_rows: tuple[OtherRows, ...] = ()  # likeliest first
    other_sheets: tuple[str, ...] = ()  # of the same workbook, which were passed over
    top: Sequence[Row] = field(default=(), compare=False, repr=False)  # the whole sheet's first rows, to show


def filler(row: Row, header: Row) -> str | None:
    """Why a row says nothing at all, or None if it says something."""
    cells = [cell for cell in map(clean, row) if cell]
    if not cells or all(_RULE.fullmatch(cell) for cell in cells):
        return "blank"
    return "repeated header" if cells == [name for name in header if name] else None


def not_data(row: Row, header: Row) -> str | None:
    """Why a row under the header is not data, or None if it is."""
    if reason := filler(row, header):
        return reason
    cells = [cell for cell in map(clean, row) if cell]
    if re.fullmatch(r"#[A-Z/0]+[!?]?", cells[0]):  # a spreadsheet's error, not a comment
        return None
    dated = any(re.match(r"\d+[-/.]\w+[-/.]\d", cell) for cell in cells[1:])
    if _TOTAL.match(cells[0]) and not dated:
        return "total"
    numbers = any(re.fullmatch(r"[-+\d.,/: ]+", cell) for cell in cells[1:])
    prose = len(re.findall(r"[^\W\d]{3,}", cells[0]))
    alone = len(cells) == 1 and sum(map(bool, header)) > 1
    if (_NOTE.match(cells[0]) and not dated) or (prose >= PROSE_WORDS and not numbers):
        return "note"
    return "note" if alone and prose and (" " in cells[0] or cells[0].isalpha()) else None
