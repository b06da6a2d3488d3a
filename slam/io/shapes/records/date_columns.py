"""Finding the columns that date a stay, by their headers and their contents."""

import re

import numpy as np

from slam.arrays import Flags, Ints
from slam.errors import InputError
from slam.io.cells.dates import BLANK, read_dates
from slam.io.cells.numbers import parse_number
from slam.io.shapes.counting.proposals import as_counts
from slam.io.shapes.headers import PROJECTED, Headers, as_column, words_of
from slam.io.shapes.records.roles import ADMITTED, BOOKED, RECORD_ROLES, RELEASED
from slam.io.tables.table import Column, Table
from slam.log import Log
from slam.questions import Choice, as_typed

# In a header, these make a date something other than the day on which the stay began or ended.
_OTHER_EVENT = re.compile(
    r"process|updat|modif|creat|hearing|review|notic|order|approv|parole|supervis|probation|prior|previous|prev\b"
    r"|next|birth|dob|offen[sc]e|arrest|convict|bond|bail|data|record|work"
)
_MAYBE_ACTUAL = re.compile(r"\b(latest|current)\b")  # the latest release that happened, or the latest possible
_SAYS_DATE = re.compile(r"date|dt\b|\bdte\b|time")
_DAY_NUMBERS = (10_000, 60_000)


def holds_dates(headers: Headers, position: int) -> bool:
    """Dates, or the day numbers that a spreadsheet or SAS leaves."""
    look = headers.look(position)
    if look.kind != "numbers":
        return look.dated
    numbers = np.array([parse_number(cell) for cell in headers.cells(position)[:200]])
    numbers = numbers[numbers > 1]
    day_numbers = (numbers > _DAY_NUMBERS[0]) & (numbers < _DAY_NUMBERS[1])
    return not len(numbers) or bool(np.mean(day_numbers | (numbers > 1e8)) > 0.5)


def by_header(headers: Headers, role: str) -> list[int]:
    """A column headed `Released` that says yes or no, or `Admitted` that holds counts, is no date."""

    def may_be_dates(at: int) -> bool:
        says_so = bool(_SAYS_DATE.search(words_of(headers.names[at])))
        return says_so or headers.look(at).kind == "empty" or holds_dates(headers, at)

    among = dict(headers.free)
    while (found := headers.candidates(role, RECORD_ROLES, among)) and not headers.given(role):
        if dated := [at for at in found if may_be_dates(at)]:
            return [at for at in dated if headers.look(at).kind != "empty"] or dated
        among = {at: name for at, name in among.items() if at not in found}
    return found


def _by_word(headers: Headers, words: str) -> list[int]:
    """Columns of dates whose header has one of the words among others that do no harm."""

    def fits(text: str) -> bool:
        projected = PROJECTED.search(_MAYBE_ACTUAL.sub("", text))
        named = re.search(rf"(\b|date|dt)({words})(\b|date|dt)", text)
        return bool(named) and not projected and not _OTHER_EVENT.search(text)

    return [at for at, name in headers.free.items() if fits(words_of(name)) and headers.look(at).kind == "dates"]


def admission_candidates(headers: Headers) -> list[int]:
    if "admission_date" in headers.chosen:
        return by_header(headers, "admission_date")
    return by_header(headers, "admission_date") or _by_word(headers, f"{ADMITTED}|{BOOKED}")


def only_releases(headers: Headers) -> bool:
    """Whether the table is people's ids and releases, with no other date that could be an admission."""
    if admission_candidates(headers) or not headers.candidates("id", RECORD_ROLES):
        return False
    dates = [at for at in range(len(headers.names)) if headers.look(at).kind == "dates"]
    return len(dates) == 1 and dates == by_header(headers, "release_date")


def date_columns(headers: Headers) -> dict[str, list[int]]:
    """The admission's and any release's column; or its year, month and day, where they are apart."""
    if only_releases(headers):
        return {"release_date": _settled(headers, "release_date", by_header(headers, "release_date"))}
    if not (admission := admission_candidates(headers)):
        raise headers.unknown(
            "found neither records or rosters, which need each person's admission_date, nor counts, which need a date "
            "and a population.",
            [*as_records(headers), *as_counts(headers)],
        )
    found = {"admission_date": _settled(headers, "admission_date", admission)}
    release = by_header(headers, "release_date")
    if not release and "release_date" not in headers.chosen:
        release = [at for at in _by_word(headers, RELEASED) if at not in admission]
    return found | ({"release_date": _settled(headers, "release_date", release)} if release else {})


def _settled(headers: Headers, role: str, found: list[int]) -> list[int]:
    if len(headers.given(role)) in (2, 3):
        return found
    position = headers.only(role, found)
    assert position is not None
    squashed = {words_of(name).replace(" ", ""): at for at, name in headers.free.items()}
    parts, header = [position], words_of(headers.names[position]).replace(" ", "")
    for words in (("month", "mo", "mon", "mth"), ("day", "dy", "da")) if headers.look(position).kind == "years" else ():
        siblings = [squashed.get(re.sub("year|yr", word, header)) for word in words]
        if (sibling := next((at for at in siblings if at not in (None, position)), None)) is None:
            break
        parts.append(sibling)
    return parts


