"""Finding the columns that date a stay, by their headers and their contents."""

import re
from itertools import permutations

import numpy as np

from slam.arrays import Flags, Ints
from slam.errors import InputError, named
from slam.io.cells.dates import BLANK, read_dates
from slam.io.cells.numbers import parse_number
from slam.io.shapes.counting.proposals import as_counts
from slam.io.shapes.headers import PROJECTED, Headers, as_column, words_of
from slam.io.shapes.records.roles import ADMITTED, BOOKED, RECORD_ROLES, RELEASED
from slam.io.tables.table import Column, Table
from slam.log import Log
from slam.questions import Choice
from slam.settings import DateForm

# In a header, these make a date something other than the day on which the stay began or ended.
_OTHER_EVENT = re.compile(
    r"process|updat|modif|creat|hearing|review|notic|order|approv|parole|supervis|probation|prior|previous|prev\b"
    r"|next|birth|dob|offen[sc]e|arrest|convict|bond|bail|data|record|work"
)
_MAYBE_ACTUAL = re.compile(r"\b(latest|current)\b")  # the latest release that happened, or the latest possible
_SAYS_DATE = re.compile(r"date|dt\b|\bdte\b|time")
_DAY_NUMBERS = (10_000, 60_000)  # from 1927 to 2064 in a spreadsheet
_LEAST_SECONDS = 1e8  # Unix time since 1973
NEARLY_ALL = 0.95  # of rows, which leaves room for slips
FEWEST_DAYS = 4  # a column with fewer dates is of extracts, not of people's own events
FEWEST_RELEASE_DAYS = 10  # likewise, for stopping a run over a column that nobody named
ROWS_A_ROSTER = 20  # at least, if a column with an unknown header dates rosters


def holds_dates(headers: Headers, position: int) -> bool:
    """Dates, or the day numbers that a spreadsheet or SAS leaves."""
    look = headers.look(position)
    if look.kind != "numbers":
        return look.dated
    numbers = np.array([parse_number(cell) for cell in headers.cells(position)[:200]])
    numbers = numbers[numbers > 1]
    day_numbers = (numbers > _DAY_NUMBERS[0]) & (numbers < _DAY_NUMBERS[1])
    return not len(numbers) or bool(np.mean(day_numbers | (numbers > _LEAST_SECONDS)) > 0.5)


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
        has_word = re.search(rf"(\b|date|dt)({words})(\b|date|dt)", text)
        return bool(has_word) and not projected and not _OTHER_EVENT.search(text)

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
    return rough_days(Table(headers.table, np.arange(len(column.codes)), {}), column, None)


def rough_days(table: Table, column: Column, form: DateForm | None) -> Ints:
    try:
        return read_dates(table, [column], form, periods=True)[0][column.codes]
    except InputError:  # the order of day and month is asked about once the column is chosen
        return read_dates(table, [column], "month_first", periods=True)[0][column.codes]


def _follows(later: Ints, earlier: Ints) -> bool:
    both: Flags = (later > BLANK) & (earlier > BLANK)
    return bool(both.any() and np.mean(later[both] >= earlier[both]) > NEARLY_ALL)


def _events(headers: Headers) -> dict[int, Ints]:
    """The columns that may date something in each person's stay, with their first rows' days."""
    given = [at for role in ("admission_date", "release_date") for at in headers.given(role)]
    dated = [at for at in (*headers.free, *given) if headers.look(at).kind == "dates"]
    return {at: sample_days(headers, at) for at in dated if headers.look(at).distinct >= FEWEST_DAYS}


def later_dates(headers: Headers) -> list[str]:
    """The headers of those that come after the admission, as a release does."""
    admitted = [sample_days(headers, at) for at in admission_candidates(headers)[:1]]
    return [headers.names[at] for at, days in _events(headers).items() if admitted and _follows(days, admitted[0])]


def as_records(headers: Headers) -> list[Choice]:
    """Each pair of dates that could be a stay's, and then each date alone, as on a roster."""
    days = _events(headers)
    filled = [at for at in days if np.mean(days[at] > BLANK) > NEARLY_ALL]

    def doubts(columns: tuple[int, ...]) -> tuple[object, ...]:
        """Likeliest are plain headers, a release that is blank for some, and the latest admission."""
        words = " ".join(words_of(headers.names[at]) for at in columns)
        odd = len(PROJECTED.findall(words) + _OTHER_EVENT.findall(words))
        return odd, -len(columns), bool((days[columns[-1]] > BLANK).all()), -np.median(days[columns[0]])

    pairs = [pair for pair in permutations(days, 2) if pair[0] in filled and _follows(days[pair[1]], days[pair[0]])]
    readings = sorted([*pairs, *((at,) for at in filled)], key=doubts)
    return [_as_stay(*(headers.names[at] for at in columns)) for columns in readings]


def _as_stay(admission: str, release: str = "") -> Choice:
    leaving = f"and leave on '{release}'" if release else "and nobody listed has left"
    columns = {"admission_date": admission, "release_date": release}
    return Choice(f"People come in on '{admission}', {leaving}", {"columns": columns})


def as_earliest(names: list[str]) -> Choice:
    return Choice(f"People leave on the earliest of {named(names)}", {"columns": {"release_date": "+".join(names)}})


def other_exits(headers: Headers, used: dict[str, list[int]], log: Log) -> list[int]:
    """Unread columns, such as a parole date, on which some may leave. It asks if one may hold all the releases."""
    if "release_date" in headers.chosen:
        return []
    taken, exits = {at for positions in used.values() for at in positions}, []
    for at, name in ((at, name) for at, name in headers.free.items() if at not in taken):
        words = words_of(name)
        if PROJECTED.search(words):
            if re.search(r"rel|exit|disch|\b[pte]rd\b", words):
                log.note(f"{headers.table}: '{name}' looks like a projected date, and is not used as a release.")
        elif _names_an_exit(headers, at):
            exits.append(at)
        elif "release_date" not in used and _may_be_release(headers, at, used["admission_date"][0]):
            raise InputError(
                f"{headers.table}: is '{name}' the day on which people really left?",
                [as_column("release_date", name), as_column("release_date", "")],
            )
    return exits


def _names_an_exit(headers: Headers, position: int) -> bool:
    words = words_of(headers.names[position])
    dated = _SAYS_DATE.search(words) or headers.look(position).kind == "dates"
    return bool(re.search(r"parole|movement|msr|\b(death|died|escaped?)\b", words) and dated)


def _may_be_release(headers: Headers, position: int, admission: int) -> bool:
    words, look = words_of(headers.names[position]), headers.look(position)
    if re.search(r"releas|exit|discharg", words) and _SAYS_DATE.search(words):
        return True
    if (
        look.kind != "dates"
        or look.distinct < FEWEST_RELEASE_DAYS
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
    if dated := [at for at in headers.candidates("roster_date", RECORD_ROLES, among) if headers.look(at).dated]:
        return dated[0]
    if "release_date" in used and headers.look(used["release_date"][0]).kind != "empty":
        return None
    return next((at for at in among if _dates_rosters(headers, at, used["admission_date"][0])), None)


def _dates_rosters(headers: Headers, position: int, admission: int) -> bool:
    look = headers.look(position)
    few = look.dated and look.filled == look.rows and look.distinct <= max(look.rows / ROWS_A_ROSTER, 1)
    unexplained = few and not PROJECTED.search(words_of(headers.names[position]))
    return unexplained and _follows(sample_days(headers, position), sample_days(headers, admission))
