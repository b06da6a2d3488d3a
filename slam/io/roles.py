"""Which column plays which role, from the names that agencies give them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from slam.errors import InputError, choices
from slam.io.tables.layout import header_key

# Patterns match a whole header with its spaces removed. Listing what may surround a name, rather than
# what may not, is what keeps "tentative release date" from passing for a release.
_AROUND = "(?:of|the|to|from|into|prison|actual|inmate|offender|doc|facility|custody|true|mm|dd|yy|utc)*"
_DATE = "(?:date|dt|dte|dat|day|datetime|timestamp|on|at|ymd)"
_UNITS = {
    "years": "(?:in)?(?:years?|yrs?|y)",
    "months": "(?:in)?(?:months?|mos?|mths?|mons?|m)",
    "days": "(?:in)?(?:days?|dys?|d)",
}
_TERM = "(?:total|aggregate|agg|max|maximum|prison|imposed|effective|controlling|overall|court|length|len|of|duration)*"
_SENTENCE = f"(?!sentenced$){_TERM}(?:sentenced?|sent|snt|term){_TERM}(?:yyymmdd)?"
_MINIMUM = "(?:(?:mandatory|mand|man)(?:minimum|min)|(?:minimum|min)(?:mandatory|mand|man))(?:sentence|term)?|minimum"
_PERSON = "(?:inmate|offender|person|prisoner|dc|[a-z]?doc|[a-z]d[cr]|cdcr|tdcj|sid|client|individual|unique)"
_NUMBER = "(?:id|identifier|number|num|nbr|no|nr)"
_COUNTED = "(?:total|number|no|of|n|new|prison|inmate|all|annual|monthly|yearly|quarterly|count|actual)*"
_PERIOD = "(?:year|month|period|quarter)"
_END = f"(?:{_PERIOD}?end(?:ing)?(?:of)?(?:the)?{_PERIOD}?|eo[myp]|closing|custody|at|in)*"
_ADMITTED = (
    "admission|admitted|admit|admittance|admis|adm|receipt|received|receive|reception|recv|rcvd|intake|entry|entered"
)
PROJECTED = re.compile(
    r"proj|expect|tent|estim|\best\b|sched|anticip|earliest|latest|eligib|plan|predict|forecast|current"
    r"|expir|target|calc|possible|potential|presum|max|min|conditional|mandatory|future|\b[pte]rd\b"
)


def _dated(words: str, date: str = _DATE + "?") -> str:
    return f"{_AROUND}(?:{_DATE}{_AROUND}(?:{words})|(?:{words}){_AROUND}{date}){_AROUND}"


def _with_units(role: str, strong: str, weak: str) -> dict[str, tuple[str, ...]]:
    return {role: (strong,)} | {
        f"{role}_{unit}": (f"(?:{strong}){word}|{word}(?:{strong})", weak.format(word)) for unit, word in _UNITS.items()
    }


# A role takes the first of its patterns that any header matches.
ROLES: dict[str, tuple[str, ...]] = {
    "admission_date": (
        "(?:current|latest|last|recent|most|this)*" + _dated(_ADMITTED),
        f"(?:original|orig|initial|first|new|state|term|stay|spell)+{_dated(_ADMITTED, _DATE)}",
        _dated("commitment|committed|commit|incarceration|incarcerated|booking|booked|arrival|arrived|start|begin")
        + "|(?:date)?in(?:date)?",
        f"custodydate|sentence(?:begin|start)date|(?:{_ADMITTED})month|monthof(?:{_ADMITTED})",
    ),
    "release_date": (
        _dated("release|released|rel|rls|rlse|exit|exited|discharge|discharged|disch"),
        _dated("(?:final|real|stay|spell)(?:release|exit|end)|departure|departed|separation|left|out")
        + "|"
        + _dated("end|termination", _DATE),
        f"actual[a-z]*(?:release|exit|discharge|end)[a-z]*{_DATE}|(?:release|exit)month|monthofrelease",
    ),
    **_with_units("sentence", _SENTENCE, "(?=years|months|days|yrs){}"),
    **_with_units("minimum", _MINIMUM, "(?:min|mandatory|mand){}"),
    "id": (
        "id",
        f"din|{_PERSON}{_NUMBER}",
        f"[a-z]*{_PERSON}{_NUMBER}+",
        f"(?:booking|record|case|stay|spell|s|p)?{_NUMBER}",
    ),
    "release_type": (
        "(?:release|rel|exit|discharge)(?:type|reason|code|method)|(?:type|reason)(?:of|for)(?:release|exit)",
    ),
    "weight": ("(?:sample|sampling|case|record|survey)?(?:weight|wt|wgt)",),
    "offense_class": ("(?:offense|offence|felony|crime|holding)+class", "class"),
    "violent": ("(?:is)?violent(?:offense|crime|flag)?", "offen[sc]e(?:group|type|category)"),
    "sentence_type": ("sentencetype|(?:is)?consecutive|concurrentconsecutive",),
    "multiplier": ("(?:tis|truthinsentencing)(?:multiplier|percent)?|multiplier(?:tis)?",),
    "jail_days": ("jail(?:time|credit|days)(?:in)?(?:days)?|daysinjail",),
    "admission_type": ("(?:admission|admit|adm)type|(?:technical)?violator|technical",),
    "age": ("ageat(?:admission|admit|entry|intake)|admissionage", "age"),
    "birth_date": ("birthdate|dateofbirth|dob",),
    "discharge_date": ("projected(?:sentence)?(?:discharge|release)(?:date)?",),
    "prior_spells": ("(?:prior|previous)(?:spells|terms|commitments|prisonterms)",),
    "sex": ("sex|gender",),
    "race": ("race(?:ethnicity)?",),
    "date": (
        "date|(?:period|month|year|quarter)end(?:ing)?(?:date)?|dateperiodend|endofperiod|asof(?:date)?|period|(?:report|count|snapshot)date|yearmonth",
        "month|(?:fiscal)?quarter|enddate",
        "(?:calendar)?year|yr|fiscalyear(?:end)?|s?fy",
    ),
    "population": (
        f"{_COUNTED}{_END}{_COUNTED}(?:population|pop){_END}{_COUNTED}|{_COUNTED}(?:inmates|prisoners)",
        f"{_COUNTED}(?:stock|incustody|headcount|census|(?:inmate|offender|prisoner)count)",
        "(?:offender|incarcerated|jurisdiction(?:al)?|[a-z]+3[01])population|population(?:on|at|asof)[a-z]+3[01]",
    ),
    "admissions": (
        f"{_COUNTED}(?:admissions|admits|intakes|receptions|entries|commitments|inflows?){_COUNTED}",
        "admitted|admission|adm",
    ),
    "releases": (
        f"{_COUNTED}(?:releases|exits|discharges|losses|departures|outflows?){_COUNTED}",
        "released|release|rel",
    ),
    "group": ("group",),
    "year": ("(?:calendar)?year|yr", "fiscalyear|s?fy"),  # beside a column of months or quarters
}
_PATTERNS = [pattern for patterns in ROLES.values() for pattern in patterns]


@lru_cache(maxsize=4096)
def _spelling(header: str) -> str | None:
    """The header as the patterns know it: squashed, and if need be without a remark or a footnote's digit."""
    spellings = [header_key(header).replace("_", "")[:80]]
    if not PROJECTED.search(header_key(" ".join(re.findall(r"[(\[].*", header))).replace("_", " ")):
        spellings.append(header_key(re.sub(r"[(\[].*", "", header)).replace("_", "")[:80])
    spellings.append(re.sub(r"(?<=[a-z])\d$", "", spellings[0]))
    return next((text for text in spellings if any(re.fullmatch(pattern, text) for pattern in _PATTERNS)), None)


