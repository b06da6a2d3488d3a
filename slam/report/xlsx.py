"""Writes described sheets as an Excel workbook that is ready to print."""

import calendar
import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Real
from pathlib import Path

import pandas as pd
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from slam.report.layout import COLORS, HUNDREDTHS, PLAIN, WHOLE, Chart, Sheet, SheetTable
from slam.report.xlsx_charts import CHART_HEIGHT, CHART_WIDTH, add_chart, plotted_table

MONTH = re.compile(r"(19|2\d)\d\d-(0[1-9]|1[0-2])")
MONTH_FORMAT = "mmm yyyy"
WIDEST_TEXT, ROW_PIXELS, CHARACTER_PIXELS = 95, 20, 7
PRINTED_WIDTH = 125  # characters across a landscape page at full size
LAST_ROW = 1_048_000


@dataclass(frozen=True)
class Place:
    sheet: str
    header_row: int
    table: SheetTable

    def reference(self, column: str, first: int = 0, last: int = -1) -> str:
        rows, at = len(self.table.frame), list(self.table.frame.columns).index(column)
        top = self.header_row + 1
        return f"{quote_sheetname(self.sheet)}!{xl_range_abs(top + first, at, top + last % rows, at)}"


@dataclass
class _Row:
    places: dict[SheetTable, Place]
    table: SheetTable
    index: int

    def _cell(self, column: str, index: int) -> str:
        table = self.table if column in self.table.frame else self.table.continues or self.table
        return str(
            xl_rowcol_to_cell(self.places[table].header_row + 1 + index, list(table.frame.columns).index(column))
        )

    def __getitem__(self, column: str) -> str:
        return self._cell(column, self.index)

    def previous(self, column: str) -> str:
        return self._cell(column, self.index - 1) if self.index else "0"

    def span(self, column: str, first: int = 0, last: int = -1, table: SheetTable | None = None) -> str:
        reference = self.places[table or self.table].reference(column, first, last)
        return reference if table else reference.rpartition("!")[2]


def _holds_months(frame: pd.DataFrame, column: str) -> bool:
    """Outside a backtest's forecasts, `origin` is a user's grouping column, whose names stay text."""
    named = column == "month" or (column == "origin" and "horizon_months" in frame)
    return named and frame[column].dtype.kind not in "if"


def _as_month(value: object) -> object:
    if isinstance(value, str) and MONTH.fullmatch(value):
        year, month = int(value[:4]), int(value[5:])
        return date(year, month, calendar.monthrange(year, month)[1])
    return value


def _cells(table: SheetTable, column: str) -> tuple[list[object], Sequence[str]]:
    """A column's values and the number format of each."""
    series = table.frame[column]
    values = [None if pd.isna(value) else value for value in series.tolist()]
    pattern = table.formats.get(column)
    if _holds_months(table.frame, column):
        values, pattern = list(map(_as_month, values)), MONTH_FORMAT
    if pattern is None:
        whole = all(value == round(value) for value in values if isinstance(value, float) and math.isfinite(value))
        pattern = PLAIN if column in ("year", "row") else WHOLE if whole else HUNDREDTHS
    return values, [pattern] * len(values) if isinstance(pattern, str) else pattern


