"""One table of records: its columns read, and each row's fault noted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Flags, Floats, Ints
from slam.errors import InputError, choices
from slam.forecast.records.people import STILL_INSIDE
from slam.io.cells.dates import BLANK, UNREADABLE, today
from slam.io.cells.labels import check_not_personal
from slam.io.cells.numbers import parse_number, uses_decimal_comma
from slam.io.shapes.account import FileAccount
from slam.io.shapes.headers import Headers, as_column, words_of
from slam.io.shapes.records import date_columns
from slam.io.shapes.records.days import one_column, read_days
from slam.io.shapes.records.id_columns import clear_placeholders, id_column, numbers_the_rows
from slam.io.shapes.records.roles import AGE_AT_ADMISSION, DETAIL_ROLES, RECORD_ROLES
from slam.io.shapes.records.status import (
    UNDATED_RELEASE,
    given_a_release_type,
    marked_as_gone,
    release_type_column,
    status_column,
)
from slam.io.shapes.records.terms import Terms, term_columns
from slam.io.shapes.selection import NOT_SELECTED, Selection, rows_where
from slam.io.tables.table import Column, Table, encode_ids
from slam.log import Log
from slam.questions import as_typed
from slam.settings import DataSettings

_CHARGE = re.compile(r"\b(charges?|statute)\b")
AHEAD = 92  # days after the last admission, past which a release is plainly in the future


@dataclass
class RecordFile:
    """Per row. Dates are days since 1970; sentences and minimums are years, NaN where unknown."""

    account: FileAccount
    table: Table  # without its cells
    admitted: Ints
    released: Ints | None
    ids: NDArray[np.uint64] | None
    faults: NDArray[np.int8]  # each row's first, as a position in `reasons`; 0 for none
    reasons: list[str] = field(default_factory=lambda: [""])
    numbers: dict[str, Floats] = field(default_factory=dict)  # "sentence", "minimum" and "weight", where given
    columns: dict[str, Column] = field(default_factory=dict)
    roster_dates: Column | None = None
    years_only: bool = False
    ids_number_rows: bool = False
    by_charge: bool = False  # it has a column of charges, so a stay may have a row for each

    @property
    def rows(self) -> Ints:
        return self.table.rows

    def mark(self, bad: Flags, reason: str, column: Column | None = None) -> None:
        if bad.any() and (bad := bad & (self.faults == 0)).any():
            self.faults[bad] = len(self.reasons)
            self.reasons.append(reason)
            if column:
                self.account.examples[reason] = str(self.table.error(int(bad.argmax()), column, f"is {reason}."))

    def last_admission(self) -> int:
        return int(self.admitted.max(initial=BLANK, where=self.faults == 0))

    def share_ahead(self, day: int) -> float:
        """Of the release dates, the share that lie well after `day`."""
        if self.released is None:
            return 0.0
        dated = self.released[(self.released != STILL_INSIDE) & (self.faults == 0)]
        return float(np.mean(dated > day + AHEAD)) if len(dated) else 0.0


def read_record_files(
    tables: Sequence[Headers],
    wanted: Sequence[str],
    further: Sequence[str],
    selection: Selection,
    options: DataSettings,
    log: Log,
) -> list[RecordFile]:
    """`wanted` names grouping columns, and `further` more roles, whose cells are kept as they are."""
    for name in wanted:
        worked_out = name == AGE_AT_ADMISSION and "age" in further
        if not worked_out and all(_grouping_column(headers, name) is None for headers in tables):
            present = dict.fromkeys(header for headers in tables for header in headers.names if header)
            raise InputError(f"{tables[0].table} has no column '{name}'. {choices(name, present)}")
    files = [_read_file(headers, wanted, further, selection, options, log) for headers in tables]
    selection.check()
    _find_admissions(files)
    if sum(file.ids_number_rows for file in files) > 1:
        for file in (file for file in files if file.ids_number_rows):
            log.note(f"{file.account.name}: '{file.account.roles.pop('id')}' only numbers the rows, so it is no id.")
            file.ids = None
    return files


def _find_admissions(files: Sequence[RecordFile]) -> None:
    """A file of only ids and releases ends each person's latest admission in the other files."""
    bare = [file for file in files if "admission_date" not in file.account.roles]
    if not bare:
        return
    dated = [file for file in files if "admission_date" in file.account.roles and file.ids is not None]
    if not dated:
        raise InputError(
            f"{bare[0].account.name} has releases, but no admission_date. Add a file of admissions with the same ids, "
            "or name the column with --column admission_date=HEADER."
        )
    known = pd.concat(pd.DataFrame({"id": file.ids, "day": file.admitted})[file.faults == 0] for file in dated)
    known = (
        known[known["id"] != 0].astype({"day": np.int64}).sort_values("day").assign(admitted=lambda rows: rows["day"])
    )
    for file in bare:
        releases = pd.DataFrame({"id": file.ids, "day": file.admitted.astype(np.int64)}).sort_values("day")
        # Someone who leaves and comes back on one day ends the earlier stay, if there is one.
        before, same_day = (
            pd.merge_asof(releases, known, on="day", by="id", allow_exact_matches=exact).set_index(releases.index)
            for exact in (False, True)
        )
        again = releases.duplicated("id") & (before["admitted"] == before.groupby("id")["admitted"].shift())
        found = before["admitted"].mask(again).fillna(same_day["admitted"]).sort_index().to_numpy()
        file.mark(np.isnan(found), "a release whose admission is in no file")
        file.admitted = np.where(np.isnan(found), file.admitted, found).astype(np.int32)


