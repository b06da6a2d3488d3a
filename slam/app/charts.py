"""A line chart as SVG, which is drawn in a moment and whose labels stay text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from htmltools import Tag, tags

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 820, 300, 64, 16, 10, 26
COLORS = ("#1F4E79", "#C55A00", "#2E8B57", "#B03A2E", "#7D5BA6", "#666666", "#11808F")


@dataclass(frozen=True)
class Line:
    name: str
    values: pd.Series  # by month, as 2017-06
    color: str
    dashed: bool = False


@dataclass(frozen=True)
class Band:
    name: str
    low: pd.Series
    high: pd.Series


def _years(values: pd.Series) -> list[float]:
    return [int(month[:4]) + int(month[5:]) / 12 for month in values.index]


def _ticks(low: float, high: float, most: int) -> list[float]:
    """Round whole numbers that span the two."""
    size = 10 ** max(math.floor(math.log10(max(high - low, 1) / most)), 0)
    step = next(size * each for each in (1, 2, 5, 10) if size * each * most >= high - low)
    first = math.floor(low / step)
    return [step * each for each in range(first, max(math.ceil(high / step), first + 1) + 1)]


def chart(title: str, lines: Sequence[Line], band: Band | None = None, from_zero: bool = False) -> Tag:
    every = [each.dropna() for each in (*(line.values for line in lines), *((band.low, band.high) if band else ()))]
    heights, times = np.concatenate([*every, [0.0] * from_zero]), [year for each in every for year in _years(each)]
    levels, start, end = _ticks(heights.min(), heights.max(), 6), min(times), max(max(times), min(times) + 1 / 12)

    def x(year: float) -> float:
        return round(LEFT + (year - start) / (end - start) * (WIDTH - LEFT - RIGHT), 1)

    def y(people: float) -> float:
        return round(TOP + (levels[-1] - people) / (levels[-1] - levels[0]) * (HEIGHT - TOP - BOTTOM), 1)

    def points(values: pd.Series) -> str:
        known = values.dropna()
        return " ".join(f"{x(year)},{y(people)}" for year, people in zip(_years(known), known, strict=True))

    parts = [
        Tag("line", x1=LEFT, x2=WIDTH - RIGHT, y1=y(each), y2=y(each), class_="grid" if each else "zero")
        for each in levels
    ]
    parts += [Tag("text", f"{each:,.0f}", x=LEFT - 8, y=y(each) + 4, text_anchor="end") for each in levels]
    years = [year for year in _ticks(start, end, 10) if start <= year <= end]
    parts += [Tag("text", f"{year:.0f}", x=x(year), y=HEIGHT - 6, text_anchor="middle") for year in years]
    legend = [
        tags.li(
            tags.span(class_="swatch", style=f"border-top: 3px {'dashed' if line.dashed else 'solid'} {line.color}"),
            line.name,
        )
        for line in lines
    ]
    if band:
        parts.append(Tag("polygon", points=f"{points(band.low)} {points(band.high[::-1])}", class_="band"))
        legend.append(tags.li(tags.span(class_="swatch range"), band.name))
    parts += [
        Tag("polyline", points=points(line.values), stroke=line.color, class_="dashed" if line.dashed else None)
        for line in lines
    ]
    drawing = Tag(
        "svg", parts, viewBox=f"0 0 {WIDTH} {HEIGHT}", role="img", aria_label=f"{title}. The table has the figures."
    )
    save = tags.button("Save as a picture", type="button", class_="btn btn-sm btn-link save-picture")
    return tags.figure(tags.figcaption(title), drawing, tags.ul(legend, class_="legend"), save)
