"""Described charts, drawn as a picture."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from slam.report.layout import COLORS, Chart, series_style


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


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=130)


def _draw_chart(axes: Axes, chart: Chart) -> None:
    frame = chart.table.frame
    numeric = frame[chart.x].dtype.kind in "if"
    dated = chart.x == "month" and not numeric
    x = frame[chart.x].to_numpy() if numeric and chart.kind == "line" else np.arange(len(frame))
    if dated:
        x = np.array([int(month[:4]) + int(month[5:]) / 12 for month in frame[chart.x]])
    if chart.band:
        low, high, name = chart.band
        axes.fill_between(x, frame[low], frame[high], color=COLORS[1], alpha=0.18, linewidth=0, label=name)
    for position, column in enumerate(chart.series):
        color, dashes = ("#404040", 1) if column in chart.limits else series_style(position)
        values, name = frame[column].to_numpy(np.float64), chart.table.header(column)
        if chart.kind == "bar":
            width = 0.8 / len(chart.series)
            axes.bar(x + (position + 0.5) * width - 0.4, values, width, color=color, label=name)
        else:
            known = ~np.isnan(values)
            axes.plot(
                x[known],
                values[known],
                ("-", "--", ":")[dashes],
                color=color,
                label=name,
                marker="o" if known.sum() == 1 else "",
            )
    if dated and np.ptp(x) < 4:
        step = -(-len(x) // 8)
        axes.set_xticks(x[::step], frame[chart.x][::step])
    elif dated or (numeric and chart.kind == "line"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    else:
        step = -(-len(x) // 8)
        axes.set_xticks(x[::step], frame[chart.x][::step].astype(str), fontsize=8.5)
    percent = "%" in chart.y_format
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{100 * y:.4g}%" if percent else f"{y:,.10g}"))
    x_title = "Year" if dated and np.ptp(x) >= 4 else chart.x_title or chart.table.header(chart.x)
    axes.set(title=chart.title, xlabel=x_title, ylabel=chart.y_title)
    axes.margins(y=0.25 if chart.kind == "bar" else 0.08)  # room for the legend
    axes.set_ylim(*chart.y_range)
    axes.grid(axis="y", color="#E3E3E3")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if len(chart.series) > 6:
        axes.legend(frameon=False, fontsize=8.5, loc="center left", bbox_to_anchor=(1, 0.5))
    elif len(chart.series) > 1 or chart.band:
        axes.legend(frameon=False, fontsize=9)
