"""Merged cells: a heading stands over each of its columns, and a name beside each of its rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

from slam.io.tables.finding import find_header, titles_of
from slam.io.tables.layout import Header, Recognize, Row, clean
from slam.io.tables.workbooks.grid import Merge, Rows, value_at, with_value


def find_merged_header(top: Sequence[Row], merges: Sequence[Merge], recognize: Recognize) -> Header:
    """The header, with any merged headings joined to the names under them. The rows are equally wide."""
    header = find_header(top, recognize)
    rows = [list(map(clean, row)) for row in top]
    merges = [merge for merge in merges if merge.bottom < len(rows) and merge.left < len(rows[0])]
    found = header.rows_above_data - 1
    for lower in (found + 1, found):  # the row that was found may hold the headings, or the names
        if not 0 < lower < len(rows) or not _has_headings(rows, merges, lower - 1):
            continue
        joined = _under_headings(rows, merges, lower, recognize)
        merged_down = any(merge.top < lower == merge.bottom for merge in merges)
        if merged_down or _is_clearer(joined, header, rows[lower]):
            others = tuple(each for each in header.other_rows if each.names != joined.names)
            return replace(joined, known=max(joined.known, header.known), other_rows=others)
    return header


def _under_headings(rows: list[list[str]], merges: Sequence[Merge], lower: int, recognize: Recognize) -> Header:
    """A row's names, under as many rows of headings as it takes to tell them apart."""
    names, top = _joined(_spread(rows, merges, lower - 1), _spread(rows, merges, lower)), lower - 1
    while _has_repeats(names) and top and _has_headings(rows, merges, top - 1):
        names, top = _joined(_spread(rows, merges, top - 1), names), top - 1
    return Header(names, lower + 1, recognize(names), titles_of(rows[:top]))


def _is_clearer(joined: Header, found: Header, lower: list[str]) -> bool:
    goes_further = joined.rows_above_data > found.rows_above_data
    if goes_further and re.search(r"\d", "".join(lower)):
        return False  # the first row of data
    already_joined = not goes_further and found.names != lower
    return joined.known > found.known or (already_joined and joined.known == found.known) or _has_repeats(lower)


def _has_headings(rows: list[list[str]], merges: Sequence[Merge], index: int) -> bool:
    """Whether cells merged across this row head some of the columns, as a title for all of them does not."""
    across = [merge for merge in merges if merge.bottom == index and merge.right > merge.left]
    across = [merge for merge in across if rows[merge.top][merge.left]]
    below = [column for column, cell in enumerate(_spread(rows, merges, index + 1)) if cell]
    if not across or not below:
        return False
    alone = len(set(filter(None, _spread(rows, merges, index)))) == 1
    return not (alone and across[0].left <= below[0])


def _spread(rows: list[list[str]], merges: Sequence[Merge], index: int) -> list[str]:
    """A row in which each merged cell is said once in each of its columns, on its last row."""
    row = list(rows[index])
    for merge in merges:
        if merge.top <= index <= merge.bottom:
            for column in range(merge.left, min(merge.right + 1, len(row))):
                row[column] = rows[merge.top][merge.left] if index == merge.bottom else ""
    return row


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    return [f"{heading} {name}".strip() for heading, name in zip(upper, lower, strict=True)]


def _has_repeats(names: list[str]) -> bool:
    filled = list(filter(None, names))
    return len(set(filled)) < len(filled)


def filled_down(rows: Rows, merges: Sequence[Merge]) -> Rows:
    """Each merged value on all its rows. An empty row stays empty, so that a tall footnote is still one line."""
    filled = dict(rows)
    last_row = max(rows, default=0)
    for merge in merges:
        value = value_at(rows.get(merge.top, []), merge.left)
        for index in range(merge.top + 1, min(merge.bottom, last_row) + 1):
            if index in rows and value_at(rows[index], merge.left) in ("", None):
                filled[index] = with_value(filled[index], merge.left, value)
    return filled
