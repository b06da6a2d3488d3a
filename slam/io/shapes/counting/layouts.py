"""A table of counts, however it is laid out, as a row a figure: its day, its series' name, and its labels."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from slam.arrays import Ints
from slam.io.cells.labels import label_key
from slam.io.cells.looks import look_of
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.cells.periods import read_periods
from slam.io.shapes.account import FileAccount
from slam.io.shapes.batch import Batch
from slam.io.shapes.counting.dating import Heading, ends_of_periods, months_across, period_columns, periods_across
from slam.io.shapes.counting.headings import SECTION, without_headings
from slam.io.shapes.counting.indents import one_label, stepped_columns
from slam.io.shapes.counting.names import DATE_ROLES, GROUP, MEASURES, ROWS_COUNTED, VALUE, measure_in, names_a_measure
from slam.io.shapes.headers import Headers, words_of
from slam.io.shapes.selection import NOT_SELECTED, absent_column, rows_where
from slam.io.tables.layout import filler, without_footnote
from slam.io.tables.table import Column, Table
from slam.log import Log

_SECTION_POSITION, _JOINED_POSITION, _ONES_POSITION = -1, -2, -3  # of columns that the file does not have
RECURRING = 0.8  # the share of the dates with which a code comes back
LABELS_EXAMINED, LONGEST_LABEL = 300, 80
_MEASURE_HEADER = re.compile(r"measures?|metric|variable|indicator|statistic|series|(measure|metric|variable) name")
_CODE_HEADER = re.compile(r"\b(id|code|fips|year|month|quarter|week|day)$")


@dataclass(frozen=True)
class Figures:
    """The arrays and `name` have an entry for each figure, and `labels` one for each row of the table."""

    account: FileAccount
    table: Table
    row: Ints
    position: Ints  # of its column
    day: Ints
    name: Column  # of its series
    labels: dict[str, Column]  # what may tell groups apart


def read_figures(headers: Headers, batch: Batch) -> Figures:
    dating, across = _dating(headers, batch)
    table, account = _load(headers, dating, list(across), batch)
    values = (
        [_ONES_POSITION] if batch.options.count_rows else list(across) or _value_columns(headers, table, dating, batch)
    )
    table, labelling = _with_labels(table, dating, values, batch)
    table = _selected(headers, table, account, batch)
    labels = {table.columns[at].name or f"column {at + 1}": table.columns[at] for at in labelling}
    row, position = np.tile(np.arange(len(table.rows)), len(values)), np.repeat(values, len(table.rows))
    names = [across[at].rest if across else without_footnote(table.columns[at].name) for at in values]
    name = Column.of("", names)
    days = _days(headers, table, dating, across, len(values), batch) if len(row) else row
    figures = Figures(
        account, table, row, position, days, replace(name, codes=np.repeat(name.codes, len(table.rows))), labels
    )
    naming = _measure_column(labels, names, batch.options.columns)
    account.shape = f"counts, {_layout(batch, bool(across), naming is not None)}"
    return figures if naming is None else _named_by_rows(figures, naming)


def _layout(batch: Batch, periods_are_columns: bool, measures_are_rows: bool) -> str:
    if batch.options.count_rows:
        return "a person a row"
    return "a period a column" if periods_are_columns else "a measure a row" if measures_are_rows else "a period a row"


def _dating(headers: Headers, batch: Batch) -> tuple[list[int], dict[int, Heading]]:
    """The columns that date the rows, and the headers that date the columns."""
    by_rows = batch.options.count_rows or any(map(headers.given, DATE_ROLES))
    across = {} if by_rows else periods_across(headers.names)
    dating = [] if across else period_columns(headers)
    if not (across or dating):
        raise headers.unknown("these look like counts, but no column dates them.")
    if len(dating) == 1 and headers.look(dating[0]).dated and not batch.options.count_rows:
        across = months_across(headers.names)
    return dating, across


def _load(headers: Headers, dating: Sequence[int], across: Sequence[int], batch: Batch) -> tuple[Table, FileAccount]:
    others = [at for at in range(len(headers.names)) if at not in dating]
    if batch.options.count_rows:  # a person's other cells are never kept
        others = [at for at in others if at in map(headers.named, (*batch.wanted, *batch.selection.wanted))]
        table = headers.source.load([*dating, *others])
        zeros = np.zeros(len(table.rows), np.int32)
        extra = {_ONES_POSITION: Column(ROWS_COUNTED, zeros, ["1"]), _SECTION_POSITION: Column(SECTION, zeros, [""])}
    else:
        table, sections = headers.once(
            ("counts", *dating, None, *across),
            lambda: without_headings(headers.source.load([*dating, *others], skip=filler), dating, across or others),
        )
        extra = {_SECTION_POSITION: sections}
    table.require_even_rows()
    table.require_rows()
    dated_by = [*(headers.names[at] for at in dating), *(["the headers"] if across else [])]
    return replace(table, columns=table.columns | extra), FileAccount.of(table, {"date": "+".join(dated_by)})


def _with_labels(table: Table, dating: Sequence[int], values: Sequence[int], batch: Batch) -> tuple[Table, list[int]]:
    """The table with a label on every row, and the columns that hold them."""
    labelling = [at for at, column in table.columns.items() if at not in (*dating, *values) and any(column.cells)]
    if batch.options.count_rows:
        return table, labelling
    stepped = stepped_columns(table, [at for at in labelling if at != _SECTION_POSITION])
    table = _filled_down(table, dating, [at for at in labelling if at not in (*stepped, _SECTION_POSITION)], batch.log)
    if not stepped:
        return table, labelling
    table = replace(table, columns=table.columns | {_JOINED_POSITION: one_label(table, stepped, batch.wanted)})
    return table, [_JOINED_POSITION, *(at for at in labelling if at not in stepped)]


def _days(
    headers: Headers, table: Table, dating: Sequence[int], across: Mapping[int, Heading], columns: int, batch: Batch
) -> Ints:
    """Each figure's day, a column of figures after another."""
    are_starts = bool(dating) and dating == headers.given("period_start")

    def read(source: Table, parts: Sequence[Column]) -> Ints:
        log = Log() if are_starts else batch.log  # what it would assume, the user has said
        return read_periods(source, parts, batch.options.dates, batch.fiscal_year_start, log)

    rows, periods = len(table.rows), [heading.period for heading in across.values()]
    if not across:
        days = read(table, [table.columns[at] for at in dating])
        return np.tile(ends_of_periods(days) if are_starts else days, columns)
    if dating:  # a year a row, and a month a column
        years, months = table.columns[dating[0]], Column.of("month", np.repeat(periods, rows).tolist())
        repeated = replace(table, rows=np.tile(table.rows, columns))
        return read(repeated, [months, replace(years, codes=np.tile(years.codes, columns))])
    fiscal = "fiscal" in " ".join([*headers.source.header.titles, *headers.names]).lower()
    header_row = replace(table, rows=np.full(columns, headers.source.header.rows_above_data))
    return np.repeat(read(header_row, [Column.of("fiscal year" if fiscal else "header", periods)]), rows)


