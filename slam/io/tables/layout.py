"""Finding a table among the titles, totals and notes that people put around it."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

Row = Sequence[str]
Recognize = Callable[[Row], int]  # how many cells of a row the reader knows as headers
Skip = Callable[[Row, Row], str | None]  # why a row under a header is not data, or None if it is
HEADER_SEARCH_ROWS = 100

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


def header_key(header: str) -> str:
    """`Admit Date*`, `AdmitDate` and `ADMIT_DATE` all become `admit_date`."""
    text = without_footnote(header).replace("#", " no ").replace("\u00b0", "o").replace("\u00ba", "o")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[^\W_]+", text.lower()))


@dataclass(frozen=True)
class Header:
    names: list[str]
    rows_above_data: int
    known: int  # how many of the names the reader knows
    titles: tuple[str, ...] = ()  # the lines above it


def find_header(rows: Sequence[Row], recognize: Recognize) -> Header:
    """The first row with the most known names; failing that, the first of the fullest rows."""
    rows = [[clean(cell) for cell in row] for row in rows[:HEADER_SEARCH_ROWS]]

    def candidate(names: Row, end: int) -> Header:
        return Header(list(names), end, recognize(names))

    single = [candidate(row, index + 1) for index, row in enumerate(rows)]
    best = max(single, key=lambda header: header.known, default=Header([], 0, 0))
    if best.known < 2:
        best = max(single, key=lambda header: (sum(map(bool, header.names)) > 1, header.known), default=best)
    if not best.known:
        best = max(single, key=_fullness, default=best)
    # A header may be split over two rows: "Admission" above "Date".
    for top in range(max(best.rows_above_data - 2, 0), min(best.rows_above_data, len(rows) - 1)):
        upper, lower = rows[top], rows[top + 1]
        if len(upper) == len(lower) and sum(map(bool, upper)) > 1 and not re.search(r"\d", "".join(lower)):
            for above in (upper, _spanning(upper, lower)):
                joined = candidate(
                    [f"{without_footnote(a)} {b}".strip() for a, b in zip(above, lower, strict=True)], top + 2
                )
                best = joined if joined.known >= max(best.known + (above is not upper), 2) else best
    titles = (" ".join(filter(None, row)) for row in rows[: max(best.rows_above_data - 1, 0)])
    return replace(best, titles=tuple(filter(None, titles)))


def _fullness(header: Header) -> int:
    """A row of words may leave its first cell blank, over the column of years."""
    corner = len(header.names) > 2 and not header.names[0] and all(name[:1].isalpha() for name in header.names[1:])
    return len(header.names) if corner else sum(map(bool, header.names))


def _spanning(upper: Row, lower: Row) -> list[str]:
    """A heading stands over the blanks to its right, as "2019" over "Male" and "Female"."""
    spread: Iterator[str] = accumulate(upper, lambda left, cell: cell or left)
    return [heading if below else own for heading, own, below in zip(spread, upper, lower, strict=True)]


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
    if (_NOTE.match(cells[0]) and not dated) or (prose >= 3 and not numbers):
        return "note"
    return "note" if alone and prose and (" " in cells[0] or cells[0].isalpha()) else None