def _grouping_column(headers: Headers, name: str) -> int | None:
    position = headers.named(name)
    return headers.find(name, RECORD_ROLES) if position is None and name == "release_type" else position


def _further_column(headers: Headers, role: str, log: Log) -> int | None:
    """A run can do without a detail, so a doubt about one does not stop it."""
    try:
        return headers.find(role, RECORD_ROLES)
    except InputError as doubt:
        if role not in DETAIL_ROLES:
            raise
        log.warn(f"{doubt} Until then none is read.")
        return None


def _read_file(
    headers: Headers,
    wanted: Sequence[str],
    further: Sequence[str],
    selection: Selection,
    options: DataSettings,
    log: Log,
) -> RecordFile:
    dates = date_columns.date_columns(headers)
    terms = term_columns(headers, "sentence", log) | term_columns(headers, "minimum", log)
    found = dates | terms
    if (weight := headers.find("weight", RECORD_ROLES)) is not None:
        found["weight"] = [weight]
    if (listed := date_columns.roster_date_column(headers, found)) is not None:
        found["roster_date"] = [listed]
    date_columns.check_unread_dates(headers, found, log)
    taken = {at for positions in found.values() for at in positions}
    if (status := status_column(headers, taken)) is not None:
        found["status"] = [status]
    ids = id_column(headers, [positions[0] for positions in dates.values()], taken)
    _warn_of_unread_columns(headers, found, bool(ids), log)
    kept = {name: at for name in wanted if (at := _grouping_column(headers, name)) is not None}
    for name, at in kept.items():
        check_not_personal(name, at in ids)
    for role in further:
        if role not in kept and (at := _further_column(headers, role, log)) is not None:
            kept[role] = at

    named = found | ({"id": ids} if ids else {}) | {name: [at] for name, at in kept.items()}
    roles = {role: "+".join(headers.names[at] for at in positions) for role, positions in named.items()}
    release_type = release_type_column(headers) if "release_date" in dates else None
    loaded = [at for role in named if role != "id" for at in named[role]]
    table, account = _load(headers, roles, loaded + ([] if release_type is None else [release_type]), ids, selection)
    columns = {role: one_column([table.columns[at] for at in positions]) for role, positions in dates.items()}
    file = _dated(account, table, columns, options, log)
    if file.ids is not None:
        clear_placeholders(file.ids, file.admitted)
    file.ids_number_rows = len(ids) == 1 and "id" not in headers.chosen and numbers_the_rows(headers, ids[0])
    file.columns = {name: table.columns[at] for name, at in kept.items()}
    file.roster_dates = None if listed is None else table.columns[listed]
    if "release_date" in dates and date_columns.may_be_projected(headers, dates["release_date"][0]):
        _doubt_releases(file, options, log)
    if status is not None:
        undated = True if file.released is None else file.released == STILL_INSIDE
        file.mark(marked_as_gone(table.columns[status]) & undated, UNDATED_RELEASE, table.columns[status])
    if release_type is not None and file.released is not None:
        types = table.columns[release_type]
        file.mark(given_a_release_type(types, file.released == STILL_INSIDE), UNDATED_RELEASE, types)
    file.by_charge = any(_CHARGE.search(words_of(name)) for name in headers.names)
    _read_numbers(file, table, headers, terms, weight, options, log)
    headers.forget_sample()
    return file


def _load(
    headers: Headers, roles: dict[str, str], positions: list[int], ids: list[int], selection: Selection
) -> tuple[Table, FileAccount]:
    filters = selection.positions(headers.table, headers.names)
    id_parts = ids if len(ids) > 1 else []
    loaded = list(dict.fromkeys([*positions, *filters.values(), *id_parts]))
    table = headers.source.load(loaded, ids[0] if ids else None)
    table.require_rows()
    for at in id_parts[1:]:
        assert table.ids is not None
        table.ids[:] = table.ids * np.uint64(1_000_003) + encode_ids(table.columns[at].cells)[table.columns[at].codes]
    account = FileAccount.of(table, roles)
    if filters:
        keep = selection.rows(table, filters)
        account.leave_out(NOT_SELECTED, int((~keep).sum()))
        table = rows_where(table, keep)
    return table, account


