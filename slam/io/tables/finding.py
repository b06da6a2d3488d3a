"""Which row is the header: the one that the user names, or else the row of words that stands over the figures."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, pairwise, takewhile, zip_longest

from slam.io.cells.labels import is_personal
from slam.io.cells.numbers import is_missing
from slam.io.tables.layout import Header, OtherRows, Recognize, Row, clean, header_key, without_footnote
from slam.io.tables.place import TablePlace

HEADER_SEARCH_ROWS = 100  # titles and notes seldom fill two pages
ROWS_SHOWN = 40
SURELY_KNOWN = 2  # names in one row: a single known word is as likely to be in a note
TABLE_FIGURES = 6  # three dates and their counts; notes, such as the day of the export, hold fewer
NOTE_CELLS = 2  # a label, and its text
MOST_OTHER_ROWS = 4  # each costs a reading to try
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_FIGURE = re.compile(rf"\W*\d(?!.*[a-z]{{4}})|(\d+\W*)?({_MONTHS}|s?fy)[a-z]*\W*\d", re.I)


def count_figures(row: Row) -> int:
    """The cells that are numbers or dates."""
    return sum(bool(_FIGURE.match(cell)) for cell in row)


def header_at(
    place: TablePlace, rows: Sequence[Row], recognize: Recognize, find: Callable[[list[Row]], Header]
) -> Header:
    """`rows` are the top of the whole sheet. `find` is given those in the range, unless the header is named."""
    top = rows[:ROWS_SHOWN]
    if place.header:
        above, named = rows[: place.header.start], rows[place.header.start : place.header.stop]
        names = joined_names(named)[place.columns] if len(named) == len(place.header) else []
        return Header(names, place.header.stop, recognize(names), _titles_outside(place, above), top=top)
    found = find([row[place.columns] for row in rows[place.top : place.bottom][:HEADER_SEARCH_ROWS]])
    return replace(
        found,
        top=top,
        rows_above_data=place.top + found.rows_above_data,
        titles=found.titles + _titles_outside(place, rows[: place.top]),
        other_rows=tuple(each.moved(place.top) for each in found.other_rows),
    )


def _titles_outside(place: TablePlace, above: Sequence[Row]) -> tuple[str, ...]:
    """They are kept, as one may give the unit. Those above another table come last, as they may be only its own."""
    rows = [row[place.columns] if any(row[place.columns]) else row for row in above[-HEADER_SEARCH_ROWS:]]
    runs = [list(run) for is_table, run in groupby(rows, lambda row: count_figures(row) > 1) if not is_table]
    return titles_of([row for run in reversed(runs) for row in run])


def titles_of(rows: Sequence[Row]) -> tuple[str, ...]:
    return tuple(filter(None, (" ".join(filter(None, map(clean, row))) for row in rows)))


def joined_names(rows: Sequence[Row]) -> list[str]:
    """Each column's cells, top to bottom. A heading stands over the blanks to its right, as 2019 over Men and Women."""
    names = []
    headings = [""] * (len(rows) - 1)
    for column in zip_longest(*rows, fillvalue=""):
        cells = [re.sub(r"^(\d+)\.0$", r"\1", clean(cell)) for cell in column]
        if filled := [level for level, cell in enumerate(cells) if cell]:
            # A new heading ends those that were under the last one.
            headings[filled[0] :] = map(without_footnote, cells[filled[0] : -1])
            cells = [*headings[: filled[-1]], cells[filled[-1]]]
        names.append(" ".join(dict.fromkeys(filter(None, cells))))
    return names


@dataclass
class _Stretch:
    """Rows of words, and the run of dates and numbers under them. Each is a header of one row."""

    words: list[Header] = field(default_factory=list)
    run: list[Header] = field(default_factory=list)

    @cached_property
    def columns(self) -> list[int]:
        """Those that most of the run fills."""
        filled = Counter(at for row in self.run for at, cell in enumerate(row.names) if cell)
        return sorted(at for at, count in filled.items() if count > len(self.run) / 2)

    def share_named(self, row: Header) -> float:
        """Of the columns after the first, over which a header may be blank."""
        named = sum(not is_missing(row.names[at]) for at in self.columns[1:] if at < len(row.names))
        return named / max(len(self.columns) - 1, 1)

    def _fit(self, row: Header) -> tuple[float, ...]:
        different = {row.names[at] for at in self.columns if at < len(row.names)} - {""}
        return 1 if _is_whole(row) else self.share_named(row), _sure(row), len(different)

    @cached_property
    def header(self) -> Header:
        """The last row that names the most columns. Known words break ties, and then names that differ."""
        rows = [row for row in self.words if _sure(row) or self.share_named(row) > 1 / 2]
        if rows and self.run:
            return max(reversed(rows), key=self._fit)
        # The names may be numbers, or the table all words.
        return max([*self.words, *self.run], key=lambda row: (row.known, _fullness(row)))

    @property
    def known(self) -> int:
        return max(map(_sure, self.words), default=0)

    @property
    def weight(self) -> tuple[int, ...]:
        """How plainly this is the table, rather than notes or a summary."""
        if self.known:
            return (self.known,)
        figures = min(sum(count_figures(row.names) for row in self.run[:TABLE_FIGURES]), TABLE_FIGURES)
        return 0, figures, self.header in self.words, self.header.known, _fullness(self.header)


