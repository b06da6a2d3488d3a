"""Each table's figures as numbers with a measure and a group, and each group's figure for a day given once."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, tally
from slam.errors import InputError
from slam.io.cells.dates import today
from slam.io.cells.labels import BLANK_GROUP, label_key
from slam.io.cells.numbers import uses_decimal_comma
from slam.io.shapes.account import FileAccount
from slam.io.shapes.batch import Batch
from slam.io.shapes.counting import behavior, values
from slam.io.shapes.counting.grouping import ACROSS, TOTAL, labels_and_keys
from slam.io.shapes.counting.layouts import Figures, read_figures
from slam.io.shapes.counting.measures import Meaning, NamedSeries, meanings
from slam.io.shapes.counting.names import FILE, GROUP, MEASURES, ROWS_COUNTED, counts_people, measure_in
from slam.io.shapes.counting.proposals import as_population, counting_rows
from slam.io.shapes.counting.repeats import ADDED, settle_repeats
from slam.io.shapes.headers import Headers
from slam.io.shapes.selection import NOT_SELECTED
from slam.io.tables.layout import header_key, without_footnote
from slam.io.tables.table import Column
from slam.log import Log
from slam.months import day_label, last_day, month_of_day
from slam.questions import Choice

_FORECAST = re.compile(r"project(ed|ion)|forecast|predicted", re.I)


@dataclass
class Observations:
    """A row a figure, in `frame`: table, row, day, measure, value, and `outcome`, which is empty while it is used."""

    frame: pd.DataFrame
    labels: pd.DataFrame  # the same rows
    keys: list[str]  # the columns of `labels` that tell groups apart
    accounts: list[FileAccount]
    rows: list[Ints]  # each table's rows of data
    series: dict[str, Floats]  # by day: each that may count people, read or not
    across: dict[str, str]  # where groups run across the columns: the header of each one's population
    last_day: int  # on which any series has a figure above zero

    def leave_out(self, rows: "pd.Series[bool]", reason: str) -> None:
        self.frame.loc[rows & (self.frame["outcome"] == ""), "outcome"] = reason

    @property
    def used(self) -> pd.DataFrame:
        return self.frame[self.frame["outcome"] == ""]

    def close_accounts(self, counting_rows: bool) -> None:
        """A row is used if any of its figures is."""
        for number, (account, rows) in enumerate(zip(self.accounts, self.rows, strict=True)):
            own = self.frame[self.frame["table"] == number]
            outcomes = own.sort_values("outcome").drop_duplicates("row").set_index("row")["outcome"]
            for reason, count in outcomes.reindex(rows, fill_value="another measure").value_counts().items():
                if reason not in ("", ADDED if counting_rows else ""):
                    account.leave_out(str(reason), count)


@dataclass(frozen=True)
class _Observed:
    """One table's."""

    frame: pd.DataFrame
    labels: pd.DataFrame
    series: Mapping[str, Floats]
    across: Mapping[str, str]
    last_day: int


def read_observations(batch: Batch) -> Observations:
    tables = [read_figures(headers, batch) for headers in batch.tables]
    parts = [_observed(figures, headers, batch) for figures, headers in zip(tables, batch.tables, strict=True)]
    batch.selection.check()
    frame = pd.concat([part.frame.assign(table=number) for number, part in enumerate(parts)], ignore_index=True)
    if frame.empty:
        if batch.selection.wanted:
            raise InputError("No row has all the values that --where asks for. Widen it.")
        raise batch.tables[0].unknown("found neither records nor a column of population.")
    labels, keys = labels_and_keys(batch, [(part.frame, part.labels) for part in parts])
    for figures, part in zip(tables, parts, strict=True):
        present = set(map(header_key, part.labels.columns))
        figures.account.roles |= {name: name for name in keys if header_key(name) in present and name != FILE}
    found = Observations(
        frame,
        labels,
        keys,
        [each.account for each in tables],
        [each.table.rows for each in tables],
        {name: by_day for part in parts for name, by_day in part.series.items()},
        {group: name for part in parts for group, name in part.across.items()},
        max(part.last_day for part in parts),
    )
    _drop_forecasts(found, batch.log)
    settle_repeats(found, batch.options, batch.log)
    return found


