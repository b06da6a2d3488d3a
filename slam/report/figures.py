"""Described charts, drawn as a picture."""

import io
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from slam.arrays import Floats
from slam.report.layout import COLORS, Chart, series_style

YEARS_TO_LABEL_BY_YEAR = 4  # a shorter span has too few whole years to mark an axis


def draw(charts: Sequence[Chart], title: str, label: str) -> Figure:
    columns = 1 if len(charts) < 4 else 2
    rows = -(-len(charts) // columns)
    with rc_context({"text.parse_math": False}):  # a $ in a title is a dollar
        figure = Figure(figsize=(9 if columns == 1 else 14, 0.9 + 3.9 * rows), layout="constrained")
        figure.suptitle(title, fontweight="bold", fontsize=13)
        if label:
            figure.supxlabel(textwrap.fill(label, 120), fontsize=8.5, style="italic", color="#9C4A00")
        for position, chart in enumerate(charts):
            _draw_chart(figure.add_subplot(rows, columns, position + 1), chart)
    return figure


def as_png(chart: Chart, inches_wide: float, inches_high: float) -> io.BytesIO:
    """For a document, whose caption is its title."""
    picture = io.BytesIO()
    with rc_context({"text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(inches_wide, inches_high), layout="constrained")
        _draw_chart(figure.add_subplot(), replace(chart, title=""))
        figure.savefig(picture, dpi=170, format="png")
    return picture


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=130)


def _draw_chart(axes: Axes, chart: Chart) -> None:
    x = _x_positions(chart)
    if chart.band:
        frame, (low, high, name) = chart.table.frame, chart.band
        axes.fill_between(x, frame[low], frame[high], color=COLORS[1], alpha=0.18, linewidth=0, label=name)
    for position in range(len(chart.series)):
        _draw_series(axes, chart, x, position)
    _mark_x_axis(axes, chart, x)
    _mark_y_axis(axes, chart)
    axes.set_title(chart.title)
    axes.spines[["top", "right"]].set_visible(False)
    _add_legend(axes, chart)


def _is_numeric(chart: Chart) -> bool:
    return chart.table.frame[chart.x].dtype.kind in "if"


def _is_dated(chart: Chart) -> bool:
    return chart.x == "month" and not _is_numeric(chart)


def _x_positions(chart: Chart) -> Floats:
    """Months go by their year, a line's numbers by their value, and anything else by its row."""
    labels = chart.table.frame[chart.x]
    if _is_dated(chart):
        return np.array([int(month[:4]) + int(month[5:]) / 12 for month in labels])
    if _is_numeric(chart) and chart.kind == "line":
        return labels.to_numpy(np.float64)
    return np.arange(len(labels), dtype=np.float64)


def _draw_series(axes: Axes, chart: Chart, x: Floats, position: int) -> None:
    column = chart.series[position]
    color, dashes = ("#404040", 1) if column in chart.limits else series_style(position)
    values, name = chart.table.frame[column].to_numpy(np.float64), chart.table.header(column)
    if chart.kind == "bar":
        width = 0.8 / len(chart.series)
        axes.bar(x + (position + 0.5) * width - 0.4, values, width, color=color, label=name)
    else:
        known = ~np.isnan(values)
        marker = "o" if known.sum() == 1 else ""
        axes.plot(x[known], values[known], ("-", "--", ":")[dashes], color=color, label=name, marker=marker)


def _mark_x_axis(axes: Axes, chart: Chart, x: Floats) -> None:
    labels, step = chart.table.frame[chart.x], -(-len(x) // 8)
    by_year = _is_dated(chart) and np.ptp(x) >= YEARS_TO_LABEL_BY_YEAR
    if by_year or (_is_numeric(chart) and chart.kind == "line"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    elif _is_dated(chart):
        axes.set_xticks(x[::step], labels[::step])
    else:
        axes.set_xticks(x[::step], labels[::step].astype(str), fontsize=8.5)
    axes.set_xlabel("Year" if by_year else chart.x_title or chart.table.header(chart.x))


def _mark_y_axis(axes: Axes, chart: Chart) -> None:
    percent = "%" in chart.y_format
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{100 * y:.4g}%" if percent else f"{y:,.10g}"))
    axes.set_ylabel(chart.y_title)
    axes.margins(y=0.25 if chart.kind == "bar" else 0.08)  # room for the legend
    axes.set_ylim(*chart.y_range)
    axes.grid(axis="y", color="#E3E3E3")
    axes.set_axisbelow(True)


def _add_legend(axes: Axes, chart: Chart) -> None:
    if len(chart.series) > 6:
        axes.legend(frameon=False, fontsize=8.5, loc="center left", bbox_to_anchor=(1, 0.5))
    elif len(chart.series) > 1 or chart.band:
        axes.legend(frameon=False, fontsize=9)
