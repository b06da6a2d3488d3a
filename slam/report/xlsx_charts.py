"""A described chart, as a native Excel chart."""

import math
from collections.abc import Callable
from dataclasses import replace

from xlsxwriter import Workbook
from xlsxwriter.chart import Chart as ExcelChart

from slam.report.layout import Chart, SheetTable, series_style

CHART_WIDTH, CHART_HEIGHT = 820, 300
BAND_COLOR = "#FBE3CD"
_BAND_WIDTH = "width of the range"
_DASHES = ("solid", "dash", "round_dot")


def plotted_table(chart: Chart) -> SheetTable:
    """Excel draws a band as its width, stacked on an unseen lower edge."""
    if chart.band is None:
        return chart.table
    frame, (low, high, _) = chart.table.frame, chart.band
    return replace(chart.table, frame=frame.assign(**{_BAND_WIDTH: frame[high] - frame[low]}))


def _literal(text: str) -> str:
    """The library would take a name like `=A!B1` for a reference."""
    return text.replace("!", "\u01c3") if "!" in text or text.startswith("=") else text


def add_chart(book: Workbook, chart: Chart, cells: Callable[[str], str], dated: bool) -> ExcelChart:
    frame = chart.table.frame
    scatter = frame[chart.x].dtype.kind in "if" and chart.kind == "line" and not chart.band
    kind = {"type": "scatter", "subtype": "straight"} if scatter else {"type": chart.kind.replace("bar", "column")}
    drawing = book.add_chart(kind)
    for position, column in enumerate(chart.series):
        color, dashes = series_style(position)
        look: dict[str, object] = {"line": {"color": color, "width": 1.75, "dash_type": _DASHES[dashes]}}
        if column in chart.limits:
            look = {"line": {"color": "#404040", "width": 1.25, "dash_type": "dash"}}
        look = {"fill": {"color": color}, "gap": 60} if chart.kind == "bar" else look
        name = _literal(chart.table.header(column))
        drawing.add_series({"name": name, "categories": cells(chart.x), "values": cells(column), **look})
    legend: dict[str, object] = {
        "position": "bottom",
        "font": {"size": 11},
        "none": len(chart.series) == 1 and not chart.band,
    }
    if chart.band:
        lines, drawing = drawing, book.add_chart({"type": "area", "subtype": "stacked"})
        for name, column, fill in (
            ("Low", chart.band[0], {"none": True}),
            (chart.band[2], _BAND_WIDTH, {"color": BAND_COLOR}),
        ):
            drawing.add_series(
                {
                    "name": name,
                    "categories": cells(chart.x),
                    "values": cells(column),
                    "fill": fill,
                    "border": {"none": True},
                }
            )
        drawing.combine(lines)
        legend["delete_series"] = [0]
    font, rows = {"size": 11, "bold": False}, len(frame)
    x_axis: dict[str, object] = {
        "name": chart.x_title or chart.table.header(chart.x),
        "name_font": font,
        "num_font": font,
        "label_position": "low",
    }
    if dated:
        years = int(frame[chart.x].iloc[-1][:4]) - int(frame[chart.x].iloc[0][:4])
        unit = {"major_unit": math.ceil(years / 12), "major_unit_type": "years"} if years > 2 else {}
        x_axis |= {"date_axis": True, "num_format": "mmm yyyy", **unit}
    elif scatter:
        x_axis |= {"min": float(frame[chart.x].min() // 10 * 10), "max": float(frame[chart.x].max()), "num_format": "0"}
    elif frame[chart.x].dtype.kind in "if" and chart.kind == "line":
        # A band needs categories, whose labels only a date axis thins out in every spreadsheet.
        step = 12 * math.ceil(rows / 120) if rows > 24 else math.ceil(rows / 12)
        x_axis |= {"date_axis": True, "num_format": "0", "major_unit": step, "major_unit_type": "days"}
    else:
        x_axis["interval_unit"] = x_axis["interval_tick"] = math.ceil(rows / 16)
        x_axis["num_font"] = font | ({"rotation": -45} if chart.x == "fiscal_year" and rows > 8 else {})
    drawing.set_x_axis(x_axis)
    grid = {"visible": True, "line": {"color": "#E3E3E3"}}
    low, high = chart.y_range
    drawing.set_y_axis(
        {
            "name": chart.y_title,
            "name_font": font,
            "num_font": font,
            "num_format": chart.y_format,
            "major_gridlines": grid,
            "min": low,
            "max": high,
        }
    )
    drawing.set_title({"name": _literal(chart.title), "name_font": {"size": 12}})
    drawing.set_legend(legend)
    drawing.show_blanks_as("gap")
    drawing.set_size({"width": CHART_WIDTH, "height": CHART_HEIGHT})
    return drawing
