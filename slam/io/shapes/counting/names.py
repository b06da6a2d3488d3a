"""What a header, a row's label or a title says that it counts."""

import re

from slam.io.shapes.headers import Roles, best_matches, words_of

GROUP = "group"  # the name of groups that run across the columns
FILE, COLUMNS = "file", "columns"  # as the `group`, these say that the files, or the columns, are different people
DATE_ROLES = ("date", "period_end", "period_start")  # the first that is named dates the rows
ROWS_COUNTED = "the number of rows"  # the name of the population, where a row is a person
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
    "period_start": (),  # these two are only ever named by the user
    "period_end": (),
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


def group_in(name: str) -> str:
    return " ".join(_ANY_MEASURE.sub(" ", words_of(name)).split()) or "total"