def _value_columns(headers: Headers, table: Table, dating: Sequence[int], batch: Batch) -> list[int]:
    """Numbers are figures, unless they are the codes of groups."""
    chosen = {at for measure in MEASURES for at in headers.given(measure)}
    grouping = {headers.named(name) for name in (*batch.wanted, *batch.selection.wanted)} | set(headers.given(GROUP))

    def holds_figures(at: int) -> bool:
        column = table.columns[at]
        if not column.name:
            return False
        if names_a_measure(column.name):  # which may instead say who is counted
            filled = [cell for cell in column.cells if not is_missing(cell)]
            return not filled or any(not math.isnan(parse_number(cell)) for cell in filled)
        return look_of(column.cells).numeric and not _is_code(column, table.columns[dating[0]])

    free = [at for at in range(len(headers.names)) if at not in (*grouping, *dating)]
    figures = {at for at in free if headers.once(("figures", at, *dating), partial(holds_figures, at))}
    return sorted(figures | chosen)


def _is_code(column: Column, dates: Column) -> bool:
    """Numbers that come back with most dates, while differing within a date."""
    words, periods = words_of(column.name), len(dates.cells)
    if measure_in(column.name) or VALUE.fullmatch(words) or periods < 2:
        return False
    pairs = len(np.unique(column.codes.astype(np.int64) * periods + dates.codes))
    recurring = len(column.cells) > 1 and pairs > RECURRING * periods * len(column.cells)
    return recurring or bool(_CODE_HEADER.search(words))


