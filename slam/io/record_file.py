"""One table of records: its columns read, and each row's fault noted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slam.arrays import Flags, Floats, Ints
from slam.errors import InputError
from slam.io.cells.dates import BLANK, UNREADABLE, read_dates, today
from slam.io.cells.numbers import is_missing, parse_number, uses_decimal_comma
from slam.io.cells.sentences import looks_packed, read_sentences
from slam.io.roles import PROJECTED, Headers
from slam.io.shapes.account import FileAccount
from slam.io.tables.layout import header_key
from slam.io.tables.table import Column, Source, Table
from slam.log import Log
from slam.prbfct.classes import LIFE
from slam.settings import DataSettings

STILL_INSIDE = 1_000_000  # a release day after every date
UNITS = ("years", "months", "days")
_NOT_RELEASED = re.compile(
    r"(still |currently )?(in|inside|active|serving|incarcerated|in (custody|prison)|current|open|ongoing|present)"
    r"|not (yet )?(released|discharged)( yet)?|unreleased|no release( date)?|not yet|pending|tbd|life|death( row)?|"
    r"no|n|x"
)
_PERSONAL = re.compile(
    r"(^|_)((first|last|full|middle|sur|inmate|offender|f|l)_?name|ssn|dob|birth_?date|date_of_birth)($|_)|^names?$"
)


@dataclass
class Faults:
    """Each row's first fault, as a position in `reasons`; 0 for none."""

    table: Table
    account: FileAccount
    codes: NDArray[np.int8]
    reasons: list[str]

    def mark(self, bad: Flags, reason: str, column: Column | None = None) -> None:
        bad = bad & (self.codes == 0)
        if bad.any():
            self.codes[bad] = len(self.reasons)
            self.reasons.append(reason)
            if column:
                self.account.examples[reason] = str(self.table.error(int(bad.argmax()), column, f"is {reason}."))


@dataclass
class RecordFile:
    """Per row. Dates are days since 1970; sentences and minimums are years, NaN where blank."""

    account: FileAccount
    rows: Ints
    faults: NDArray[np.int8]
    reasons: list[str]
    ids: NDArray[np.uint64] | None
    admitted: Ints
    released: Ints | None
    numbers: dict[str, Floats]  # "sentence", "minimum" and "weight", where the file has them
    columns: dict[str, Column]


def read_record_file(
    source: Source,
    headers: Headers,
    wanted: Sequence[str],
    options: DataSettings,
    log: Log,
    further: Sequence[str] = (),
) -> RecordFile:
    """`further` names more roles, whose cells are kept as they are, where the file has them."""
    roles = [
        "admission_date",
        "release_date",
        *_term_roles(headers, "sentence"),
        *_term_roles(headers, "minimum"),
        "weight",
    ]
    found = {role: at for role in roles if (at := headers.find(role)) is not None}
    id_position = headers.find("id")
    extra = {name: at for name in wanted if (at := grouping_column(headers, name, id_position)) is not None}
    extra |= {role: at for role in further if (at := headers.find(role)) is not None and role not in extra}
    _check_unread_columns(headers, found, log)
    table = source.load(list(dict.fromkeys([*found.values(), *extra.values()])), id_position)
    if not len(table.rows):
        raise InputError(f"{table.name} has a header and no rows. Export it again.")
    named = found | ({} if id_position is None else {"id": id_position}) | extra
    account = FileAccount.of(table, {role: headers.names[at] for role, at in named.items()})
    faults = Faults(table, account, np.zeros(len(table.rows), np.int8), [""])
    if table.ragged:
        faults.mark(np.isin(table.rows, table.ragged), "more cells than the header")
    columns = {role: table.columns[at] for role, at in found.items()}
    admitted, released = _read_days(table, columns, options, faults)
    numbers = _read_numbers(table, columns, headers, options, faults, log)
    kept = {name: table.columns[at] for name, at in extra.items()}
    return RecordFile(account, table.rows, faults.codes, faults.reasons, table.ids, admitted, released, numbers, kept)


