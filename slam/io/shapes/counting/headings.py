"""The rows among counts that are no counts: headings, notes, totals over time and tables of changes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slam.arrays import Flags
from slam.io.cells.periods import is_period, period_text
from slam.io.shapes.selection import rows_where
from slam.io.tables.layout import not_data, without_footnote
from slam.io.tables.table import Column, Table

SECTION = "section"
LONGEST_HEADING = 60
_FIGURE = re.compile(r"[-+(\u2212]?[\d.,' ]*\d.{0,4}")
_CHANGES = re.compile(r"%|\b(change|percent|pct|growth|difference|rates?|share|average(?! daily)|mean)\b", re.I)
_NOTE = re.compile(r"\W|(notes?|sources?|[a-z]/)", re.I)
_PROJECTED = re.compile(r"\d\W*(proj|forecast|fcst)|^(proj|forecast)[a-z]*\W*(fy)?\W*\d", re.I)
_SPAN = re.compile(r"\d{4}\s*[-\u2013]\s*\d{2,4}")


def without_headings(table: Table, dating: Sequence[int], figures: Sequence[int]) -> tuple[Table, Column]:
    """The rows of counts, and the heading above each. `figures` are the columns that may hold them."""
    has_figure = np.zeros(len(table.rows), np.bool_)
    for at in figures:
        has_figure |= table.columns[at].rows_with(_FIGURE.fullmatch)
    undated, changes = _undated(table, dating, has_figure)
    columns = [table.columns[at] for at in sorted(table.columns)]
    reasons, headings = np.where(changes, "changes", "").astype(object), np.full(len(table.rows), None, object)
    for index in np.flatnonzero(undated).tolist():
        cells = [column.cells[column.codes[index]] for column in columns]
        if (text := _lone_text(cells)) is not None and not has_figure[index]:
            reasons[index] = "note" if _is_note(text) else "heading"
            headings[index] = None if _is_note(text) else without_footnote(text).rstrip(":")
        elif dating and not changes[index]:
            reasons[index] = not_data(cells, [column.name for column in columns]) or ""
    if dating:
        reasons[table.columns[dating[0]].rows_with(_PROJECTED.search)] = "projected"
    above = Column.of(SECTION, pd.Series(headings).ffill().fillna("").tolist())
    reasons[above.rows_with(_CHANGES.search) & (reasons == "")] = "changes"
    skipped = {reason: list(rows) for reason, rows in table.skipped.items()}
    for reason in sorted(set(reasons) - {""}):
        skipped.setdefault(reason, []).extend(table.rows[reasons == reason].tolist())
    keep: Flags = reasons == ""
    return replace(rows_where(table, keep), skipped=skipped), above.where(keep)


def _lone_text(cells: Sequence[str]) -> str | None:
    first, *more = [cell for cell in cells if cell] or [""]
    return None if more or first[:1].isdigit() else first


def _is_note(text: str) -> bool:
    return not text.startswith("%") and (len(text) > LONGEST_HEADING or bool(_NOTE.match(text)))


def _undated(table: Table, dating: Sequence[int], has_figure: Flags) -> tuple[Flags, Flags]:
    """The rows that name no period; and of those, the ones that plainly give a change."""
    if not dating:
        return ~has_figure, np.zeros(len(has_figure), np.bool_)
    dates = table.columns[dating[0]]
    blank = dates.rows_with(lambda cell: not cell)
    changes = dates.rows_with(_CHANGES.search)
    bare_years = dates.rows_with(lambda cell: re.fullmatch(r"\d{4}", period_text(cell)))
    if bare_years.sum() > (~blank).sum() / 2:
        changes |= dates.rows_with(_SPAN.fullmatch)
    if len(dating) > 1:  # a month's name is no date without its year
        dated = ~blank & ~dates.rows_with(lambda cell: "total" in cell.lower())
    else:
        dated = dates.rows_with(is_period)
    return changes | np.where(blank, ~has_figure, ~dated), changes