def _is_whole(row: Header) -> bool:
    """Whether known names stand side by side. A band of headings has gaps, and a note is a label and its text."""
    return bool(_sure(row)) and len(list(takewhile(bool, row.names))) == sum(map(bool, row.names)) > NOTE_CELLS


def _fullness(row: Header) -> int:
    return sum(map(bool, row.names[1:]))


def _sure(row: Header) -> int:
    return row.known if row.known >= SURELY_KNOWN else 0


def _stretches(rows: Sequence[Header]) -> list[_Stretch]:
    """A lone cell is a title or a heading, unless the table has one column."""
    rows = [row for row in rows if sum(map(bool, row.names)) > 1] or rows
    best_known = max(rows, key=lambda row: row.known)  # its names may be years or dates
    stretches = [_Stretch()]
    for row in rows:
        if count_figures(row.names) and not (row is best_known and row.known):
            stretches[-1].run.append(row)
        elif any(row.names == earlier.names for stretch in stretches for earlier in stretch.words):
            continue  # repeated on each page
        elif stretches[-1].run:
            stretches.append(_Stretch([row]))
        else:
            stretches[-1].words.append(row)
    return stretches


def find_header(rows: Sequence[Row], recognize: Recognize) -> Header:
    cleaned = [list(map(clean, row)) for row in rows]
    single = [Header(row, number, recognize(row)) for number, row in enumerate(cleaned, 1)]
    if not single:
        return Header([], 0, 0)
    stretches = sorted(_stretches(single), key=lambda stretch: stretch.weight, reverse=True)
    row = stretches[0].header
    header = _with_other_half(row, single, recognize)
    others = [each for each in _other_rows(row, single, stretches) if each.names != header.names]
    titles = titles_of(cleaned[: header.rows_above_data - 1])
    known = max(header.known, stretches[0].known)  # known headings show that it is a table
    return replace(header, known=known, titles=titles, other_rows=tuple(others[:MOST_OTHER_ROWS]))


def _with_other_half(row: Header, single: Sequence[Header], recognize: Recognize) -> Header:
    """A header may be split over two rows: "Admission" above "Date"."""
    best, near = row, single[max(row.rows_above_data - 2, 0) : row.rows_above_data + 1]
    for upper, lower in pairwise(near):
        if not _may_be_halves(upper.names, lower.names):
            continue
        stacked = [f"{without_footnote(a)} {b}".strip() for a, b in zip(upper.names, lower.names, strict=True)]
        # Spreading the headings is the bolder step, so it must gain a name.
        for names, gain in ((stacked, 0), (joined_names([upper.names, lower.names]), 1)):
            known = recognize(names)
            if known >= max(max(best.known, upper.known, lower.known) + gain, SURELY_KNOWN):
                best = Header(names, lower.rows_above_data, known)
    return best


def _may_be_halves(upper: Row, lower: Row) -> bool:
    """Not if a name repeats its heading and says more, for then the names are whole."""
    if len(upper) != len(lower) or sum(map(bool, upper)) <= 1 or re.search(r"\d", "".join(lower)):
        return False
    return not any(above and name.startswith(f"{above} ") for above, name in zip(upper, lower, strict=True))


def _other_rows(chosen: Header, single: Sequence[Header], stretches: Sequence[_Stretch]) -> Iterator[OtherRows]:
    """The chosen row, with the names below it or the headings above; then other rows that head figures."""
    if count_figures(chosen.names) and not _sure(chosen):  # with no header at all, it may be a person's record
        return
    last, heading = chosen.rows_above_data, _heading_rows(stretches)
    spans = [(last, last), *([(last, last + 1)] if last + 1 in heading else [])]
    spans += [(first, last) for first in (last - 1, last - 2) if first > 0 and _is_band(single[first - 1 : last - 1])]
    for first, end in [*spans, *((row, row) for row in heading if row != last)]:
        yield OtherRows(first, end, joined_names([row.names for row in single[first - 1 : end]]))


def _heading_rows(stretches: Sequence[_Stretch]) -> list[int]:
    """Those that name every column of some figures. Under a header of people's names, any row may be a person."""
    words = [(stretch, row) for stretch in stretches for row in reversed(stretch.words)]
    people = min(
        (
            row.rows_above_data
            for _, row in words
            if any(is_personal(name) or header_key(name) == "name" for name in row.names)
        ),
        default=math.inf,
    )
    return [
        row.rows_above_data for stretch, row in words if stretch.share_named(row) == 1 and row.rows_above_data <= people
    ]


def _is_band(rows: Sequence[Header]) -> bool:
    """Headings stand over some of the columns, where a title starts in the first."""
    return all(any(row.names[1:]) for row in rows)