def _shown_width(value: object, pattern: str) -> int:
    if isinstance(value, int | float) and not isinstance(value, bool):
        decimals = re.search(r"\.(0+)", pattern)
        digits = f"{value * (100 if '%' in pattern else 1):,.{len(decimals[1]) if decimals else 0}f}"
        return len(digits) + 3
    return 9 if isinstance(value, date) else len(str(value or ""))


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, label: str) -> None:
        self.book, self.label = book, label
        self.places: dict[SheetTable, Place] = {}
        self._sheet_widths: dict[str, list[int]] = {}
        self._formats: dict[tuple[object, ...], Format] = {}

    def style(self, **properties: object) -> Format:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format({"valign": "top", **properties})
        return self._formats[key]

    def lay_out(self, sheet: Sheet) -> list[tuple[int, Chart]]:
        """Write the words and set the page. Tables and charts only get their places, as they refer to each other."""
        page = self.book.add_worksheet(sheet.name)
        tables = [block for block in sheet.blocks if isinstance(block, SheetTable)]
        widths = self._sheet_widths[sheet.name] = self._widths(tables)
        for at, width in enumerate(widths):
            page.set_column(at, at, width)
        page.write_string(0, 0, sheet.title, self.style(bold=True, font_size=15, font_color=COLORS[0]))
        page.set_row(0, 22)
        line = PRINTED_WIDTH + (25 if sum(widths) > PRINTED_WIDTH + 25 else -10)
        row = self._paragraph(page, 1, self.label, line, italic=True, font_color="#9C4A00") + 1
        row, charts = max(row, 3), []
        for block, following in zip(sheet.blocks, [*sheet.blocks[1:], None], strict=True):
            if isinstance(block, str):
                row = self._paragraph(page, row, block, line) + (not isinstance(following, str))
            elif isinstance(block, Chart):
                charts.append((row, block))
                row += CHART_HEIGHT // ROW_PIXELS + 1
            else:
                if block.heading:
                    page.write_string(row, 0, block.heading, self.style(bold=True, font_size=12))
                row += bool(block.heading)
                self.places[block] = Place(sheet.name, row, block)
                row += min(len(block.frame), LAST_ROW) + 2
        if sheet.hidden:
            page.hide()
        else:
            self._set_page(page, sheet, tables, widths, row)
        return charts

    def _paragraph(self, page: Worksheet, row: int, text: str, width: int, **style: object) -> int:
        for line in textwrap.wrap(text, width):
            page.write_string(row, 0, line, self.style(**style))
            row += 1
        return row

    @staticmethod
    def _widths(tables: Sequence[SheetTable]) -> list[int]:
        widths = [10] * max((table.frame.shape[1] for table in tables), default=0)
        for table in tables:
            for at, column in enumerate(table.frame.columns):
                header = table.header(column)
                longest = max(map(_shown_width, *_cells(table, column)), default=0)
                fitted = max(longest, len(header) // 2 + 1, *(len(word) + 1 for word in header.split() or [""]))
                widths[at] = max(widths[at], min(fitted, WIDEST_TEXT) + 2)
        return widths

    def _set_page(
        self, page: Worksheet, sheet: Sheet, tables: Sequence[SheetTable], widths: list[int], rows: int
    ) -> None:
        page.hide_gridlines(2)
        page.set_paper(1)
        page.set_margins(0.5, 0.5, 0.5, 0.7)
        page.set_footer("&L&A&RPage &P of &N")
        page.fit_to_pages(1, int(sheet.one_page))
        if sum(widths) > (2.6 * rows if sheet.one_page else PRINTED_WIDTH + 15) or rows < (
            42 if sheet.one_page else 32
        ):
            page.set_landscape()
        needed = max(PRINTED_WIDTH - 10, CHART_WIDTH // CHARACTER_PIXELS) - sum(widths)
        page.print_area(0, 0, rows - 2, len(widths) - 1 + max(-(-needed // 9), 0))
        if tables and len(tables[-1].frame) > 30:
            header_row = self.places[tables[-1]].header_row
            page.repeat_rows(header_row)
            if header_row < 8:
                page.freeze_panes(header_row + 1, 1)

    def write_table(self, place: Place) -> None:
        page, table = self.book.get_worksheet_by_name(place.sheet), place.table
        widths = self._sheet_widths[place.sheet]
        lines = [1] * (len(table.frame) + 1)
        for at, column in enumerate(table.frame.columns):
            values, patterns = _cells(table, column)
            numeric = any(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
            side = {"align": "right"} if numeric else {"align": "left", "indent": int(at > 0)}
            header = self.style(
                bold=True, font_color="white", bg_color=COLORS[0], text_wrap=True, valign="vcenter", **side
            )
            page.write_string(place.header_row, at, table.header(column), header)
            lines[0] = max(lines[0], len(textwrap.wrap(table.header(column), widths[at] - 2)))
            entry = {"font_color": "#0000FF", "bg_color": "#FFF8DC"} if column == "value" and table.input_names else {}
            for index, (value, pattern) in enumerate(zip(values[:LAST_ROW], patterns, strict=False)):
                row, text = place.header_row + 1 + index, isinstance(value, str | bool)
                style = self.style(
                    num_format="@" if text else pattern,
                    bottom=1,
                    bottom_color="#DDDDDD",
                    text_wrap=text,
                    **side,
                    **entry,
                )
                if column in table.formulas and (formula := table.formulas[column](_Row(self.places, table, index))):
                    live = self.style(num_format=pattern, bottom=1, bottom_color="#DDDDDD", **side)
                    page.write_formula(row, at, "=" + formula, live, "" if value is None else value)
                elif text:
                    words = value if isinstance(value, str) else "yes" if value else "no"
                    page.write_string(row, at, words[:32000], style)
                    lines[index + 1] = max(lines[index + 1], len(textwrap.wrap(words, widths[at])))
                elif isinstance(value, date):
                    page.write_datetime(row, at, value, style)
                elif isinstance(value, Real) and math.isfinite(value):  # a styled blank would enter charts as text
                    page.write_number(row, at, value, style)
        for offset, count in enumerate(lines):
            if count > 1:
                page.set_row(place.header_row + offset, min(15 * count + 1, 409))
        for index, name in enumerate(table.input_names):
            self.book.define_name(name, "=" + place.reference("value", index, index))


def write_workbook(sheets: Sequence[Sheet], title: str, label: str, path: Path) -> None:
    book = xlsxwriter.Workbook(path, {"in_memory": True})
    book.set_properties({"title": title[:250]})
    writer = _Writer(book, label)
    charts = [(sheet.name, row, chart) for sheet in sheets for row, chart in writer.lay_out(sheet)]
    plotted = [plotted_table(chart) for _, _, chart in charts]
    if unplaced := [table for table in dict.fromkeys(plotted) if table not in writer.places]:
        writer.lay_out(Sheet("Chart data", "The numbers behind the charts", unplaced, hidden=True))
    for place in writer.places.values():
        writer.write_table(place)
    for (name, row, chart), table in zip(charts, plotted, strict=True):
        dated = _holds_months(table.frame, chart.x)
        drawing = add_chart(book, chart, writer.places[table].reference, dated)
        book.get_worksheet_by_name(name).insert_chart(row, 0, drawing, {"description": chart.title})
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(*error.args[0].args) from None
