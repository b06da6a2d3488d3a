"""A table of counts: population, admissions and releases by month, quarter or year."""

import re
from collections.abc import Sequence

import numpy as np

from slam.arrays import Flags, Floats, Ints, combinations, example_rows, repeats, tally
from slam.errors import InputError
from slam.io.cells.numbers import is_missing, parse_number, read_numbers, uses_decimal_comma
from slam.io.periods import read_periods
from slam.io.record_file import grouping_column
from slam.io.records import merge_labels
from slam.io.roles import Headers
from slam.io.shapes.account import FileAccount
from slam.io.tables.layout import header_key, without_footnote
from slam.io.tables.table import Column, Source, Table
from slam.log import Log
from slam.months import month_label
from slam.settings import MAX_GROUPS, DataSettings
from slam.slam2.inputs import Category, Counts, cross

MEASURES = ("admissions", "releases", "population")
PERIODS = {1: "month", 3: "quarter", 6: "half-year", 12: "year"}
FEWEST_TELLING_FLOWS = 30
_TOTAL = re.compile(r"\b(grand |sub-?)?totals?\b(?! (other|non))", re.I)
_MAYBE_TOTAL = re.compile(r"all\b|both\b|overall|combined|every|sum\b|(state|system)|\(blank\)", re.I)
_FLOWS = re.compile(r"parole|releas|discharg|exit|death|violat|revoc|admi|commit|transfer")


def read_counts(
    source: Source, headers: Headers, wanted: Sequence[str], options: DataSettings, first_month: int, log: Log
) -> tuple[Counts, FileAccount]:
    found = {role: at for role in ("date", *MEASURES, "group") if (at := headers.find(role)) is not None}
    others = [at for at, name in enumerate(headers.names) if name and at not in found.values()]
    table = source.load([*found.values(), *others])
    if not len(table.rows):
        raise InputError(f"{table.name} has a header and no rows. Export it again.")
    if table.ragged:
        raise InputError(
            f"{table.name}, row {table.ragged[0]}: more cells than the header. Quote any cell that holds the separator."
        )
    months = read_periods(table, headers, found["date"], options, first_month, log)
    keys = {name: at for name in wanted if (at := grouping_column(headers, name, None)) is not None}
    if "group" in found and found["group"] not in keys.values():
        keys["group"] = found["group"]
    columns = _groups(table, months, keys, others, log)
    account = FileAccount.of(table, {role: headers.names[at] for role, at in (found | keys).items()})
    comma = uses_decimal_comma(
        table, [table.columns[found[name]] for name in MEASURES if name in found], options.decimal
    )
    values = {
        name: read_numbers(table, table.columns[found[name]], comma, 0, 1e10)
        if name in found
        else np.full(len(months), np.nan)
        for name in MEASURES
    }
    as_of = int(months.max()) if options.as_of is None else options.as_of
    later, totals = months > as_of, _total_rows(columns, months, values["population"], months <= as_of, log)
    account.unused = {
        "a total of other rows": int((totals & ~later).sum()),
        f"after {month_label(as_of)}": int(later.sum()),
    }
    keep = ~later & ~totals
    if not keep.any():
        raise InputError(f"{table.name} begins after --as-of {month_label(as_of)}. Choose a later month.")
    counted = months[keep & ~np.isnan(values["population"])]
    if not len(counted):
        raise InputError(f"{table.name} gives no population. Fill in that column.")
    last = _unfinished(months, keep & (months <= counted.max()), values, log)
    if int(counted.max()) < as_of:
        log.warn(
            f"The last population by {month_label(as_of)} is that of {month_label(last)}, so the projection starts "
            "there."
        )
    elif options.as_of is None:
        log.note(f"As of {month_label(last)}, since the data end then. --as-of changes that.")
    account.unused["not yet filled in"] = int((keep & (months > last)).sum())
    keep &= months <= last
    account.report(options, log)
    unread = [
        headers.names[at] for at in others if at not in keys.values() and _FLOWS.search(header_key(headers.names[at]))
    ]
    if unread and len(found.keys() & set(MEASURES)) < len(MEASURES):
        log.warn(
            f"{table.name}: '{unread[0]}' is not read. If it is part of admissions or releases, add it into one "
            "column of each."
        )
    return _arrange(table, table.columns[found["date"]], months, keep, values, columns, log), account


def _groups(table: Table, months: Ints, keys: dict[str, int], others: Sequence[int], log: Log) -> dict[str, Category]:
    """The named grouping columns, and any other column of words that is needed to tell the rows apart."""

    def category(name: str, at: int) -> Category:
        return merge_labels([table.columns[at]], [len(months)], name, log)

    def distinct_rows(columns: Sequence[Category]) -> int:
        return len(combinations(months, *(column.codes for column in columns))[1][0])

    columns = {name: category(name, at) for name, at in keys.items()}
    for at in others:
        column, before = table.columns[at], distinct_rows(list(columns.values()))
        wordy = any(np.isnan(parse_number(cell)) and not is_missing(cell) for cell in column.cells)
        if before < len(months) and wordy and distinct_rows([*columns.values(), category(column.name, at)]) > before:
            columns[column.name], keys[column.name] = category(column.name, at), at
    return columns