def _filled_down(table: Table, dating: Sequence[int], labelling: Sequence[int], log: Log) -> Table:
    """A pivot table names a period, or a group, only in its first row. A blank group is else a group of its own."""
    columns = dict(table.columns)
    for at in [*dating, *labelling]:
        column = columns[at]
        named = column.rows_with(bool)
        if named.all() or not named[0]:
            continue
        rows = pd.DataFrame({other: columns[other].codes for other in (*dating, *labelling, _SECTION_POSITION)})
        if at in dating or rows[~named].duplicated().any():
            log.note(f"{int((~named).sum()):,} blank cells of '{column.name}' are taken to repeat the cell above.")
            above = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0))
            columns[at] = replace(column, codes=column.codes[above]).where(np.ones(len(named), np.bool_))
    return replace(table, columns=columns)


def _selected(headers: Headers, table: Table, account: FileAccount, batch: Batch) -> Table:
    """`--where` may also name a section, or later one of the groups that run across."""
    positions = {}
    for name in batch.selection.wanted:
        joined = table.columns.get(_JOINED_POSITION)
        if joined and name == joined.name:
            positions[name] = _JOINED_POSITION
        elif (at := headers.named(name)) is not None or name.lower() == SECTION:
            positions[name] = _SECTION_POSITION if at is None else at
        elif name.lower() != GROUP:
            raise absent_column(table.name, name, headers.names)
    if not positions:
        return table
    keep = batch.selection.rows(table, positions)
    account.leave_out(NOT_SELECTED, int((~keep).sum()))
    return rows_where(table, keep)


def _measure_column(labels: Mapping[str, Column], names: Sequence[str], chosen: Mapping[str, str]) -> str | None:
    """The column whose cells say what each row counts, where the headers do not."""
    asked = {label_key(part.strip()) for measure in MEASURES for part in chosen.get(measure, "").split("+")} - {""}
    if any(names_a_measure(name) or measure_in(name) or label_key(name) in asked for name in names):
        return None
    for header, column in labels.items():
        cells = [cell for cell in column.cells[:LABELS_EXAMINED] if len(cell) < LONGEST_LABEL]
        measures = set(map(measure_in, cells)) - {None}
        # "Release" and "Admission" alone may be kinds of prison.
        plain = any(names_a_measure(cell) and cell.lower() not in ("release", "admission") for cell in cells)
        headed = measures and _MEASURE_HEADER.fullmatch(words_of(header))
        if plain or headed or len(measures) == len(MEASURES) or asked & set(map(label_key, cells)):
            return header
    return None


def _named_by_rows(figures: Figures, naming: str) -> Figures:
    """The figures are in one column of values, or else in a column for each group."""
    labels = dict(figures.labels)
    measures = labels.pop(naming)
    figures.account.roles["measure"] = naming
    by_row = np.array(list(map(without_footnote, measures.cells)), object)[measures.codes[figures.row]]
    kept = figures.name.rows_with(lambda text: not text or VALUE.fullmatch(words_of(text)))
    if not kept.any():
        kept = ~kept
        if len(figures.name.cells) > 1:
            by_row = np.array(figures.name.texts(), object) + " " + by_row
    name = Column.of("", by_row[kept].tolist())
    return replace(
        figures, row=figures.row[kept], position=figures.position[kept], day=figures.day[kept], name=name, labels=labels
    )
