"""Which of a table's named series are population, admissions and releases.

A series is named by its column's header, by a row's label, or by neither.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from slam.errors import named
from slam.io.shapes.headers import Roles, best_matches, positions_of, which_column, words_of
from slam.log import Log

MEASURES = ("population", "admissions", "releases")
_COUNTED = (
    "(?:total|tot|number|num|no|of|n|new|prison|jail|inmate|all|annual|monthly|weekly|daily|yearly|quarterly|count"
    "|actual)*"
)
_PERIOD = "(?:year|month|period|quarter|week|day)"
_END = f"(?:{_PERIOD}?end(?:ing)?(?:of)?(?:the)?{_PERIOD}?|eo[myp]|closing|custody|at|in)*"
COUNT_ROLES: Roles = {
    "date": (
        f"date|{_PERIOD}end(?:ing|ed)?(?:date)?|dateperiodend|endofperiod|asof(?:date)?|period"
        "|(?:report|count|snapshot|census)date|yearmonth",
        "month|(?:fiscal)?quarter|qtr|enddate",
        "(?:calendar)?year|yr|fiscalyear(?:end)?|s?fy",
    ),
    "population": (
        f"{_COUNTED}{_END}{_COUNTED}(?:population|pop){_END}{_COUNTED}|{_COUNTED}(?:inmates|prisoners){_COUNTED}",
        f"{_COUNTED}(?:stock|incustody|headcount|census|incarcerated|(?:inmate|offender|prisoner)count){_COUNTED}",
        "(?:offender|prisoner|incarcerated|jurisdiction(?:al)?|[a-z]+3[01])pop(?:ulation)?"
        "|population(?:on|at|asof)?[a-z]+3[01]",
        f"{_COUNTED}(?:adp|averagedailypop(?:ulation)?)",
    ),
    "admissions": (
        f"{_COUNTED}(?:admissions|admits|intakes|receptions|entries|commitments|bookings|inflows?){_COUNTED}",
        f"{_COUNTED}(?:admitted|admission|adm|received|booked){_COUNTED}",
    ),
    "releases": (
        f"{_COUNTED}(?:releases|exits|discharges|losses|departures|outflows?){_COUNTED}",
        f"{_COUNTED}(?:released|release|rel|discharged){_COUNTED}",
    ),
    "group": ("group",),
    "year": ("(?:calendar|report)?year|yr", "fiscalyear|s?fy"),  # beside a column of months or quarters
}
_WORDS = {
    "admissions": r"admissions?|admits?|admitted|adm|intakes|receptions|entries|commitments|bookings|inflows?",
    "releases": r"releases|released|rel|exits|discharges|departures|outflows?",
    "population": r"populations?|pop|inmates|prisoners|incarcerated|stock|headcount|detainees|adp",
}
_ANY_MEASURE = re.compile(rf"\b({'|'.join(_WORDS.values())}|number|of|count)\b")
NOT_PEOPLE = re.compile(
    r"%|\b(rates?|ratio|percent(age)?|pct|per (\d+|capita|(one )?hundred|thousand|million|100k)|inhabitants|hthab|share"
    r"|change|growth|difference|capacity|beds|costs?|budget|spending|staff|officers|proj|projected|projection|forecast"
    r"|index|median|mean|length|id|fips|code|rank|lat(itude)?|lon(gitude)?|unnamed)\b"
)
VALUE = re.compile(r"(obs |data )?values?|counts?|n|number|num|amount|people|persons|figure|freq(uency)?|estimate")
_RESIDENTS = re.compile(r"(total|state|county|resident|general|adult|us)? ?pop(ulation)?( total)?")
_RIVAL_COUNTS = re.compile(
    r"\b(jurisdiction(al)?|custody|average|sentenced|beginning|start|opening|jan(uary)? 1)\b|[a-z]\d[a-z]"
)
_UNSENTENCED = re.compile(r"\b(pre ?trial|(un|non |not )sentenced|remand|unconvicted|awaiting trial)")
_FLOWS = re.compile(r"parole[ds]\b|to parole|releas|discharg|exit|death|violat|revoc|admi|commit|transfer")
RESIDENTS_PER_PRISONER = 25  # at least
LARGEST_SYSTEM = 300_000
MOST_GROUPS_ACROSS = 80


@dataclass(frozen=True)
class Meaning:
    measure: str
    group: str | None = None  # where the name also says who is counted


def counts_people(name: str) -> bool:
    return not (NOT_PEOPLE.search(words_of(name)) or "%" in name)


def measure_in(text: str) -> str | None:
    """The one measure that a name, a title or a file's name speaks of."""
    words = words_of(text)
    found = [measure for measure, pattern in _WORDS.items() if re.search(rf"\b({pattern})\b", words)]
    flows = [measure for measure in found if measure != "population"]
    if not counts_people(text) or len(flows) > 1 or (flows and "population" in words and " and " in words):
        return None
    return next(iter(found), None)


def names_a_measure(name: str) -> bool:
    return any(best_matches({0: name}, COUNT_ROLES[measure]) for measure in MEASURES)


def _may_be_flow(name: str) -> bool:
    return bool(_FLOWS.search(words_of(name)))


def _group_in(name: str) -> str:
    return " ".join(_ANY_MEASURE.sub(" ", words_of(name)).split()) or "total"


