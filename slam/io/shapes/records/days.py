"""A record's days of admission and release."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slam.arrays import Flags, Floats, Ints
from slam.forecast.records.people import STILL_INSIDE
from slam.io.cells.dates import BLANK, UNREADABLE, read_dates, today
from slam.io.cells.numbers import is_error, is_missing
from slam.io.tables.table import Column, Table
from slam.log import Log
from slam.months import first_day, month_of_day
from slam.settings import DateForm

_NOT_RELEASED = re.compile(
    r"(still |currently )?(in|inside|active|serving|incarcerated|in (custody|prison|jail)|current|open|ongoing|present)"
    r"|not (yet )?(released|discharged)( yet)?|unreleased|no release( date)?|not yet|pending|tbd|life|death row|"
    r"no|n|x"
)
_DOUBTFUL = ("#n/a", "unknown", "unk", "missing", "?", "not available", "no data")
FEWEST_CODED = 20
_YEAR = re.compile(r"(19|20)\d\d(\.0+)?")


@dataclass(frozen=True)
class Days:
    """Per row, in days since 1970."""

    admitted: Ints  # or BLANK or UNREADABLE
    released: Ints | None  # or STILL_INSIDE or UNREADABLE
    years_only: bool


def one_column(parts: Sequence[Column]) -> Column:
    """A date's year, month and day as one cell. Without its month, the year stands for the date."""
    if len(parts) == 1:
        return parts[0]
    rows = zip(*([cell.removesuffix(".0") for cell in part.texts()] for part in parts), strict=True)
    cells = [row[0] if not _YEAR.fullmatch(row[0]) and len(row[0]) in (0, 4) else "-".join(row) for row in rows]
    return Column.of("+".join(part.name for part in parts), cells)


def read_days(table: Table, admission: Column, release: Column | None, form: DateForm | None, log: Log) -> Days:
    columns = [admission, release] if release else [admission]
    yearly = [_only_years(column) for column in columns]
    days = read_dates(table, columns, form, periods=any(yearly))
    admitted = days[0][admission.codes]
    if release is None:
        return Days(_within_years(table, admitted, None, yearly)[0], None, yearly[0])
    released = np.where(_still_inside(table, release, days[1], log), STILL_INSIDE, days[1])
    released = np.where(released == BLANK, UNREADABLE, released).astype(np.int32)[release.codes]
    if (released < admitted).any():
        # A two-digit year that falls long before the admission is a projected date in this century.
        later = read_dates(table, columns, form, any(yearly), years_ahead=[0, 60])[1][release.codes]
        released = np.where((admitted - released > 25 * 365) & (later > admitted), later, released)
        released[(released == 0) & (admitted > 0)] = STILL_INSIDE  # 1 January 1970 is a database's zero
    if not any(yearly) and not (released == STILL_INSIDE).any():
        _open_coded_stays(table, release, admitted, released, log)
    return Days(*_within_years(table, admitted, released, yearly), any(yearly))


def _open_coded_stays(table: Table, release: Column, admitted: Ints, released: Ints, log: Log) -> None:
    """Where no release is blank, those inside may all be given one date: the extract's own, or one such as 12/31/99."""
    days, counts = np.unique(released[released > BLANK], return_counts=True)
    if len(days) < FEWEST_CODED:
        return
    coded = released == days[counts.argmax()]
    stands_out = counts.max() >= max(FEWEST_CODED, 5 * np.sort(counts)[-2])
    impossible = np.mean(released[coded] < admitted[coded]) > 0.5
    if stands_out and (impossible or counts.argmax() == len(days) - 1):
        log.warn(
            f"{table.name}: '{release.name}' is never blank, and is '{release.cells[release.codes[coded.argmax()]]}' "
            f"in {counts.max():,} rows. That date is taken to mean not yet released."
        )
        released[coded] = STILL_INSIDE


def _only_years(column: Column) -> bool:
    years = sum(bool(_YEAR.fullmatch(cell)) for cell in column.cells[:200])
    return years > sum(not is_missing(cell) for cell in column.cells[:200]) / 2 - 1 and years > 0


def _still_inside(table: Table, release: Column, days: Ints, log: Log) -> Flags:
    """By distinct cell. "Unknown" or #N/A means inside only where nothing plainer in the column does."""
    inside: Flags = days == BLANK
    doubtful = np.zeros(len(days), np.bool_)
    for at in np.flatnonzero(days <= BLANK).tolist():
        cell = release.cells[at]
        doubtful[at] = cell.lower() in _DOUBTFUL
        inside[at] |= bool(_NOT_RELEASED.fullmatch(cell.lower().strip("()*. ")))
        inside[at] &= doubtful[at] or not is_error(cell)
    if (inside & ~doubtful).any():
        return inside & ~doubtful
    if doubtful.any():
        log.warn(
            f"{table.name}: in '{release.name}', '{release.cells[doubtful.argmax()]}' is taken to mean not yet "
            "released, since no cell is blank.",
            "Check that.",
        )
    return inside


def _within_years(
    table: Table, admitted: Ints, released: Ints | None, yearly: Sequence[bool]
) -> tuple[Ints, Ints | None]:
    """Spread dates that are only years evenly over their years. A person gets the same days in every file."""
    if not any(yearly):
        return admitted, released
    rows = np.arange(1, len(admitted) + 1, dtype=np.uint64)
    person = rows if table.ids is None else np.where(table.ids == 0, rows, table.ids)
    first, second = _share(person, 0x9E3779B97F4A7C15), _share(person, 0xC13FA9A902A6328F)
    if released is None:
        return _placed(admitted, first, None), None
    dated = (released > BLANK) & (released != STILL_INSIDE)
    same_year = dated & (month_of_day(released) // 12 == month_of_day(admitted) // 12)
    if all(yearly):
        # A day apart, so that such a stay is not merged with a longer one that began in the same year.
        first, second = (
            np.where(same_year, np.abs(np.minimum(first, second) - 1 / 365), first),
            np.where(same_year, np.maximum(first, second), second),
        )
    if yearly[0]:
        admitted = _placed(admitted, first, None if yearly[1] else np.where(same_year, released, STILL_INSIDE))
    if yearly[1]:
        spread = _placed(released, second, None)
        released = np.where(dated, np.where(same_year, np.maximum(spread, admitted), spread), released)
    return admitted, released


def _share(person: NDArray[np.uint64], stride: int) -> Floats:
    shares: Floats = (person * np.uint64(stride)) / 2.0**64
    return shares


def _placed(days: Ints, share: Floats, latest: Ints | None) -> Ints:
    january = month_of_day(days) // 12 * 12
    opens, closes = first_day(january), first_day(january + 12)
    closes = np.where(opens <= today(), np.minimum(closes, today() + 1), closes)
    closes = closes if latest is None else np.minimum(closes, latest + 1)
    return np.where(days > BLANK, opens + np.floor(share * (closes - opens)), days).astype(np.int32)
