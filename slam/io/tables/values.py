"""A value that a workbook, a Parquet file or a DataFrame holds, as the text of a cell."""

import math
from datetime import date, timedelta
from decimal import Decimal

import pandas as pd


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float):
        return _float_text(value)
    if isinstance(value, pd.Period):
        value = value.end_time
    if isinstance(value, date):
        return f"{value.year:04d}-{value.month:02d}-{value.day:02d}"
    if isinstance(value, timedelta):
        return f"{value.days} days"
    if isinstance(value, Decimal):
        return _decimal_text(value)
    if isinstance(value, bytes | bytearray):
        return _decoded(value)
    return str(value)


def _float_text(value: float) -> str:
    if math.isnan(value):
        return ""
    # Rounding would make long ids alike.
    return str(int(value)) if value.is_integer() and abs(value) < 2**53 else f"{value:.15g}"


def _decimal_text(value: Decimal) -> str:
    """Without an exponent, and without the closing zeros that make 1.500 look like fifteen hundred."""
    if value.is_nan():
        return ""
    text = f"{value:f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def _decoded(value: bytes | bytearray) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError:
        text = value.decode("cp1252", "backslashreplace")
    return text.rstrip("\0")  # the padding of a fixed-width field
