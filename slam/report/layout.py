"""Sheets, tables and charts described once, for the workbook and the figures to draw."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import pandas as pd

WHOLE, TENTHS, HUNDREDTHS = "#,##0", "#,##0.0", "#,##0.00"
SIGNED = "#,##0;(#,##0);0"
SIGNED_TENTHS, SIGNED_HUNDREDTHS = "#,##0.0;(#,##0.0);0.0", "#,##0.00;(#,##0.00);0.00"
DOLLARS, CENTS = '"$"#,##0;("$"#,##0);"$"0', '"$"#,##0.00'
PERCENT, CHANCE, PLAIN = "0.0%", "0.000", "0"
AS_RUN = "as_run"  # the column beside the inputs that keeps their first values
COLORS = ("#1F4E79", "#D9730D", "#2E8B57", "#B03A2E", "#7D5BA6", "#7F7F7F", "#17A2B8")


class Cells(Protocol):
    """Addresses, as seen from one row of a table."""

    index: int

    def __getitem__(self, column: str) -> str:
        """This row's cell."""

    def previous(self, column: str) -> str:
        """The cell above, or 0 in the first row."""

    def span(self, column: str, first: int = 0, last: int = -1, table: "SheetTable | None" = None) -> str:
        """A run of rows, both ends included, in this table or another."""


@dataclass(frozen=True, eq=False)
class SheetTable:
    frame: pd.DataFrame
    heading: str = ""
    headers: Mapping[str, str] = field(default_factory=dict)  # where the column's name will not do
    formats: Mapping[str, str | Sequence[str]] = field(default_factory=dict)  # for a column, or each of its rows
    # Each gives "" for a cell with no formula. The frame holds the values.
    formulas: Mapping[str, Callable[[Cells], str]] = field(default_factory=dict)
    continues: "SheetTable | None" = None  # a table above, with the same rows, whose columns formulas may use
    input_names: Sequence[str] = ()  # names for the cells of the `value` column. Users may change any with no formula
    range_names: Mapping[str, int] = field(default_factory=dict)  # and for so many of its first cells together
    label_columns: int = 1  # that its first column runs across, so that long labels do not widen the sheet
    large: str = ""  # a column of key figures

    def header(self, column: str) -> str:
        words = column.replace("_", " ")
        return self.headers.get(column, words[:1].upper() + words[1:])


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    table: SheetTable
    x: str
    series: Sequence[str]
    y_title: str
    x_title: str = ""
    kind: Literal["line", "bar"] = "line"
    band: tuple[str, str, str] | None = None  # the low and high columns, and the legend's name for them
    limits: Sequence[str] = ()  # the series that are not counts but lines to stay under
    y_format: str = WHOLE
    y_range: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True)
class Subhead:
    text: str


class Contents:
    """A link to each of the other sheets."""


@dataclass(frozen=True)
class AsRun:
    """So many blocks that follow keep the inputs of the run. They are marked out of date once one is typed over."""

    blocks: int


Block = str | Subhead | Contents | AsRun | SheetTable | Chart


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str
    blocks: Sequence[Block]  # from the top down; a string is a paragraph
    hidden: bool = False
    workings: bool = False  # such sheets come last
    printed: bool = True  # workings never are
    by_month: bool = False  # its rows end at the horizon that was asked for, as those of the CSV output do


def series_style(position: int) -> tuple[str, int]:
    """A color, and how many times the colors have come round, which sets the dashes."""
    return COLORS[position % len(COLORS)], position // len(COLORS) % 3
