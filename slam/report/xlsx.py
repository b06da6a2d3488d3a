"""Writes described sheets as an Excel workbook that is ready to print."""

import calendar
import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from numbers import Real
from pathlib import Path

import pandas as pd
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from slam.report.layout import (
    AS_RUN,
    COLORS,
    HUNDREDTHS,
    PLAIN,
    WHOLE,
    AsRun,
    Chart,
    Contents,
    Sheet,
    SheetTable,
    Subhead,
)
from slam.report.pages import PAGE_CHARACTERS, ROW_POINTS, SCALE, Piece, page_breaks
from slam.report.xlsx_charts import CHART_HEIGHT, add_chart, plotted_table

MONTH = re.compile(r"(19|2\d)\d\d-(0[1-9]|1[0-2])")
MONTH_FORMAT = "mmm yyyy"
WIDEST_TEXT, ROW_PIXELS = 95, 20
LINE = 128  # characters in a line of a paragraph
LARGE_ROW_POINTS = 19
QUIET = "#7F7F7F"
STALE = "OUT OF DATE: an input has been typed over. What is struck out keeps the inputs of the run."
LAST_ROW = 1_048_000
Look = dict[str, object]  # properties of a cell's format


def _position(table: SheetTable, column: str) -> int:
    at = list(table.frame.columns).index(column)
    return at and at + table.label_columns - 1


@dataclass(frozen=True)
class Place:
    sheet: str
    header_row: int
    table: SheetTable

    def reference(self, column: str, first: int = 0, last: int = -1) -> str:
        rows, at = len(self.table.frame), _position(self.table, column)
        top = self.header_row + 1
        return f"{quote_sheetname(self.sheet)}!{xl_range_abs(top + first, at, top + last % rows, at)}"


@dataclass
class _Row:
    places: dict[SheetTable, Place]
    table: SheetTable
    index: int

    def _cell(self, column: str, index: int) -> str:
        table = self.table
        while column not in table.frame and table.continues:
            table = table.continues
        if self.places[table].sheet != self.places[self.table].sheet:
            return self.places[table].reference(column, index, index)
        return str(xl_rowcol_to_cell(self.places[table].header_row + 1 + index, _position(table, column)))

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
        return len(digits) + 1
    return 9 if isinstance(value, date) else len(str(value or ""))


def _row_heights(table: SheetTable, widths: Sequence[int]) -> dict[int, int]:
    """In points, for the rows that need more than usual. The header is row 0."""
    heights = dict.fromkeys(range(1, len(table.frame) + 1), LARGE_ROW_POINTS) if table.large else {}
    for column in table.frame.columns[table.label_columns > 1 :]:
        width, cells = widths[_position(table, column)], table.frame[column].iloc[:LAST_ROW]
        texts = [table.header(column), *(() if cells.dtype.kind in "ifb" else cells)]
        for row, text in enumerate(texts):
            if isinstance(text, str) and len(text) > (room := width - 2 * (row == 0)):
                needed = min(ROW_POINTS * len(textwrap.wrap(text, room)) + 1, 409)
                heights[row] = max(heights.get(row, ROW_POINTS), needed)
    return heights


def _runs_across(table: SheetTable, column: str) -> range:
    """The spare columns that the first one's labels run on into."""
    return range(1, 1 if _position(table, column) else table.label_columns)


