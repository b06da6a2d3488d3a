"""The day for which a roster lists people: from its own column, its file's name, or its last admission."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import PureWindowsPath

from slam.arrays import Ints
from slam.io.cells.dates import BLANK, split_date, to_day, today
from slam.io.shapes.records.as_of import LONGEST_HOLIDAY, TELLING_GAP, last_real_admission
from slam.months import NAMES, last_day

LONGEST_LAG = 31  # days by which a roster's last admission may trail its stated date
_MONTH_NAME = "|".join(f"{name[:3]}(?:{name[3:]}|t)?" for name in NAMES).lower()
_FULL_DATE = re.compile(
    rf"(?<!\d)(\d{{8}}|\d{{1,4}}[-_./ ]\d\d?[-_./ ]\d{{1,4}}|\d\d?[-_ ]?(?:{_MONTH_NAME})[-_ ]?\d{{4}}"
    rf"|(?:{_MONTH_NAME})[-_ ]?\d\d?[-_, ]+\d{{4}})"
)


@dataclass(frozen=True)
class RosterDate:
    day: int
    basis: str  # in words
    stated: bool
    quiet_until: int  # the last day that chance could have left without an admission


def roster_date(cell: str | None, name: str, admitted: Ints) -> RosterDate:
    """A stated date must not be before the last admission. In a name, it must also be soon after it."""
    last, per_day = last_real_admission(admitted)
    quiet_until = min(last + max(int(TELLING_GAP / per_day), LONGEST_HOLIDAY), today())
    for text, basis in ((cell, "its column"), (PureWindowsPath(name).name, "its name")):
        latest = today() if text is cell else max(quiet_until, last + LONGEST_LAG)
        days = [day for day in _days_in(text or "") if last <= day <= latest]
        ends = [day for day in _period_ends_in(text or "") if last <= day <= quiet_until]
        if days or ends:
            return RosterDate(min(days or ends), basis, True, quiet_until)
    return RosterDate(last, "its last admission", False, quiet_until)


def _days_in(text: str) -> Iterator[int]:
    for found in [text, *_FULL_DATE.findall(text.lower())]:
        parts = split_date(found.replace("_", "-"))
        for order in ("month_first", "day_first") if parts and len(parts.numbers) != 2 else ():
            if (day := to_day(parts, order, date.today().year)) > BLANK:
                yield day


def _period_ends_in(text: str) -> Iterator[int]:
    """The month's end that a text names; for a year alone, those of the usual calendar and fiscal years."""
    text = text.lower()
    for found in re.finditer(r"(?<!\d)((?:19|20)\d\d)(?:[-_./ ]?(0[1-9]|1[0-2]))?(?!\d)", text):
        named = re.search(rf"(?<![a-z])({_MONTH_NAME})(?![a-z])", text)
        months = [int(found[2])] if found[2] else [6, 12]
        if named and not found[2]:
            months = [[name[:3].lower() for name in NAMES].index(named[1][:3]) + 1]
        yield from (last_day(12 * int(found[1]) + month - 1) for month in months)