def may_be_projected(headers: Headers, position: int) -> bool:
    """Whether only the dates themselves can tell that this release column is real."""
    return "release_date" not in headers.chosen and bool(_MAYBE_ACTUAL.search(words_of(headers.names[position])))


def sample_days(headers: Headers, position: int) -> Ints:
    column = Column.of(headers.names[position], headers.cells(position))
    table = Table(headers.table, np.arange(len(column.codes)), {})
    try:
        return read_dates(table, [column], None, periods=True)[0][column.codes]
    except InputError:  # the order of day and month is asked about once the column is chosen
        return read_dates(table, [column], "month_first", periods=True)[0][column.codes]


def _follows(later: Ints, earlier: Ints) -> bool:
    both: Flags = (later > BLANK) & (earlier > BLANK)
    return bool(both.any() and np.mean(later[both] >= earlier[both]) > 0.95)


def _unexplained_dates(headers: Headers) -> dict[int, Ints]:
    return {
        at: sample_days(headers, at)
        for at, name in headers.free.items()
        if headers.look(at).kind == "dates" and not PROJECTED.search(words_of(name))
    }


def as_records(headers: Headers) -> list[Choice]:
    guess = _guesses(headers)
    label = " and ".join(f"'{name}' is the {role.replace('_', ' ')}" for role, name in guess.items())
    return [Choice(label, {"columns": guess})] if guess else []


def _guesses(headers: Headers) -> dict[str, str]:
    """An admission is the latest date that nearly everyone has, unless that is itself the release."""
    days = {at: found for at, found in _unexplained_dates(headers).items() if (found > BLANK).any()}
    in_order = sorted(days, key=lambda at: np.median(days[at][days[at] > BLANK]))
    in_order = [
        at for at in in_order if headers.look(at).distinct > 3 and not _OTHER_EVENT.search(words_of(headers.names[at]))
    ]
    release = next(iter(by_header(headers, "release_date")), None)
    filled = [at for at in in_order if np.mean(days[at] > BLANK) > 0.99 and at != release]
    if not filled:
        return {}
    admission = filled[-1]
    later = [at for at in in_order if at != admission and _follows(days[at], days[admission])]
    if not later and release is None and len(filled) > 1:
        gap = np.median(days[admission] - days[filled[-2]])
        admission, later = (filled[-2], [admission]) if gap < 14 * 365 else (admission, [])  # else a date of birth
    guesses = {"admission_date": headers.names[admission]}
    return guesses | ({"release_date": headers.names[later[0]]} if later and release is None else {})


def check_unread_dates(headers: Headers, used: dict[str, list[int]], log: Log) -> None:
    """Stop if a column that is not read may hold the releases, since everyone would then be inside."""
    if "release_date" in headers.chosen:
        return
    taken = {at for positions in used.values() for at in positions}
    unread = {at: words_of(name) for at, name in headers.free.items() if at not in taken}
    for at, words in unread.items():
        name = headers.names[at]
        if PROJECTED.search(words):
            if re.search(r"rel|exit|disch|\b[pte]rd\b", words):
                log.note(f"{headers.table}: '{name}' looks like a projected date, and is not used as a release.")
        elif re.search(r"parole|movement|msr", words) and _SAYS_DATE.search(words):
            log.warn(
                f"{headers.table}: '{name}' is not read. If people leave on it, put all releases in one column, and "
                "name it with --column release_date=HEADER."
            )
        elif "release_date" not in used and _may_be_release(headers, at, used["admission_date"][0]):
            arguments = ["--column", f"release_date={name}"]
            raise InputError(
                f"{headers.table}: '{name}' may or may not be the actual release date. Say so with "
                f"{as_typed(arguments)}, or leave it out with --column release_date=.",
                [as_column("release_date", name), as_column("release_date", "")],
            )


def _may_be_release(headers: Headers, position: int, admission: int) -> bool:
    words, look = words_of(headers.names[position]), headers.look(position)
    if re.search(r"releas|exit|discharg", words) and _SAYS_DATE.search(words):
        return True
    if (
        look.kind != "dates"
        or look.distinct < 10
        or re.search(f"{_OTHER_EVENT.pattern}|sent|court|class|{ADMITTED}", words)
    ):
        return False
    return look.filled < look.rows and _follows(sample_days(headers, position), sample_days(headers, admission))


def roster_date_column(headers: Headers, used: dict[str, list[int]]) -> int | None:
    """The day on which a row's person was inside: by its header, or as one of a few dates after every admission."""
    if "roster_date" in headers.chosen:
        return headers.find("roster_date", RECORD_ROLES)
    taken = {at for positions in used.values() for at in positions}
    among = {at: name for at, name in headers.free.items() if at not in taken}
    if named := [at for at in headers.candidates("roster_date", RECORD_ROLES, among) if headers.look(at).dated]:
        return named[0]
    if "release_date" in used and headers.look(used["release_date"][0]).kind != "empty":
        return None
    for at, name in among.items():
        look = headers.look(at)
        few = look.dated and look.filled == look.rows and look.distinct <= max(look.rows / 20, 1)
        unexplained = few and not PROJECTED.search(words_of(name))
        if unexplained and _follows(sample_days(headers, at), sample_days(headers, used["admission_date"][0])):
            return at
    return None
