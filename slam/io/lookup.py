"""The small tables that a run file names: known columns, every row used, any fault an error."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from slam.arrays import Flags, Floats, Ints, repeats
from slam.errors import InputError, counted
from slam.io.cells.dates import BLANK, fiscal_year_of, read_dates
from slam.io.cells.numbers import read_numbers, uses_decimal_comma
from slam.io.shapes.selection import Selection, rows_where
from slam.io.tables.layout import header_key
from slam.io.tables.sources import Tabular, open_sources
from slam.io.tables.table import Column
from slam.log import Log
from slam.months import month_of_day
from slam.policy.levers.durations import months_in
from slam.settings import DataSettings

FIRST = "first column"


class Lookup:
    def __init__(
        self,
        item: Tabular,
        required: Sequence[str],
        optional: Sequence[str],
        options: DataSettings,
        log: Log,
        patterns: Mapping[str, str] | None = None,
        selection: Selection | None = None,
        with_first: bool = False,
    ) -> None:
        """`patterns` gives other headers that a column may have. `with_first` reads column 1 as `FIRST`."""
        keys = {header_key(name): name for name in (*required, *optional) if name not in (patterns or {})}

        def name_of(header: str) -> str | None:
            key = header_key(header)
            return keys.get(key) or next(
                (name for name, pattern in (patterns or {}).items() if re.fullmatch(pattern, key)), None
            )

        source, *more = open_sources(item, lambda row: sum(bool(name_of(cell)) for cell in row), options, log)
        if more:
            raise InputError(
                f"{source.name} comes with {len(more)} more tables, and only one is read here. Give it alone."
            )
        positions: dict[str, int] = {}
        for position, header in enumerate(source.header.names):
            name = name_of(header)
            if name and positions.setdefault(name, position) != position:
                raise InputError(f"{source.name} has two columns that could be '{name}'. Remove or rename one.")
        if with_first and positions and 0 not in positions.values():
            positions[FIRST] = 0
        self.name, self._headers, self._options = source.name, source.header.names, options
        self._positions = positions
        self.unread_headers = [name for at, name in enumerate(self._headers) if name and at not in positions.values()]
        for name in required if positions else [*required, *optional]:
            self.require(name)
        filters = selection.positions(source.name, source.header.names) if selection else {}
        self.table = source.load(list(dict.fromkeys([*positions.values(), *filters.values()])))
        if selection and filters:
            keep = selection.rows(self.table, filters)
            selection.check()
            log.note(f"{self.name}: {int(keep.sum()):,} of {counted(len(keep), 'row')} are chosen.")
            self.table = rows_where(self.table, keep)
        self.table.require_even_rows()
        self.table.require_rows()
        for reason, rows in self.table.skipped.items():
            if reason != "blank":
                log.note(f"{self.name}: passed over as a {reason}: row {', '.join(map(str, rows[:10]))}.")

    def __contains__(self, name: str) -> bool:
        return name in self._positions

    def require(self, name: str) -> None:
        if name not in self:
            found = ", ".join(filter(None, self._headers))[:300]
            raise InputError(f"{self.name} has no column '{name}'. Its columns are: {found}. Add or rename one.")

    def column(self, name: str) -> Column:
        self.require(name)
        return self.table.columns[self._positions[name]]

    def refuse(self, name: str, bad: Flags, problem: str) -> None:
        if bad.any():
            raise self.table.error(int(bad.argmax()), self.column(name), problem)

    def numbers(self, name: str, low: float = -math.inf, high: float = math.inf, blanks: bool = False) -> Floats:
        dated = {self._positions.get(key) for key in ("month", "date", FIRST)}
        numeric = [self.table.columns[position] for position in self._positions.values() if position not in dated]
        comma = uses_decimal_comma(self.table, numeric, self._options.decimal)
        values = read_numbers(self.table, self.column(name), comma, low, high)
        if not blanks:
            self.refuse(name, np.isnan(values), "is where a number is needed. Fill it in.")
        return values

    def whole_numbers(self, name: str, low: float, high: float) -> Ints:
        values = self.numbers(name, low, high)
        self.refuse(name, values != values.round(), "is not a whole number. Correct it.")
        return values.astype(np.int64)

    def lengths(self, name: str) -> list[str]:
        """Of time, as "18 months", or blank. A bare number has its header's unit."""
        unit = re.search("days|weeks|months|years", header_key(self._headers[self._positions[name]]))
        cells = ["0 days" if cell == "0" else cell for cell in self.column(name).texts()]
        texts = [f"{cell} {unit[0]}" if unit and re.fullmatch(r"[\d.]+", cell) else cell for cell in cells]
        unclear = np.array([bool(text) and (months_in(text) is None or "-" in text) for text in texts])
        self.refuse(
            name, unclear, f"is not a length of time. Write it as 18 months, or head the column '{name}_months'."
        )
        return texts

    def months(self, name: str) -> Ints:
        column = self.column(name)
        days = read_dates(self.table, [column], self._options.dates, years_ahead=[30])[0][column.codes]
        self.refuse(name, days <= BLANK, "is not a month. Write it as 2017-06.")
        return month_of_day(days)

    def fiscal_years(self, name: str) -> Ints:
        """`FY1978-79`, `1978-79` and `1979` are all the year that ends in 1979."""
        column = self.column(name)
        years = np.array([fiscal_year_of(cell) or 0 for cell in column.cells])[column.codes]
        self.refuse(name, years == 0, "is not a fiscal year. Write FY1978-79, or the year it ends in.")
        return years

    def refuse_repeats(self, name: str, values: Ints) -> None:
        self.refuse(name, repeats(values), "is given twice. Keep one row for it.")