def _alignment(values: list[object], at: int) -> Look:
    numeric = any(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    return {"align": "right"} if numeric else {"align": "left", "indent": int(at > 0)}


def _takes_input(table: SheetTable, column: str) -> bool:
    return column == "value" and bool(table.input_names) and "value" not in table.formulas


def _body_look(table: SheetTable, column: str) -> Look:
    look: Look = {"bottom": 1, "bottom_color": "#DDDDDD"}
    if table.large:
        look |= {"valign": "vcenter"}
    if column == table.large:
        look |= {"bold": True, "font_size": 14, "font_color": COLORS[0]}
    if _takes_input(table, column):
        look |= {"font_color": "#0000FF", "bg_color": "#FFF8DC"}
    return look


def _write_value(page: Worksheet, row: int, at: int, value: object, style: Format) -> None:
    if isinstance(value, str):
        page.write_string(row, at, value[:32000], style)
    elif isinstance(value, bool):
        page.write_string(row, at, "yes" if value else "no", style)
    elif isinstance(value, date):
        page.write_datetime(row, at, value, style)
    elif isinstance(value, Real) and math.isfinite(value):  # a styled blank would enter charts as text
        page.write_number(row, at, value, style)


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, label: str, sheets: Sequence[Sheet]) -> None:
        self.book, self.label, self.sheets = book, label, sheets
        self.places: dict[SheetTable, Place] = {}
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
        widths = self._widths(tables)
        for at, width in enumerate(widths):
            page.set_column(at, at, width)
        page.write_string(0, 0, sheet.title, self.style(bold=True, font_size=15, font_color=COLORS[0]))
        page.set_row(0, 22)
        row = max(self._paragraph(page, 1, self.label, LINE, italic=True, font_color="#9C4A00") + 1, 3)
        charts, pieces, as_run, last_printed = [], [Piece(0, ROW_POINTS * row + 7)], 0, None
        for before, block, after in zip([None, *sheet.blocks], sheet.blocks, [*sheet.blocks[1:], None], strict=False):
            top, extra = row, 0
            if heading := block.text if isinstance(block, Subhead) else getattr(block, "heading", ""):
                page.write_string(row, 0, heading, self.style(bold=True, font_size=12))
                row += 1
            if isinstance(after, Contents):
                last_printed = top
            if isinstance(block, AsRun):  # a space, since an empty result reads as never calculated
                page.write_formula(
                    row, 0, f'=IF(inputs_changed,"{STALE}"," ")', self.style(bold=True, font_color=COLORS[3]), " "
                )
                row += 1
            elif isinstance(block, str):
                row = self._paragraph(page, row, block, LINE) + (not isinstance(after, str))
            elif isinstance(block, Contents):
                row = self._contents(page, row, sheet) + 1
            elif isinstance(block, Chart):
                charts.append((row, block))
                row += CHART_HEIGHT // ROW_PIXELS + 1
            elif isinstance(block, SheetTable):
                self.places[block] = Place(sheet.name, row, block)
                for offset, points in _row_heights(block, widths).items():
                    page.set_row(row + offset, points)
                    extra += points - ROW_POINTS
                row += min(len(block.frame), LAST_ROW) + 2
            if as_run:
                struck = {
                    "type": "formula",
                    "criteria": "=inputs_changed",
                    "format": self.style(font_strikeout=True, font_color=QUIET),
                }
                page.conditional_format(top, 0, max(row - 1, top), len(widths), struck)
            as_run = block.blocks if isinstance(block, AsRun) else max(as_run - 1, 0)
            head = pieces.pop() if isinstance(before, Subhead | AsRun) else Piece(top, 0)
            pieces.append(Piece(head.row, head.points + ROW_POINTS * (row - top) + extra))
        if sheet.hidden:
            page.hide()
        else:
            self._set_page(page, sheet, widths, pieces, last_printed or row)
        return charts

    def _contents(self, page: Worksheet, row: int, own: Sheet) -> int:
        link = self.style(font_color=COLORS[0], underline=1)
        for workings, group in groupby((each for each in self.sheets if each is not own), lambda each: each.workings):
            if workings:
                page.write_string(row, 0, "Workings", self.style(italic=True, font_color=QUIET))
                row += 1
            for sheet in group:
                page.write_url(row, 0, f"internal:{quote_sheetname(sheet.name)}!A1", link, sheet.name)
                page.write_string(row, 1, sheet.title[:32000], self.style())
                row += 1
        return row

    def _paragraph(self, page: Worksheet, row: int, text: str, width: int, **style: object) -> int:
        for line in textwrap.wrap(text, width):
            page.write_string(row, 0, line, self.style(**style))
            row += 1
        return row

    @staticmethod
    def _widths(tables: Sequence[SheetTable]) -> list[int]:
        widths = [10] * max((table.frame.shape[1] + table.label_columns - 1 for table in tables), default=0)
        for table in tables:
            for column in table.frame.columns:
                header, at = table.header(column), _position(table, column)
                longest = max(map(_shown_width, *_cells(table, column)), default=0) * (
                    1.4 if column == table.large else 1
                )
                fitted = max(longest, len(header) // 3 + 2, *(len(word) + 1 for word in header.split() or [""]))
                if at or table.label_columns == 1:
                    widths[at] = max(widths[at], min(round(fitted), WIDEST_TEXT) + 1)
        return widths

    def _set_page(self, page: Worksheet, sheet: Sheet, widths: list[int], pieces: Sequence[Piece], rows: int) -> None:
        page.hide_gridlines(2)
        page.set_paper(1)
        page.set_margins(0.5, 0.5, 0.5, 0.7)
        page.set_footer("&L&11&A&R&11Page &P of &N")
        page.set_landscape()
        page.set_print_scale(SCALE)
        if sheet.workings:
            page.set_tab_color(QUIET)
        if sheet.workings or not sheet.printed:
            page.print_area(2, len(widths) + 20, 2, len(widths) + 20)  # an empty cell, which makes no page
        else:
            page.set_h_pagebreaks([row for row in page_breaks(pieces) if row < rows])
            if (
                spare := PAGE_CHARACTERS - sum(widths) - len(widths) * 5 / 7
            ) > 1:  # for paragraphs and charts to run on into
                page.set_column(len(widths), len(widths), spare)
            elif spare < 0:
                page.fit_to_pages(1, 0)
            page.print_area(0, 0, rows - 2, len(widths) - (spare <= 1))
        tables = [block for block in sheet.blocks if isinstance(block, SheetTable)]
        if tables and len(tables[-1].frame) > 30:
            header_row = self.places[tables[-1]].header_row
            page.repeat_rows(header_row)
            if header_row < 8:
                page.freeze_panes(header_row + 1, 1)

    def write_table(self, place: Place) -> None:
        page, table = self.book.get_worksheet_by_name(place.sheet), place.table
        for column in table.frame.columns:
            values, patterns = _cells(table, column)
            alignment = _alignment(values, _position(table, column))
            self._write_header(page, place, column, alignment)
            self._write_cells(page, place, column, values, patterns, alignment | _body_look(table, column))
        for index, name in enumerate(table.input_names):
            self.book.define_name(name, "=" + place.reference("value", index, index))
        for name, rows in table.range_names.items():
            self.book.define_name(name, "=" + place.reference("value", 0, rows - 1))

    def _write_header(self, page: Worksheet, place: Place, column: str, alignment: Look) -> None:
        runs_across = _runs_across(place.table, column)
        style = self.style(
            bold=True, font_color="white", bg_color=COLORS[0], text_wrap=not runs_across, valign="vcenter", **alignment
        )
        page.write_string(place.header_row, _position(place.table, column), place.table.header(column), style)
        for spare in runs_across:
            page.write_blank(place.header_row, spare, None, style)

    def _write_cells(
        self, page: Worksheet, place: Place, column: str, values: list[object], patterns: Sequence[str], look: Look
    ) -> None:
        table = place.table
        at, runs_across = _position(table, column), _runs_across(table, column)
        for index, (value, pattern) in enumerate(zip(values[:LAST_ROW], patterns, strict=False)):
            row, text = place.header_row + 1 + index, isinstance(value, str | bool)
            style = self.style(num_format="@" if text else pattern, text_wrap=text and not runs_across, **look)
            if column in table.formulas and (formula := table.formulas[column](_Row(self.places, table, index))):
                live = self.style(num_format=pattern, **look)
                page.write_formula(row, at, "=" + formula, live, "" if value is None else value)
            elif value is None and _takes_input(table, column):
                page.write_blank(row, at, None, style)
            else:
                _write_value(page, row, at, value, style)
            for spare in runs_across:
                page.write_blank(row, spare, None, style)


def write_workbook(sheets: Sequence[Sheet], title: str, label: str, path: Path) -> None:
    book = xlsxwriter.Workbook(path, {"in_memory": True})
    book.set_properties({"title": title[:250]})
    writer = _Writer(book, label, sheets)
    charts = [(sheet.name, row, chart) for sheet in sheets for row, chart in writer.lay_out(sheet)]
    plotted = [plotted_table(chart) for _, _, chart in charts]
    if unplaced := [table for table in dict.fromkeys(plotted) if table not in writer.places]:
        writer.lay_out(Sheet("Chart data", "The numbers behind the charts", unplaced, hidden=True))
    for place in writer.places.values():
        writer.write_table(place)
    inputs = [place for place in writer.places.values() if AS_RUN in place.table.frame and place.table.input_names]
    changed = (f"SUMPRODUCT(--({each.reference('value')}<>{each.reference(AS_RUN)}))" for each in inputs)
    book.define_name("inputs_changed", f"=({'+'.join(changed) or 0})>0")
    for (name, row, chart), table in zip(charts, plotted, strict=True):
        dated = _holds_months(table.frame, chart.x)
        drawing = add_chart(book, chart, writer.places[table].reference, dated)
        book.get_worksheet_by_name(name).insert_chart(row, 0, drawing, {"description": chart.title})
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(*error.args[0].args) from None
