"""The Data tab's forms: which files are used, and how each column is read."""

from html import escape
from pathlib import Path
from string import ascii_uppercase

from htmltools import HTML, Tag, TagChild, TagList, tags

import slam
from slam.app import controls, edits
from slam.app.controls import asking, button
from slam.app.holdings import Holdings
from slam.app.keys import as_list, value_at
from slam.app.role_form import role_lists
from slam.app.workspace import EXAMPLES, Workspace

MOST_KEPT, GRID_COLUMNS, CELL_WIDTH = 200, 26, 40
READING = {
    "as_of": "Last month to use",
    "sheet": "Sheets",
    "header": "Header rows",
    "cells": "Only these cells",
    "dates": "Dates",
    "sentence_unit": "Unit of sentences",
    "minimum_unit": "Unit of minimums",
    "scale": "People for each 1 counted",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
    "max_unusable": "Unusable rows allowed",
}


def examples() -> Tag:
    return tags.div([button(title, asking(edits.example, title)) for title in EXAMPLES], class_="buttons stacked")


def files_form(work: Workspace) -> TagList:
    parts = TagList()
    if work.tables:
        parts.append(
            controls.ticks(
                "Files: tick those to read together",
                work.tables,
                [name for name in work.in_use if name in work.tables],
                asking(edits.files),
            )
        )
        idle = [name for name in work.tables if name not in work.in_use]
        parts.append(
            tags.div([button(f"Use only {name}", asking(edits.only_file, name)) for name in idle], class_="buttons")
        )
    if previous := work.run.get("previous"):
        remove = button("Remove", asking(edits.removed, ("run", "previous")), spoken="Remove the previous forecast")
        parts.append(tags.p(f"Previous forecast: {previous} ", remove))
    return parts


def official_count(work: Workspace) -> TagChild:
    return controls.fields(
        controls.section("data", ("run", "data"), work.run.get("data", {}), {"expect": "Our official count"})
    )


def columns_form(work: Workspace, holdings: Holdings) -> TagList:
    if not work.has_data:
        return TagList()
    data, lists = work.run.get("data", {}), role_lists(work, holdings)
    holds = dict(zip(holdings.columns["column"], holdings.columns["holds"], strict=True))
    holds |= {name: "" for name in (*holdings.values, *data.get("where", {})) if name not in holds}
    rows = [
        tags.tr(
            tags.th(name, scope="row"), tags.td(words), tags.td(lists.get(name)), tags.td(_keep(work, holdings, name))
        )
        for name, words in holds.items()
    ]
    head = tags.tr([tags.th(name, scope="col") for name in ("Column", "Holds", "Read as", "Keep only")])
    options = controls.section("data", ("run", "data"), data, READING)
    return TagList(
        _grid(work, is_open=bool(holdings.refusal or "header" in data)),
        tags.h2("How each column is read") if rows else None,
        tags.table(tags.thead(head), HTML(tags.tbody(rows).get_html_string()), class_="table table-sm columns")
        if rows
        else None,
        controls.folded(
            "Dates, sheets and units",
            controls.fields(options),
            is_open=bool(holdings.refusal or data.keys() & READING.keys()),
        ),
    )


def _grid(work: Workspace, is_open: bool) -> Tag | None:
    try:
        rows = work.read(slam.preview)
    except slam.InputError:  # which is shown above
        return None
    if rows.empty:
        return None
    rows, given = rows[rows["file"] == rows["file"][0]], value_at(work.run, ("data", "header"))
    width, lines = min(max(map(len, rows["cells"])), GRID_COLUMNS), []
    for number, is_found, cells in zip(rows["row"].tolist(), rows["is_header"], rows["cells"], strict=True):
        is_header = is_found if given is None else str(given) == str(number)
        look = "btn-primary" if is_header else "btn-link"
        pointer = button(f"Row {number}", asking(edits.header_row, number), look, f"Row {number} is the header")
        texts = "".join(f"<td>{escape(cell[:CELL_WIDTH])}</td>" for cell in [*cells, *[""] * width][:width])
        lines.append(tags.tr(tags.th(pointer, scope="row"), HTML(texts), class_="header" if is_header else None))
    letters = tags.tr([tags.th(name, scope="col") for name in ("Header", *ascii_uppercase[:width])])
    grid = tags.div(tags.table(tags.thead(letters), tags.tbody(lines), class_="table table-sm"), class_="grid")
    title = f"The first rows of {Path(work.brief(rows['file'][0])).name}: click the header's row"
    return controls.folded(title, grid, is_open=is_open, name="first rows")


def _keep(work: Workspace, holdings: Holdings, name: str) -> Tag | None:
    address = ("run", "data", "where", name)
    kept, values = as_list(value_at(work.run, address[1:])), holdings.values.get(name, ())
    if not kept and (not values or (name in holdings.numeric and len(values) > MOST_KEPT)):
        return None
    boxes = controls.ticks(f"Keep only these of {name}", values, kept, asking(edits.ticked, address), seen=False)
    # A wide table has thousands of them, so the browser makes them only when their fold is opened.
    return controls.folded("Choose values", boxes if kept else tags.template(boxes), is_open=bool(kept), name=name)
