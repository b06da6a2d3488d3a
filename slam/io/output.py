"""Frames as text: CSV or JSON."""

import csv
import io
import json

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which the readers drop."""

    def cell(value: object) -> object:
        if isinstance(value, int | float):
            return value if value == value else ""
        if isinstance(value, str):
            return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
        return "" if value is None or value is pd.NA or value is pd.NaT else value

    text = io.StringIO()
    rows = zip(*(values.tolist() for _, values in frame.items()), strict=True)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(cell, frame.columns))
    writer.writerows(map(cell, row) for row in rows)
    return text.getvalue()


def to_json(frame: pd.DataFrame) -> str:
    rows = [{key: None if pd.isna(v) else v for key, v in row.items()} for row in frame.to_dict("records")]
    return json.dumps(rows, indent=1) + "\n"
