"""One table of records: its columns read, and each row's fault noted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Flags, Floats, Ints
from slam.errors import InputError, counted, named
from slam.forecast.records.leakage import known_only_at_release
from slam.forecast.records.people import STILL_INSIDE, People
from slam.io.cells.dates import BLANK, UNREADABLE, today
from slam.io.cells.numbers import parse_number, uses_decimal_comma
from slam.io.shapes.account import FileAccount
from slam.io.shapes.headers import Headers, as_column, words_of
from slam.io.shapes.records import charges, date_columns
from slam.io.shapes.records.as_of import last_real_admission
from slam.io.shapes.records.days import Days, one_column, read_days
from slam.io.shapes.records.id_columns import clear_placeholders, numbers_the_rows
from slam.io.shapes.records.positions import Positions, positions_in, require_columns
from slam.io.shapes.records.roles import AGE_AT_ADMISSION
from slam.io.shapes.records.status import (
    UNDATED_RELEASE,
    given_a_release_type,
    marked_as_gone,
)
from slam.io.shapes.records.terms import Terms, said_to_be_mandatory
from slam.io.shapes.selection import NOT_SELECTED, Selection, rows_where
from slam.io.tables.table import Column, Table, encode_ids
from slam.log import Log
from slam.months import month_of_day
from slam.questions import Choice, as_typed
from slam.settings import DataSettings

_NO_EXIT = re.compile(r"movement|hearing|review|board|interview|revo|violat")  # these pass for people inside too
PROJECTED_SHARE = 0.02  # of a column's dates: if more lie ahead, they are no slips
WORTH_ASKING = 0.005  # of those inside: a doubt about fewer is within the error of an official count
MOST_WEIGHT = 1e9  # people for one row; more is a code
BODY_WEIGHT = (50, 250)  # the median adult's, in kilograms or pounds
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
    plain_minimum: bool = False  # nothing says that its minimum is mandatory
    parts: list[Column] = field(default_factory=list)  # of a roster: the columns, such as the prison, that divide it
    last_unselected: int = BLANK  # the last admission among the rows that `where` leaves out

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
    require_columns(tables, [name for name in wanted if name != AGE_AT_ADMISSION or "age" not in further])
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


def _read_file(
    headers: Headers,
    wanted: Sequence[str],
    further: Sequence[str],
    selection: Selection,
    options: DataSettings,
    log: Log,
) -> RecordFile:
    layout = positions_in(headers, wanted, further, log)
    whole, keep = _load(headers, layout, selection)
    roles = {role: "+".join(headers.names[at] for at in positions) for role, positions in layout.roles.items()}
    account, table = FileAccount.of(whole, roles), rows_where(whole, keep)
    account.leave_out(NOT_SELECTED, len(whole.rows) - len(table.rows))
    file = _dated(account, table, headers, layout, options, log)
    if not keep.all():
        _check_selection(file, whole, keep, headers, layout, options)
    _identify(file, table, headers, layout, options, log)
    file.columns = {name: table.columns[at] for name, at in layout.kept.items()}
    file.parts = [table.columns[at] for at in layout.parts]
    if "release_date" in layout.dates and date_columns.may_be_projected(headers, layout.dates["release_date"][0]):
        _doubt_releases(file, options, log)
    _mark_undated_releases(file, table, layout)
    for at in layout.exits:
        _doubt_exit(file, table.columns[at], options, log)
    _read_numbers(file, table, headers, layout, options, log)
    headers.forget_sample()
    return file


def _load(headers: Headers, layout: Positions, selection: Selection) -> tuple[Table, Flags]:
    """Every row, and those that `where` keeps."""
    filters, ids = selection.positions(headers.table, headers.names), layout.ids
    table = headers.source.load(list(dict.fromkeys([*layout.loaded, *filters.values()])), ids[0] if ids else None)
    table.require_rows()
    for at in ids[1:]:
        assert table.ids is not None
        table.ids[:] = table.ids * np.uint64(1_000_003) + encode_ids(table.columns[at].cells)[table.columns[at].codes]
    return table, selection.rows(table, filters) if filters else np.ones(len(table.rows), np.bool_)


def _days(
    table: Table, headers: Headers, layout: Positions, options: DataSettings, log: Log
) -> tuple[Days, Column, Column | None]:
    """With the columns of admission and release. Of several whole dates of release, the earliest counts."""
    parts = {role: [table.columns[at] for at in positions] for role, positions in layout.dates.items()}
    further: list[Column] = []
    if not any(headers.look(at).kind == "years" for at in layout.dates.get("release_date", ())):
        further = parts.get("release_date", [])[1:]
        parts |= {"release_date": parts["release_date"][:1]} if further else {}
    columns = {role: one_column(found) for role, found in parts.items()}
    release = columns.get("release_date")
    admission = columns.get("admission_date") or columns["release_date"]  # until it is found in another file
    days = read_days(table, admission, release, options.dates, log)
    for column in further:
        also = read_days(table, admission, column, options.dates, log).released
        assert days.released is not None and also is not None
        of_this_stay = (also >= days.admitted) | (also == UNREADABLE)
        np.minimum(days.released, also, out=days.released, where=of_this_stay)
    return days, admission, release


def _dated(
    account: FileAccount, table: Table, headers: Headers, layout: Positions, options: DataSettings, log: Log
) -> RecordFile:
    days, admission, release = _days(table, headers, layout, options, log)
    bare = Table(table.name, table.rows, {}, counts_from_1904=table.counts_from_1904)
    faults = np.zeros(len(table.rows), np.int8)
    file = RecordFile(account, bare, days.admitted, days.released, table.ids, faults, years_only=days.years_only)
    if (listed := layout.only("roster_date")) is not None:
        file.roster_dates = table.columns[listed]
    if table.ragged:
        file.mark(np.isin(table.rows, table.ragged), "more cells than the header")
    file.mark(days.admitted == BLANK, "no admission date", admission)
    file.mark(days.admitted == UNREADABLE, "an unreadable admission date", admission)
    file.mark(days.admitted > today(), "an admission date in the future", admission)
    if days.released is not None:
        file.mark(days.released == UNREADABLE, "an unreadable release date", release)
        file.mark(days.released < days.admitted, "a release before the admission", release)
    return file


def _check_selection(
    file: RecordFile, whole: Table, keep: Flags, headers: Headers, layout: Positions, options: DataSettings
) -> None:
    """Rows that are chosen by how their stay ended would give the time served of nobody in particular."""
    try:
        days = _days(whole, headers, layout, options, Log())[0]
    except InputError:  # about the dates of rows that are not wanted
        return
    sound = (days.admitted > BLANK) & (days.admitted <= today())
    if not sound.any():
        return
    last = last_real_admission(days.admitted[sound])[0]
    file.last_unselected = int(days.admitted.max(initial=BLANK, where=sound & ~keep & (days.admitted <= last)))
    if days.released is None or "admission_date" not in layout.dates:
        return
    sound &= days.released >= days.admitted
    released = np.where(days.released > last, STILL_INSIDE, days.released)[sound]
    people = People(int(month_of_day(np.array([last]))[0]), days.admitted[sound], released, {}, {})
    # To keep only those inside is to make a roster, which is read as one.
    if (keep[sound] & (released != STILL_INSIDE)).any() and known_only_at_release(people, keep[sound].astype(np.int64)):
        raise InputError(
            f"{whole.name}: what --where asks of {named(options.where)} is known only for those who have left, so it "
            "cannot choose among the people inside. Use a column that is known at admission."
        )


def _identify(
    file: RecordFile, table: Table, headers: Headers, layout: Positions, options: DataSettings, log: Log
) -> None:
    ids = layout.ids
    file.by_charge = charges.has_charges(headers)
    file.ids_number_rows = len(ids) == 1 and "id" not in headers.chosen and numbers_the_rows(headers, ids[0])
    if file.ids is not None:
        clear_placeholders(file.ids, file.admitted)
    elif layout.personal and len(table.rows):
        dated = [at for role in ("admission_date", "release_date", "roster_date") for at in layout.roles.get(role, ())]
        traits = [table.columns[at] for at in layout.personal if at not in dated]
        stays = charges.Charges(table.name, file.admitted, file.released, file.roster_dates, traits)
        file.ids = stays.ids(options.repeats, log)


def _mark_undated_releases(file: RecordFile, table: Table, layout: Positions) -> None:
    if (status := layout.only("status")) is not None:
        undated = True if file.released is None else file.released == STILL_INSIDE
        file.mark(marked_as_gone(table.columns[status]) & undated, UNDATED_RELEASE, table.columns[status])
    if layout.release_type is not None and file.released is not None:
        types = table.columns[layout.release_type]
        file.mark(given_a_release_type(types, file.released == STILL_INSIDE), UNDATED_RELEASE, types)


def _doubt_exit(file: RecordFile, column: Column, options: DataSettings, log: Log) -> None:
    """Ask about a date such as that of parole, if it has passed for people who would be counted as inside."""
    days = date_columns.rough_days(file.table, column, options.dates)
    last = file.last_admission()
    inside = np.ones(len(days), np.bool_) if file.released is None else file.released > last
    passed = inside & (days >= file.admitted) & (days <= last)
    share = WORTH_ASKING if file.released is not None else 0.5  # on a roster, some are always past such a date
    release = file.account.roles.get("release_date", "")
    either = date_columns.as_earliest([release, column.name]) if release else as_column("release_date", column.name)
    if passed.sum() > share * inside.sum() and not _NO_EXIT.search(words_of(column.name)):
        raise InputError(
            f"{file.account.name}: {passed.sum():,} people have no release, but their '{column.name}' has passed. "
            "Did they leave then?",
            [either, Choice(f"Nobody leaves on '{column.name}'", {"columns": {"release_date": release}})],
        )
    log.warn(
        f"{file.account.name}: '{column.name}' is not read.",
        f"If people leave on it, give {as_typed(either.arguments)}.",
    )


def _doubt_releases(file: RecordFile, options: DataSettings, log: Log) -> None:
    """A "latest release date" is real unless some lie ahead."""
    if options.as_of is None and file.share_ahead(file.last_admission()) > PROJECTED_SHARE:
        name = file.account.roles.pop("release_date")
        log.note(
            f"{file.account.name}: '{name}' looks like a projected date, and is not used as a release.",
            f"{as_typed(['--column', f'release_date={name}'])} changes that.",
        )
        file.released = None


def _warn_of_unread_weights(headers: Headers, log: Log) -> None:
    for name in headers.free.values():
        if words_of(name) in ("n", "count", "freq", "frequency", "people"):
            log.warn(
                f"{headers.table}: each row counts as one person.",
                f"If '{name}' is how many, give {as_typed(['--column', f'weight={name}'])}.",
            )


def _read_numbers(
    file: RecordFile, table: Table, headers: Headers, layout: Positions, options: DataSettings, log: Log
) -> None:
    terms, weight = layout.terms, layout.only("weight")
    positions = [at for found in terms.values() for at in found] + layout.others.get("weight", [])
    minimums = [(role, found[0]) for role, found in terms.items() if role.startswith("minimum")]
    file.plain_minimum = bool(minimums) and not any(said_to_be_mandatory(headers, *each) for each in minimums)
    comma = uses_decimal_comma(table, [table.columns[at] for at in positions], options.decimal)
    reader = Terms(table, headers, comma, options, log)
    file.numbers = reader.read(terms)
    for term, (column, rows) in reader.unreadable.items():
        problem = table.error(int(rows.argmax()), column, f"cannot be read as a {term}")
        if options.strict:
            raise InputError(f"{problem}. Correct it, or drop --strict.")
        outcome = "of unknown sentence" if term == "sentence" else "without a minimum"
        kept = counted(rows.sum(), "such row is", "such rows are")
        log.warn(
            f"{table.name}: '{column.name}' cannot always be read. {kept} kept, as people {outcome}.", f"{problem}."
        )
    if weight is not None:
        file.numbers["weight"] = _weights(file, table.columns[weight], headers, comma)
    elif "weight" not in headers.chosen:
        _warn_of_unread_weights(headers, log)


def _weights(file: RecordFile, column: Column, headers: Headers, comma: bool) -> Floats:
    weight: Floats = np.array([parse_number(cell, comma) for cell in column.cells], np.float64)[column.codes]
    file.mark(~((weight >= 0) & (weight < MOST_WEIGHT)), "a missing or negative weight", column)
    typical = np.median(weight[weight > 0]) if (weight > 0).any() else 0
    measured = any(re.search(r"lb|kg", cell.lower()) for cell in column.cells)
    bodily = (
        measured
        or BODY_WEIGHT[0] < typical < BODY_WEIGHT[1]
        or any(words_of(name).startswith("height") for name in headers.names)
    )
    if bodily and words_of(column.name).startswith(("weight", "wt", "wgt")) and "weight" not in headers.chosen:
        raise InputError(
            f"{file.account.name}: is '{column.name}' body weight, or the number of people that a row stands for?",
            [
                Choice("It is body weight, and a row is one person", {"columns": {"weight": ""}}),
                Choice("It is a number of people", {"columns": {"weight": column.name}}),
            ],
        )
    return weight