def _dated(
    account: FileAccount, table: Table, columns: dict[str, Column], options: DataSettings, log: Log
) -> RecordFile:
    release = columns.get("release_date")
    admission = columns.get("admission_date") or columns["release_date"]  # until it is found in another file
    days = read_days(table, admission, release, options.dates, log)
    bare = Table(table.name, table.rows, {}, counts_from_1904=table.counts_from_1904)
    faults = np.zeros(len(table.rows), np.int8)
    file = RecordFile(account, bare, days.admitted, days.released, table.ids, faults, years_only=days.years_only)
    if table.ragged:
        file.mark(np.isin(table.rows, table.ragged), "more cells than the header")
    file.mark(days.admitted == BLANK, "no admission date", admission)
    file.mark(days.admitted == UNREADABLE, "an unreadable admission date", admission)
    file.mark(days.admitted > today(), "an admission date in the future", admission)
    if days.released is not None:
        file.mark(days.released == UNREADABLE, "an unreadable release date", release)
        file.mark(days.released < days.admitted, "a release before the admission", release)
    return file


def _doubt_releases(file: RecordFile, options: DataSettings, log: Log) -> None:
    """A "latest release date" is real unless some lie ahead."""
    if options.as_of is None and file.share_ahead(file.last_admission()) > 0.02:
        name = file.account.roles.pop("release_date")
        log.note(
            f"{file.account.name}: '{name}' looks like a projected date, and is not used as a release. "
            f"{as_typed(['--column', f'release_date={name}'])} changes that."
        )
        file.released = None


def _warn_of_unread_columns(headers: Headers, found: dict[str, list[int]], has_id: bool, log: Log) -> None:
    for name in headers.free.values():
        words = words_of(name)
        if words in ("n", "count", "freq", "frequency", "people") and "weight" not in {*found, *headers.chosen}:
            log.warn(
                f"{headers.table}: each row counts as one person. If '{name}' is how many, give "
                f"{as_typed(['--column', f'weight={name}'])}."
            )
        if (
            re.fullmatch(r"charges?( (no|number|description|desc|code))?", words)
            and not has_id
            and "id" not in headers.chosen
        ):
            log.warn(
                f"{headers.table} has no id, so each row counts as a person. If there is a row for each '{name}', "
                "name the column that tells people apart with --column id=HEADER."
            )


def _read_numbers(
    file: RecordFile,
    table: Table,
    headers: Headers,
    terms: dict[str, list[int]],
    weight: int | None,
    options: DataSettings,
    log: Log,
) -> None:
    positions = [at for found in terms.values() for at in found] + ([] if weight is None else [weight])
    comma = uses_decimal_comma(table, [table.columns[at] for at in positions], options.decimal)
    reader = Terms(table, headers, comma, options, log)
    file.numbers = reader.read(terms)
    for term, (column, rows) in reader.unreadable.items():
        problem = table.error(int(rows.argmax()), column, f"cannot be read as a {term}")
        if options.strict:
            raise InputError(f"{problem}. Correct it, or drop --strict.")
        outcome = "of unknown sentence" if term == "sentence" else "without a minimum"
        log.warn(f"{problem}. {int(rows.sum()):,} such rows are kept, as people {outcome}.")
    if weight is not None:
        file.numbers["weight"] = _weights(file, table.columns[weight], headers, comma)


def _weights(file: RecordFile, column: Column, headers: Headers, comma: bool) -> Floats:
    weight: Floats = np.array([parse_number(cell, comma) for cell in column.cells], np.float64)[column.codes]
    file.mark(~((weight >= 0) & (weight < 1e9)), "a missing or negative weight", column)
    typical = np.median(weight[weight > 0]) if (weight > 0).any() else 0
    measured = any(re.search(r"lb|kg", cell.lower()) for cell in column.cells)
    bodily = measured or 50 < typical < 250 or any(words_of(name).startswith("height") for name in headers.names)
    if bodily and words_of(column.name).startswith(("weight", "wt", "wgt")) and "weight" not in headers.chosen:
        raise InputError(
            f"{file.account.name}: '{column.name}' may be body weight rather than the number of people that a row "
            f"stands for. Use it with {as_typed(['--column', f'weight={column.name}'])}, or leave it out with "
            "--column weight=.",
            [as_column("weight", ""), as_column("weight", column.name)],
        )
    return weight