def meanings(
    table: str, sizes: Mapping[str, float], implied: str | None, chosen: Mapping[str, str], log: Log
) -> dict[str, Meaning]:
    """`sizes` is each series' typical figure. `implied` is what the table's name or title says that it counts.

    Several names with one measure and no group are added, as the user asked.
    """
    names = list(sizes)
    found = {
        names[at]: Meaning(measure)
        for measure in MEASURES
        if chosen.get(measure)
        for at in positions_of(chosen[measure], names, table)
    }
    free = [name for name in names if name not in found and counts_people(name)]
    open_measures = [m for m in MEASURES if chosen.get(m) != "" and Meaning(m) not in found.values()]
    for measure in open_measures:
        matches = [free[at] for at in best_matches(dict(enumerate(free)), COUNT_ROLES[measure])]
        if measure == "population":
            matches = _without_residents(table, matches, {name: sizes[name] for name in free}, log)
        if len(matches) > 1 and all("(" in name for name in matches):  # "Population (male)" is a group's
            continue
        if matches:
            found[_only(table, measure, matches)] = Meaning(measure)
    free = [name for name in free if name not in found]
    lacking = [measure for measure in open_measures if Meaning(measure) not in found.values()]
    found |= _by_group(table, [name for name in free if not _RESIDENTS.fullmatch(words_of(name))], lacking)
    free = [name for name in free if name not in found and measure_in(name) is None]
    if not found and (measure := implied or "population") in lacking:
        found = _unnamed(table, free, measure, log)
    elif "population" in lacking and not any(meaning.measure == "population" for meaning in found.values()):
        found |= {name: Meaning("population") for name in free if words_of(name) == "total"}
    unread = [name for name in names if name not in found and _may_be_flow(name) and counts_people(name)]
    if unread and len({meaning.measure for meaning in found.values()}) < len(MEASURES):
        log.warn(
            f"{table}: {named(unread)} not read. Parts of a flow can be added, as with "
            "--column admissions=A+B or --column releases=A+B."
        )
    return found


def _only(table: str, measure: str, matches: Sequence[str]) -> str:
    totals = [name for name in matches if re.search(r"\b(total|all)\b", words_of(name))]
    if len(matches) == 1 or (len(totals) == 1 and measure != "population"):
        return next(iter(totals), matches[0])
    raise which_column(table, measure, matches)


def _without_residents(table: str, matches: list[str], sizes: Mapping[str, float], log: Log) -> list[str]:
    """A plain "population" that dwarfs every count of prisoners beside it is the state's."""
    counted = [name for name in sizes if measure_in(name) == "population" or name in matches]
    prisoners = [name for name in counted if not _RESIDENTS.fullmatch(words_of(name))]
    if not prisoners:
        return matches
    whole_counts = [name for name in prisoners if name in matches]
    prisoners = whole_counts or prisoners
    least = RESIDENTS_PER_PRISONER * max(sizes[name] for name in prisoners)
    if not whole_counts:  # they may be only a small part, such as "female population"
        least = max(least, LARGEST_SYSTEM)
    residents = [name for name in matches if _RESIDENTS.fullmatch(words_of(name)) and sizes[name] > least]
    for name in residents:
        log.warn(
            f"{table}: '{name}' is far larger than {named(prisoners)}, so it is taken for residents, and not read."
        )
    rest = [name for name in counted if name not in residents]
    return [rest[at] for at in best_matches(dict(enumerate(rest)), COUNT_ROLES["population"])]


def _by_group(table: str, names: Sequence[str], lacking: Sequence[str]) -> dict[str, Meaning]:
    """Names such as "male population". A flow by type, such as "parole releases", may be only a part."""
    found = {
        name: Meaning(measure, _group_in(name))
        for name in names
        if (measure := measure_in(name)) in lacking and measure
    }
    counted = [name for name, meaning in found.items() if meaning.measure == "population"]
    if len(counted) > 1 and _rival_counts(counted):
        _only(table, "population", counted)
    groups = {found[name].group for name in counted}
    matched = {name: meaning for name, meaning in found.items() if meaning.group in groups}
    return matched if len(counted) > 1 else {name: Meaning(meaning.measure) for name, meaning in matched.items()}


def _rival_counts(names: Sequence[str]) -> bool:
    """Whether some may count the same people by another rule. "Close custody" and "medium custody" do not."""
    rivals = [words_of(name) for name in names if _RIVAL_COUNTS.search(words_of(name))]
    if any(_UNSENTENCED.search(words_of(name)) for name in names):  # with the sentenced, a breakdown
        rivals = [words for words in rivals if "sentenced" not in words]
    return bool(rivals) and not (len(rivals) > 1 and all("custody" in words for words in rivals))


def _unnamed(table: str, names: Sequence[str], measure: str, log: Log) -> dict[str, Meaning]:
    """Series that name no measure: one column of values, or a group each."""
    values = [name for name in names if not name or VALUE.fullmatch(words_of(name))]
    if len(values) == 1 or (len(names) == 1 and words_of(names[0]) == "total"):
        name = next(iter(values), names[0])
        log.note(f"{table}: its figures are taken for {measure}. --column changes that.")
        return {name: Meaning(measure)}
    doubtful = _rival_counts(names) or any(map(_may_be_flow, names))
    has_total = any(words_of(name) == "total" for name in names)
    if not 1 < len(names) <= MOST_GROUPS_ACROSS or (doubtful and not has_total):
        return {}
    log.note(f"{table}: {named(names)} are taken for the {measure} of groups. --column {measure}=HEADER reads one.")
    return {name: Meaning(measure, name) for name in names}