def _term_roles(headers: Headers, term: str) -> list[str]:
    roles = [term, *(f"{term}_{unit}" for unit in UNITS)]
    # Beside a sentence with a unit, a bare "Term" is the number of the term.
    named = [headers.names[at] for at in headers.candidates(term)]
    if (
        named
        and header_key(named[0]) == "term"
        and any(map(headers.candidates, roles[1:]))
        and term not in headers.chosen
    ):
        roles = roles[1:]
    return [role for role in roles if role in headers.chosen] or roles


def grouping_column(headers: Headers, name: str, id_position: int | None) -> int | None:
    position = headers.named(name)
    if position is None and name == "release_type":
        return headers.find(name)
    if position is not None:
        check_not_personal(name, position == id_position)
    return position


def check_not_personal(name: str, is_id: bool = False) -> None:
    if is_id or _PERSONAL.search(header_key(name)) or header_key(name) == "id":
        raise InputError(f"'{name}' identifies people, and is never shown in results. Group by another column.")


def _check_unread_columns(headers: Headers, found: dict[str, int], log: Log) -> None:
    projected = [name for name in headers.projected_dates() if headers.named(name) != found.get("release_date")]
    for name in projected:
        log.note(f"{headers.table}: '{name}' looks like a projected date, and is not used as a release.")
    for name in (name for at, name in enumerate(headers.names) if at not in found.values()):
        words = header_key(name).replace("_", " ")
        if words in ("n", "count", "freq", "frequency", "people") and "weight" not in {*found, *headers.chosen}:
            log.warn(
                f"{headers.table}: each row counts as one person. If '{name}' is how many, give --column "
                f'weight="{name}".'
            )
        if "release_date" in headers.chosen or not re.search(r"date|dt\b", words) or PROJECTED.search(words):
            continue
        if re.search(r"parole|movement|msr", words):
            log.warn(
                f"{headers.table}: '{name}' is not read. If people leave on it, put all releases in one column, and "
                "name it with --column release_date=HEADER."
            )
        elif re.search(r"releas|exit|discharg", words) and "release_date" not in found:
            raise InputError(
                f"{headers.table}: '{name}' may or may not be the actual release date. Say so with "
                f'--column release_date="{name}", or leave it out with --column release_date=.'
            )


def _read_days(
    table: Table, columns: dict[str, Column], options: DataSettings, faults: Faults
) -> tuple[Ints, Ints | None]:
    admission, release = columns["admission_date"], columns.get("release_date")
    dated = [admission, release] if release else [admission]
    days = read_dates(table, dated, options.dates, years_ahead=[0, 0])
    admitted = days[0][admission.codes]
    faults.mark(admitted == BLANK, "no admission date", admission)
    faults.mark(admitted == UNREADABLE, "an unreadable admission date", admission)
    faults.mark(admitted > today(), "an admission date in the future", admission)
    if release is None:
        return admitted, None
    inside = np.array([bool(_NOT_RELEASED.fullmatch(cell.lower().strip("()*. "))) for cell in release.cells])
    released = np.where(inside | (days[1] == BLANK), STILL_INSIDE, days[1]).astype(np.int32)[release.codes]
    faults.mark(released == UNREADABLE, "an unreadable release date", release)
    if (released < admitted).any():
        # A two-digit year that falls long before the admission is a projected date in this century.
        later = read_dates(table, dated, options.dates, years_ahead=[0, 60])[1][release.codes]
        released = np.where((admitted - released > 25 * 365) & (later > admitted), later, released)
        released[(released == 0) & (admitted > 0)] = STILL_INSIDE  # 1 January 1970 is a database's zero
    faults.mark(released < admitted, "a release before the admission", release)
    return admitted, released