def recognize(header: str) -> bool:
    return not header[:1].isdigit() and _spelling(header) is not None


@dataclass(frozen=True)
class Headers:
    """One table's headers, with the user's own choices of role (`""` for "there is none")."""

    table: str
    names: Sequence[str]
    chosen: Mapping[str, str]

    def named(self, name: str) -> int | None:
        found = [at for at, header in enumerate(self.names) if header and header_key(header) == header_key(name)]
        exact = [at for at in found if self.names[at] == name]
        if len(exact or found) > 1:
            raise InputError(f"{self.table} has two columns named '{name}'. Rename or remove one.")
        return next(iter(exact or found), None)

    def candidates(self, role: str) -> list[int]:
        if self.chosen.get(role) == "":
            return []
        if role in self.chosen and (position := self.named(self.chosen[role])) is not None:
            return [position]
        taken = {self.named(name) for name in self.chosen.values() if name}
        free = [(at, text) for at, name in enumerate(self.names) if at not in taken and (text := _spelling(name))]
        for pattern in ROLES[role]:
            if found := [at for at, text in free if re.fullmatch(pattern, text)]:
                return found
        return []

    def find(self, role: str) -> int | None:
        found = self.candidates(role)
        if len(found) > 1:
            both = " and ".join(f"'{self.names[at]}'" for at in found)
            raise InputError(
                f"{self.table}: the columns {both} could each be the {role.replace('_', ' ')}. "
                f'Choose with --column {role}="{self.names[found[0]]}".'
            )
        return found[0] if found else None

    def hold_counts(self) -> bool:
        if self.candidates("population") and self.candidates("date"):
            return not self.candidates("admission_date") or self.candidates("admission_date") == self.candidates(
                "admissions"
            )
        if self.candidates("admission_date"):
            return False
        missing = 'admission_date="Date In"'
        if self.candidates("admissions") or self.candidates("releases") or self.candidates("population"):
            missing = "date=HEADER" if self.candidates("population") else "population=HEADER"
        raise InputError(
            f"{self.table}: found neither records (admission_date, release_date, sentence) nor counts (date, "
            f"population, admissions, releases). Its columns are: {', '.join(filter(None, self.names))[:300]}. "
            f"Name yours with --column, as in --column {missing}."
        )

    def projected_dates(self) -> list[str]:
        words = [(name, header_key(name).replace("_", " ")) for name in self.names]
        return [
            name for name, text in words if PROJECTED.search(text) and re.search(r"rel|exit|disch|\b[pte]rd\b", text)
        ]


def check_choices(chosen: Mapping[str, str], tables: Sequence[Headers]) -> None:
    for role, name in chosen.items():
        if role not in ROLES:
            raise InputError(f"--column: '{role}' is not a role. {choices(role, ROLES)}")
        if name and all(table.named(name) is None for table in tables):
            headers = (header for table in tables for header in table.names if header)
            raise InputError(f"--column {role}: no column is named '{name}'. {choices(name, headers)}")
