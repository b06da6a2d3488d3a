"""The day on which each period of counts ends: from dates, months, quarters, or calendar or fiscal years."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from slam.arrays import Ints
from slam.errors import InputError
from slam.io.cells.dates import BLANK, fiscal_year_of, read_dates, split_date
from slam.io.tables.layout import header_key, without_footnote
from slam.io.tables.table import Column, Table
from slam.log import Log
from slam.months import first_day, fiscal_year_end, month_of_day
from slam.settings import DateForm

_FISCAL = re.compile(r"fiscal|(^|_)s?fy($|_)|ending_june")
_ORDERS: tuple[DateForm, ...] = ("month_first", "day_first")
_MARKED_YEAR = re.compile(r"^((?:s?fy|cy)? ?\d{4}(?:[-/]\d{2,4})?) ?(?:[a-z]|\(?(?:prelim|prov|rev)[a-z]*\.?\)?)$")


@lru_cache(maxsize=1 << 14)
def period_text(cell: str) -> str:
    """Without the marks that tables put on a period, as in `2019*`, `2019r` or `CY2019`."""
    return _MARKED_YEAR.sub(r"\1", without_footnote(cell).lower()).removeprefix("cy").strip()


def is_period(cell: str) -> bool:
    text = period_text(cell)
    parts = split_date(re.sub(r"^s?fy\s*", "", text), periods=True)
    return bool(fiscal_year_of(text)) or (parts is not None and parts.order != "blank")


def read_periods(table: Table, parts: Sequence[Column], form: DateForm | None, first_month: int, log: Log) -> Ints:
    """Each row's day. `parts` is one column; or a month or quarter, then its year, and perhaps its day."""
    column = _joined(parts) if len(parts) > 1 else parts[0]
    cells = list(map(period_text, column.cells))
    fiscal = any(_FISCAL.search(header_key(part.name)) for part in parts)
    fiscal |= all(cell.startswith(("fy", "sfy")) for cell in cells)
    ending = [fiscal_year_of(cell) or 0 for cell in cells]
    spans = len(cells) > 1 and not all(re.fullmatch(r"[\d.]+", cell) for cell in cells)
    if all(ending) and (fiscal := fiscal or spans):
        days = _month_ends(np.array([fiscal_year_end(year, first_month) for year in ending]))
    else:
        if all(ending):
            log.note("Bare years are taken to end in December.", "For fiscal years, head the column fiscal_year.")
        column = Column(column.name, column.codes, [re.sub(r"^s?fy\s*", "", cell) for cell in cells])
        days = _days(table, column, form)
        if (undated := (days <= BLANK)[column.codes]).any():
            raise table.error(int(undated.argmax()), parts[0], "is not a date. Write the period's end, as 2017-06-30.")
        days = _period_ends(days, column.cells, len(parts) == 2, first_month if fiscal else None, log)
    if fiscal:
        log.note(f"Fiscal years are taken to begin in month {first_month}.", "--fiscal-year-start changes that.")
    return days[column.codes]


def _period_ends(days: Ints, cells: Sequence[str], year_apart: bool, fiscal_start: int | None, log: Log) -> Ints:
    months = month_of_day(days)
    if fiscal_start and all("q" in cell for cell in cells):
        return _month_ends(months - (13 - fiscal_start) % 12)
    if fiscal_start and year_apart:  # a month's name within a fiscal year
        return _month_ends(months - 12 * ((fiscal_start > 1) & (months % 12 + 1 >= fiscal_start)))
    if (days != first_day(months)).any():
        return days
    if all(len(cell) > len("Jan 2017") for cell in cells) and np.diff(np.unique(months)).min(initial=99) in (3, 6, 12):
        log.warn(
            "The dates are first days of months. Each period is taken to end with that month.",
            "If it begins then, say so with --column period_start=HEADER.",
        )
    return _month_ends(months)


def _month_ends(months: Ints) -> Ints:
    return first_day(months + 1) - 1


def _joined(parts: Sequence[Column]) -> Column:
    within, years, *days = ([period_text(cell).removesuffix(".0") for cell in part.texts()] for part in parts)
    years = [str(fiscal_year_of(text) or text) for text in years]
    if days:
        return Column.of(parts[0].name, ["-".join(date) for date in zip(years, within, days[0], strict=True)])
    if re.search("quarter|qtr", header_key(parts[0].name)):
        within = [f"q{text.removeprefix('q')}" for text in within]
    return Column.of(parts[0].name, [f"{text} {year}" for text, year in zip(within, years, strict=True)])


def _days(table: Table, column: Column, form: DateForm | None) -> Ints:
    def read(order: DateForm | None) -> Ints:
        return read_dates(table, [column], order, periods=True, years_ahead=[1])[0]

    try:
        return read(form)
    except InputError as error:
        # A month apart is likelier than a day apart, which settles 1/1/2010, 2/1/2010, 3/1/2010.
        apart = [
            days
            for days in map(read, _ORDERS)
            if (days > BLANK).all() and len(set(month_of_day(days).tolist())) == len(days)
        ]
        if len(apart) != 1:
            raise error from None
        return apart[0]