def _total_rows(columns: dict[str, Category], months: Ints, population: Floats, known: Flags, log: Log) -> Flags:
    """Rows of a group that is named a total, or that equals the others' sum and may be one."""
    totals, period = np.zeros(len(months), np.bool_), months - months.min()
    people, size = np.nan_to_num(population) * known, int(period.max()) + 1
    everyone = tally(period, people, size)
    for name, column in columns.items():
        present = np.unique(column.codes)
        for code in present.tolist() if 1 < len(present) <= MAX_GROUPS else ():
            label, rows = without_footnote(column.labels[code]), column.codes == code
            own = tally(period, people * rows, size)
            shared = (own > 0) & (everyone > own)
            gaps = np.abs(2 * own - everyone)[shared] / own[shared]
            exact = len(present) > 2 and len(gaps) > 2 and gaps.max() < 0.001
            adds_up = bool(len(gaps)) and np.median(gaps) < 0.03
            if exact or _TOTAL.search(label) or (adds_up and _MAYBE_TOTAL.match(label)):
                totals |= rows & np.isin(months, months[~rows])
                if len(gaps) and not adds_up:
                    log.warn(
                        f"In '{name}', '{label}' is left out as a total, though the other groups do not add up to it."
                    )
    return totals


def _unfinished(months: Ints, keep: Flags, values: dict[str, Floats], log: Log) -> int:
    """The last month with flows: a template runs on with zeros. A last period that looks partial gets a warning."""
    ends, period = np.unique(months[keep], return_inverse=True)
    flows = tally(period, np.nansum([values["admissions"][keep], values["releases"][keep]], axis=0), len(ends))
    last = int(np.flatnonzero(flows)[-1]) if flows.any() else len(ends) - 1
    usual = float(flows[max(last - 3, 0) : last].mean()) if last else 0.0
    if usual < FEWEST_TELLING_FLOWS:
        return int(ends[-1])
    if last < len(ends) - 1:
        log.warn(
            f"The rows after {month_label(int(ends[last]))} have no admissions or releases, and are taken as not "
            "yet filled in."
        )
    if flows[last] < usual / 2:
        log.warn(
            f"The flows of {month_label(int(ends[last]))} are under half the usual. If that period is unfinished, "
            "set an earlier --as-of."
        )
    return int(ends[last])


def _arrange(
    table: Table,
    dates: Column,
    months: Ints,
    keep: Flags,
    values: dict[str, Floats],
    columns: dict[str, Category],
    log: Log,
) -> Counts:
    rows, months = np.flatnonzero(keep), months[keep]
    ends = np.unique(months)
    step = int(np.diff(ends).min()) if len(ends) > 1 else 12
    if len(ends) == 1:
        log.warn("There is only one date, so its admissions and releases are taken to be a year's.")
    if (
        step not in PERIODS
        or (uneven := (ends[-1] - months) % step > 0).any()
        or (np.diff(ends) > step).sum() > len(ends) / 2
    ):
        odd = (
            int(np.argmax(uneven))
            if step in PERIODS and uneven.any()
            else int(np.argmax(months == ends[np.diff(ends).argmin() + 1]))
        )
        raise table.error(
            rows[odd], dates, "breaks the spacing of the dates. Give counts by month, quarter or year throughout."
        )
    period, periods = (months - ends[0]) // step, int(ends[-1] - ends[0]) // step + 1
    group, labels = cross([column.where(keep) for column in columns.values()]) if columns else (0 * period, [()])
    repeated = repeats(group * periods + period)
    if repeated.any():
        raise table.error(
            rows[repeated.argmax()],
            dates,
            "is in a month that this group already has. Give one row a month at most, or name the column that "
            "tells them apart "
            "with --column group=HEADER.",
        )
    present = np.bincount(period, minlength=periods) > 0
    if not present.all():
        log.warn(
            f"{table.name} has no row for {month_label(int(ends[0] + step * present.argmin()))}. Only the "
            f"{PERIODS[step]}s since the last gap are used."
        )
    grids: dict[str, Floats] = {}
    for name, given in values.items():
        grid = np.zeros((len(labels), periods))  # a group with no row has nobody
        grid[group, period] = given[keep]
        grid[:, ~present] = np.nan
        grids[name] = grid
    if (unknown := np.isnan(values["population"][keep]) & (period == periods - 1)).any():
        raise table.error(
            rows[unknown.argmax()], dates, "has a group with no population. Fill it in, with 0 if nobody is left."
        )
    _fill_from_balance(grids, log)
    if len(rows) < len(labels) * present.sum():
        log.note("Some groups have no row for some dates, and count as empty then.")
    example = rows[example_rows(group, len(labels))]
    return Counts(
        int(ends[-1]), step, **grids, columns={name: column.where(example) for name, column in columns.items()}
    )


def _fill_from_balance(grids: dict[str, Floats], log: Log) -> None:
    """A flow that is not given follows from the other and the change in population."""
    admissions, releases = grids["admissions"], grids["releases"]
    growth = np.diff(grids["population"], prepend=np.nan)
    gap = np.abs(np.nansum(growth - admissions + releases, axis=0))[-3:]
    if (gap > 0.02 * np.nansum(grids["population"], axis=0)[-3:]).any():
        log.warn(
            f"Lately, admissions less releases miss the change in population by up to {gap.max():,.0f}. The "
            "projection starts from the population as given."
        )
    # A group that comes or goes may have no flows at all, at a date when the others do.
    silent = np.isnan(admissions) & np.isnan(releases)
    silent &= ~silent.all(axis=0, where=grids["population"] != 0) & ~np.isnan(growth)
    releases[silent] = np.maximum(-growth[silent], 0)
    for name, balance in (("admissions", releases + growth), ("releases", admissions - growth)):
        blank = np.isnan(grids[name]) & ~np.isnan(balance)
        if blank.any():
            log.note(f"{int(blank.sum()):,} missing counts of {name} are worked out from the change in population.")
            grids[name][blank] = np.maximum(balance[blank], 0)