def _read_numbers(
    table: Table, columns: dict[str, Column], headers: Headers, options: DataSettings, faults: Faults, log: Log
) -> dict[str, Floats]:
    numeric = {role: column for role, column in columns.items() if not role.endswith("_date")}
    comma = uses_decimal_comma(table, numeric.values(), options.decimal)
    numbers: dict[str, Floats] = {}
    for term, unit in (("sentence", options.sentence_unit), ("minimum", options.minimum_unit)):
        parts = {role: column for role, column in numeric.items() if role.startswith(term)}
        if (
            term in parts
            and term == "minimum"
            and any(cell.lower() in ("y", "yes", "true") for cell in parts[term].cells)
        ):
            log.warn(f"{table.name}: '{parts.pop(term).name}' says yes or no, not how long, so it is not used.")
        if term == "minimum" and unit is None and term in parts and "sentence_years" in numeric:
            unit = "years" if _within_sentence(parts[term], numbers["sentence"], comma) else None
            if unit:
                log.note(
                    f"{table.name}: '{parts[term].name}' is read in years, like the sentence. --minimum-unit "
                    "changes that."
                )
        if parts:
            numbers[term] = _read_term(table, term, parts, unit, comma, faults)
    if column := numeric.get("weight"):
        weight = np.array([parse_number(cell, comma) for cell in column.cells])[column.codes]
        faults.mark(~((weight >= 0) & (weight < 1e9)), "a missing or negative weight", column)
        typical = np.median(weight[weight > 0]) if (weight > 0).any() else 0
        measured = any(re.search(r"lb|kg", cell.lower()) for cell in column.cells)
        bodily = measured or 50 < typical < 250 or any(header_key(name).startswith("height") for name in headers.names)
        if bodily and header_key(column.name).startswith(("weight", "wt", "wgt")) and "weight" not in options.columns:
            raise InputError(
                f"{table.name}: '{column.name}' may be body weight rather than the number of people that a row "
                f'stands for. Use it with --column weight="{column.name}", or leave it out with --column weight=.'
            )
        numbers["weight"] = weight
    return numbers


def _within_sentence(column: Column, sentence: Floats, comma: bool) -> bool:
    minimum = np.array([parse_number(cell, comma) for cell in column.cells])[column.codes]
    given = minimum > 0
    bare = [cell for cell in column.cells if parse_number(cell, comma) > 0]
    return bool(given.any() and not looks_packed(bare) and np.mean(minimum[given] > sentence[given]) < 0.02)


def _read_term(
    table: Table, term: str, parts: dict[str, Column], unit: str | None, comma: bool, faults: Faults
) -> Floats:
    """One column, or years plus months plus days in columns of their own."""
    years = {}
    for role, column in parts.items():
        own_unit = role.removeprefix(term).lstrip("_")
        chosen = unit if unit and (len(parts) == 1 or not own_unit) else own_unit or None
        distinct = read_sentences(
            table, column, chosen or ("years" if len(parts) > 1 else None), comma, f"--{term}-unit"
        )
        blank = [is_missing(cell) or (term == "minimum" and cell.lower() in ("no", "n")) for cell in column.cells]
        faults.mark((np.isnan(distinct) & ~np.array(blank))[column.codes], f"an unreadable {term}", column)
        years[role] = distinct[column.codes]
    first, *others = years.values()
    if not others:
        return first
    if term not in parts and all(np.allclose(first, other, atol=0.06, equal_nan=True) for other in others):
        return others[-1]  # the same sentence twice, the last in the finest unit
    if term in parts or any(np.mean((other > 1) & (other < LIFE) & (first > 0)) > 0.1 for other in others):
        role, column = next(iter(parts.items()))
        both = " and ".join(f"'{column.name}'" for column in parts.values())
        raise InputError(
            f'{table.name}: the columns {both} could each be the {term}. Choose with --column {role}="{column.name}".'
        )
    stacked = np.array(list(years.values()))
    total = np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))
    longest = np.nan_to_num(stacked).max(axis=0)
    return np.where(longest >= LIFE, longest, np.minimum(total, LIFE - 1)).round(8)
