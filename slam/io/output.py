"""Frames as text: a table to read, CSV, or JSON."""

import csv
import io
import json
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which the readers drop."""

    def cell(value: Any) -> Any:
        if isinstance(value, int | float):
            return value if value == value else ""
        if isinstance(value, str):
            return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
        return "" if pd.isna(value) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(
        [
            map(cell, frame.columns),
            *(
                map(cell, row)
                for row in zip(*(frame.iloc[:, at].tolist() for at in range(frame.shape[1])), strict=True)
            ),
        ]
    )
    return text.getvalue()


def to_json(frame: pd.DataFrame) -> str:
    rows = [{key: None if pd.isna(v) else v for key, v in row.items()} for row in frame.to_dict("records")]
    return json.dumps(rows, indent=1) + "\n"


def to_table(frame: pd.DataFrame) -> str:
    columns = []
    for position, name in enumerate(frame.columns):
        values = frame.iloc[:, position]
        numeric = values.dtype.kind in "if"
        pattern = _pattern(values, str(name)) if numeric else ""
        cells = [str(name), *("" if pd.isna(value) else format(value, pattern) for value in values)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def _pattern(values: "pd.Series[Any]", name: str) -> str:
    known = values.dropna()
    places = next((places for places in range(6) if (known.round(places) == known).all()), 6)
    return f"{'' if name in ('year', 'row') else ','}.{places}f"