def _observed(figures: Figures, headers: Headers, batch: Batch) -> _Observed:
    table, options = figures.table, batch.options
    # Which series is the population bears on none of this, so each that is proposed is tried quickly.
    depends_on = figures.account.roles.get("measure"), figures.name.cells, options.where, options.decimal
    comma, numbers, series = headers.once(
        ("series", repr(depends_on), hash(figures.day.tobytes())), lambda: _numbers(figures, options.decimal)
    )
    people = {name: by_day for name, by_day in series.by_day.items() if counts_people(name)}
    meant = {ROWS_COUNTED: Meaning("population")}
    if not batch.options.count_rows:
        meant = meanings(series, _implied(headers), headers.chosen, batch.log)
    if len(numbers) and not meant:
        raise headers.unknown("which figures are the population?", _ways_to_read(figures, people))
    for measure in MEASURES:
        if used := [text or "the figures" for text, meaning in meant.items() if meaning.measure == measure]:
            figures.account.roles[measure] = "+".join(used)
    kept = np.flatnonzero(figures.name.rows_with(meant.__contains__))
    measures = [meant[name].measure if name in meant else "" for name in figures.name.cells]
    counted = values.without_codes(figures, kept, numbers[kept], batch.log)
    frame = pd.DataFrame(
        {
            "row": table.rows[figures.row[kept]],
            "day": figures.day[kept],
            "measure": pd.Series(measures, dtype=str).take(figures.name.codes[kept]).reset_index(drop=True),
            "value": counted * _scale(figures, kept, counted, comma, headers, batch),
            "outcome": "",
        }
    )
    labels = _labels(figures, kept, meant)
    _select_across(frame, labels, headers, batch)
    _add_as_asked(frame, labels, meant, by_row="measure" not in figures.account.roles)
    across = {each.group: name for name, each in meant.items() if each.group and each.measure == "population"}
    filled = figures.day[figures.name.rows_with(counts_people) & (numbers > 0) & (figures.day <= today())]
    return _Observed(frame, labels, people, across, int(filled.max()) if len(filled) else 0)


def _numbers(figures: Figures, decimal: str | None) -> tuple[bool, Floats, NamedSeries]:
    """Whether commas are decimal marks, each figure's number, and their sums by series."""
    columns = [figures.table.columns[at] for at in np.unique(figures.position).tolist()]
    comma = uses_decimal_comma(figures.table, columns, decimal)
    numbers = values.numbers_of(figures, comma)
    return comma, numbers, _named_series(figures, numbers)


def _ways_to_read(figures: Figures, series: Mapping[str, Floats]) -> list[Choice]:
    by_rows = [counting_rows()] if len(figures.table.rows) > 2 * len(np.unique(figures.day)) else []
    if all(map(behavior.is_running_total, series.values())):  # as the rows' own numbers are
        return [*by_rows, *as_population(series)]
    columns = as_population(series)
    return [*columns[:1], *by_rows, *columns[1:]]


def _named_series(figures: Figures, numbers: Floats) -> NamedSeries:
    names, (days, day) = figures.name, np.unique(figures.day, return_inverse=True)
    known, size = numbers >= 0, len(names.cells) * len(days)
    cell = (names.codes.astype(np.int64) * len(days) + day)[known]
    sums = np.where(np.bincount(cell, minlength=size) > 0, tally(cell, numbers[known], size), np.nan)
    largest = pd.Series(numbers).groupby(names.codes).max().fillna(0)
    by_name = {names.cells[code]: code for code in pd.unique(names.codes).tolist()}
    return NamedSeries(
        figures.table.name,
        {name: sums[code * len(days) : (code + 1) * len(days)] for name, code in by_name.items()},
        {name: largest[code] for name, code in by_name.items()},
    )


