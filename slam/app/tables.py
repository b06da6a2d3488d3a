"""Frames and messages, as they read on the page."""

from collections.abc import Iterable, Mapping

import pandas as pd
from htmltools import Tag, TagChild, tags

MOST_ROWS = 200
TENTHS = ("officers", "average_beds", "months_before", "months_after")


def _cell(value: object, column: str) -> str:
    if not isinstance(value, int | float) or pd.isna(value):
        return value if isinstance(value, str) else ""
    if column.startswith(("chance", "share")):
        return f"{value:.0%}"
    if column.endswith(("percent", "error")):
        return f"{value:.1f}%"
    if column == "rate":
        return f"${value:,.2f}"
    size = f"{abs(value):,.1f}" if column in TENTHS else f"{abs(value):,.0f}"
    return (
        ("\N{MINUS SIGN}" if value < 0 and size.strip("0.") else "") + ("$" if column.endswith("cost") else "") + size
    )


def table(title: str, frame: pd.DataFrame, headers: Mapping[str, str]) -> Tag | None:
    """The columns that `headers` names, if the frame has them and they are not blank."""
    shown = frame.filter(list(headers)).dropna(axis=1, how="all")
    if shown.empty:
        return None
    sides = {str(name): "number" if pd.api.types.is_numeric_dtype(shown[name]) else None for name in shown}
    head = tags.tr([tags.th(headers[name], scope="col", class_=side) for name, side in sides.items()])
    rows = [
        tags.tr([tags.td(_cell(value, str(name)), class_=sides[str(name)]) for name, value in row.items()])
        for row in shown.head(MOST_ROWS).to_dict("records")
    ]
    more = tags.p(f"The workbook has all {len(shown):,} rows.", class_="quiet") if len(shown) > MOST_ROWS else None
    body = tags.table(tags.caption(title), tags.thead(head), tags.tbody(rows), class_="table table-sm caption-top")
    return tags.div(body, more, class_="scrolls", tabindex="0")


def by_year(title: str, frame: pd.DataFrame, names: pd.Series, column: str) -> Tag | None:
    """A row a fiscal year, and a column for each name."""
    codes, labels = pd.factorize(names)
    wide = frame.assign(code=[f"{code} {column}" for code in codes]).pivot_table(
        column, "fiscal_year", "code", "sum", sort=False
    )
    headers = {f"{code} {column}": str(label) for code, label in enumerate(labels)}
    return table(title, wide.reset_index(), {"fiscal_year": "Fiscal year"} | headers)


def notice(look: str, heading: str, texts: Iterable[str], *more: TagChild) -> Tag | None:
    items = [tags.li(text) for text in texts]
    if not items:
        return None
    return tags.div(
        tags.strong(heading),
        tags.ul(items),
        *more,
        class_=f"alert alert-{look}",
        role="alert" if look == "danger" else "status",
    )
