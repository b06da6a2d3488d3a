"""The month in which each row of counts ends: from dates, quarters, or calendar or fiscal years."""

import re

import numpy as np

from slam.arrays import Ints
from slam.errors import InputError
from slam.io.cells.dates import BLANK, read_dates
from slam.io.lookup import fiscal_year_of
from slam.io.roles import Headers
from slam.io.tables.layout import header_key, without_footnote
from slam.io.tables.table import Column, Table
from slam.log import Log
from slam.months import first_day, fiscal_year_end, month_of_day
from slam.settings import DataSettings, DateForm

_FISCAL = re.compile(r"fiscal|(^|_)s?fy($|_)|ending_june")
_ORDERS: tuple[DateForm, ...] = ("month_first", "day_first")


def read_periods(
    table: Table, headers: Headers, position: int, options: DataSettings, first_month: int, log: Log
) -> Ints:
    column = given = _filled_down(table.columns[position], log)
    key, year = header_key(column.name), headers.find("year")
    fiscal = bool(_FISCAL.search(key))
    if year is not None and year != position and not any(re.search(r"\d{4}|\d[-/]\d", cell) for cell in column.cells):
        years = _filled_down(table.columns[year], log)
        fiscal |= bool(_FISCAL.search(header_key(years.name)))
        mark = "q" if "quarter" in key else ""
        pairs = zip(column.texts(), years.texts(), strict=True)
        column = Column.of(
            column.name,
            [f"{mark}{part.lower().removeprefix(mark)} {fiscal_year_of(text) or text}" for part, text in pairs],
        )
    cells = [without_footnote(cell).lower() for cell in column.cells]
    fiscal |= all(cell.startswith(("fy", "sfy")) for cell in cells)
    ending = [fiscal_year_of(cell) for cell in cells]
    spans = len(cells) > 1 and not all(re.fullmatch(r"[\d.]+", cell) for cell in cells)
    if all(ending) and (fiscal or spans):
        months, fiscal = np.array([fiscal_year_end(year or 0, first_month) for year in ending])[column.codes], True
    else:
        if all(ending):
            log.note("Bare years are taken to end in December. For fiscal years, head the column fiscal_year.")
        days = _days(
            table,
            Column(column.name, column.codes, [re.sub(r"^s?fy\s*", "", cell) for cell in cells]) if fiscal else column,
            options,
        )
        if (days <= BLANK).any():
            raise table.error(
                int(np.argmax(days <= BLANK)), given, "is not a date. Write the period's end, as 2017-06-30."
            )
        months = month_of_day(days)
        if fiscal and all("q" in cell for cell in cells):
            months = months - (13 - first_month) % 12
        elif fiscal and column is not given:  # a month's name within a fiscal year
            months = months - 12 * (first_month > 1) * (months % 12 + 1 >= first_month)
        elif (
            all(len(cell) > 8 for cell in cells)
            and (days == first_day(months)).all()
            and np.diff(np.unique(months)).min(initial=99) in (3, 6, 12)
        ):
            log.warn(
                "The dates are first days of months. Each period is taken to end with that month, not to begin with it."
            )
    if fiscal:
        log.note(f"Fiscal years are taken to begin in month {first_month}. --fiscal-year-start changes that.")
    return months


def _filled_down(column: Column, log: Log) -> Column:
    """A pivot table, or a merged cell, names a period only in its first row."""
    named = np.array([bool(cell) for cell in column.cells])[column.codes]
    if named.all() or not named[0]:
        return column
    log.note(f"{int((~named).sum()):,} blank cells of '{column.name}' are taken to repeat the cell above.")
    above = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0))
    return Column(column.name, column.codes[above], column.cells).where(np.ones(len(named), np.bool_))


def _days(table: Table, column: Column, options: DataSettings) -> Ints:
    def read(form: DateForm | None) -> Ints:
        return read_dates(table, [column], form, periods=True, years_ahead=[1])[0]

    try:
        return read(options.dates)[column.codes]
    except InputError as error:
        # No two periods end in one month, which settles 1/1/2010, 2/1/2010, 3/1/2010.
        apart = [
            days
            for days in map(read, _ORDERS)
            if (days > BLANK).all() and len(set(month_of_day(days).tolist())) == len(days)
        ]
        if len(apart) != 1:
            raise error from None
        return apart[0][column.codes]