def _scale(
    figures: Figures, kept: Ints, counted: Floats, comma: bool, headers: Headers, batch: Batch
) -> Floats | float:
    """The people that each figure's 1 stands for."""
    titles, names = headers.source.header.titles, figures.name
    if batch.options.scale is not None:
        return batch.options.scale
    thousands = names.rows_with(values.says_thousands)[kept] | any(map(values.says_thousands, titles))
    if thousands.any():
        batch.log.warn(f"{figures.table.name} says that its figures are in thousands, so they are multiplied by 1,000.")
        return np.where(thousands, 1000.0, 1.0)
    if batch.options.decimal is None and not comma:
        values.doubt_points(figures, kept)
    read = [names.cells[code] for code in np.unique(names.codes[kept]).tolist()]
    of_every_row = [column.cells[0] for column in figures.labels.values() if len(column.cells) == 1]
    values.doubt_unit(figures.table.name, counted, titles, [*read, *of_every_row])
    return 1.0


def _labels(figures: Figures, kept: Ints, meant: Mapping[str, Meaning]) -> pd.DataFrame:
    def spread(texts: Sequence[str], codes: Ints) -> "pd.Series[str]":
        return pd.Series(texts, dtype=str).take(codes).reset_index(drop=True)

    columns = {
        header: spread(_spelled(column), column.codes[figures.row[kept]]) for header, column in figures.labels.items()
    }
    if any(meaning.group for meaning in meant.values()):
        groups = [(name in meant and meant[name].group) or TOTAL for name in figures.name.cells]
        columns[ACROSS[GROUP in map(header_key, columns)]] = spread(groups, figures.name.codes[kept])
    return pd.DataFrame(columns, index=range(len(kept)))


def _spelled(column: Column) -> list[str]:
    return [without_footnote(cell) or cell if label_key(cell) else BLANK_GROUP for cell in column.cells]


def _select_across(frame: pd.DataFrame, labels: pd.DataFrame, headers: Headers, batch: Batch) -> None:
    """`--where group=...`, where no column has that header."""
    for wanted in batch.selection.wanted:
        if wanted.lower() == GROUP and headers.named(wanted) is None:
            column = Column.of(wanted, labels[GROUP].tolist() if GROUP in labels else [""] * len(frame))
            frame.loc[~batch.selection.matching(wanted, column), "outcome"] = NOT_SELECTED


def _implied(headers: Headers) -> str | None:
    said = [PureWindowsPath(headers.table).name.rpartition(", ")[2], *headers.source.header.titles]
    return next(filter(None, map(measure_in, said)), None)


def _add_as_asked(frame: pd.DataFrame, labels: pd.DataFrame, meant: Mapping[str, Meaning], by_row: bool) -> None:
    """`--column ROLE=A+B`. A sum is unknown if any part is."""
    plain = [meaning.measure for meaning in meant.values() if not meaning.group]
    if not (measures := [measure for measure in MEASURES if plain.count(measure) > 1]):
        return
    alike = [frame["day"], frame["measure"], *([frame["row"]] if by_row else [labels[name] for name in labels])]
    adding = frame["measure"].isin(measures)
    complete = frame["value"].notna().groupby(alike).transform("all")
    frame["value"] = frame["value"].mask(adding, frame["value"].groupby(alike).transform("sum").where(complete))
    frame.loc[adding & (frame.groupby(alike).cumcount() > 0), "outcome"] = ADDED


def _drop_forecasts(found: Observations, log: Log) -> None:
    """A published table may run on into the agency's own forecast."""
    marked = pd.Series(False, found.frame.index)
    for name in found.labels.columns:
        said = found.labels[name].isin([label for label in found.labels[name].unique() if _FORECAST.match(label)])
        if not said.all():
            marked |= said
    this_month = int(month_of_day(np.array([today()]))[0])
    ahead = found.frame["day"] > last_day(this_month)
    forecast = (marked | ahead) & found.frame["value"].notna() & (found.frame["outcome"] == "")
    if forecast.any():
        log.warn(
            f"The figures for {day_label(int(found.frame['day'][forecast].min()))}, and any others that are marked as "
            "projected or lie in the future, are left out."
        )
    found.leave_out(marked | ahead, "projected, or in the future")
