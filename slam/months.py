"""Months as whole numbers (12 x year + month - 1), and fiscal years."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from slam.arrays import Ints
from slam.errors import InputError

Month = TypeVar("Month", int, Ints)
EPOCH = 1970 * 12
DAYS_A_YEAR = 365.25
DAYS_A_MONTH = DAYS_A_YEAR / 12
NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def month_number(text: str) -> int:
    """Read `2017-06`. A day after the month is allowed and ignored."""
    found = re.fullmatch(r"(1[89]\d\d|2[0-2]\d\d)-(0?[1-9]|1[0-2])(-\d\d?)?", text.strip())
    if not found:
        raise InputError(f"'{text}' is not a month. Write it as YYYY-MM, such as 2017-06.")
    return int(found[1]) * 12 + int(found[2]) - 1


def month_label(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02d}"


def month_labels(months: Iterable[int]) -> list[str]:
    return [month_label(int(month)) for month in months]


def month_in_words(month: int) -> str:
    return f"{NAMES[month % 12]} {month // 12}"


def _through_a_table(convert: Callable[[Ints], Ints], values: Ints) -> Ints:
    """Calendar arithmetic is slow, and many rows have few distinct dates."""
    low, high = (int(values.min()), int(values.max())) if values.size else (0, 0)
    return convert(np.arange(low, high + 1))[values - low] if high - low < values.size / 2 else convert(values)


def first_day(months: Ints) -> Ints:
    """Each month's first day, in days since 1970."""
    return _through_a_table(
        lambda each: (each - EPOCH).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64), months
    )


def month_of_day(days: Ints) -> Ints:
    """The month that holds each day, given in days since 1970."""
    return _through_a_table(
        lambda each: each.astype("datetime64[D]").astype("datetime64[M]").astype(np.int32) + EPOCH, days
    )


def fiscal_year(month: Month, first_month: int) -> Month:
    """The fiscal year that holds a month, named for the calendar year in which it ends."""
    return (month + (13 - first_month) % 12) // 12


def fiscal_year_end(year: int, first_month: int) -> int:
    return year * 12 + 11 - (13 - first_month) % 12


def fiscal_year_label(year: int, first_month: int) -> str:
    """`FY1978-79`. The prefix keeps spreadsheets from reading 2009-10 as a month."""
    return f"FY{year}" if first_month == 1 else f"FY{year - 1}-{year % 100:02d}"


def last_day(month: int) -> int:
    return int(first_day(np.array([month + 1]))[0]) - 1


def day_label(day: int) -> str:
    return str(np.datetime64(day, "D"))
