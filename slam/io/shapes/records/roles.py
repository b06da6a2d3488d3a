"""The names that agencies give to the columns of records."""

from slam.io.shapes.headers import Roles

# Listing what may surround a name, rather than what may not, is what keeps "tentative release date" from
# passing for a release.
_AROUND = "(?:of|the|to|from|into|prison|jail|actual|inmate|offender|doc|facility|custody|true|mm|dd|yy|utc)*"
DATE = "(?:date|dt|dte|dat|day|datetime|timestamp|dttm|time|on|at|ymd)"
UNITS = {
    "years": "(?:in)?(?:years?|yrs?|y)",
    "months": "(?:in)?(?:months?|mos?|mths?|mons?|m)",
    "days": "(?:in)?(?:days?|dys?|d)",
}
_TERM = (
    "(?:total|aggregate|agg|max|maximum|prison|imposed|effective|controlling|overall|court|length|len|lgth|of"
    "|duration)*"
)
_SENTENCE = f"(?!sentenced$){_TERM}(?:sentenced?|sent|snt|term){_TERM}(?:yyymmdd|band|range|group|category)?"
_MANDATORY = "(?:(?:mandatory|mand|man)(?:minimum|min)|(?:minimum|min)(?:mandatory|mand|man))(?:sentence|term)?"
PERSON = (
    "(?:inmate|offender|person|prisoner|detainee|defendant|resident|subject|dc|[a-z]?doc|[a-z]d[cr]|cdcr|tdcj|sid"
    "|client|individual|unique|jacket)"
)
NUMBER = "(?:id|identifier|number|num|nbr|no|nr|key|ref)"
ADMITTED = (
    "admission|admitted|admit|admittance|admis|adm|receipt|received|receive|reception|recv|rcvd|intake|entry|entered"
)
BOOKED = "commitment|committed|commit|incarceration|incarcerated|booking|booked|book|bookin|arrival|arrived|confined"
RELEASED = "release|released|rel|rls|rlse|exit|exited|discharge|discharged|disch"
_YEAR = "(?:year|yr)"
DETAIL_ROLES = ("jail_days", "age", "age_now", "birth_date", "offense_date", "release_type")  # what levers can use
AGE_AT_ADMISSION = "age_at_admission"  # a grouping column that is worked out if the file has none


def _dated(words: str, date: str = DATE + "{0,2}") -> str:
    return f"{_AROUND}(?:{DATE}{_AROUND}(?:{words})|(?:{words}){_AROUND}{date}){_AROUND}"


def _with_units(role: str, strong: str, weak: str) -> Roles:
    """`weak` has a place for the unit."""
    return {role: (strong,)} | {
        f"{role}_{unit}": (f"(?:{strong}){word}|{word}(?:{strong})", weak.format(word)) for unit, word in UNITS.items()
    }


RECORD_ROLES: Roles = {
    "admission_date": (
        "(?:current|latest|last|recent|most|this)*" + _dated(ADMITTED),
        f"(?:original|orig|initial|first|new|state|term|stay|spell)+{_dated(ADMITTED, DATE)}",
        _dated(f"{BOOKED}|start|begin") + "|(?:date|time)?in(?:date|time)?",
        f"custodydate|sentence(?:begin|start)date|(?:{ADMITTED}|{BOOKED}){_YEAR}|{_YEAR}(?:of)?(?:{ADMITTED})",
        f"(?:{ADMITTED})(?:year)?month|monthof(?:{ADMITTED})",
    ),
    "release_date": (
        _dated(RELEASED),
        _dated("(?:final|real|stay|spell)(?:release|exit|end)|departure|departed|separation|left|out|bookout")
        + "|"
        + _dated("end|termination", DATE),
        f"actual[a-z]*(?:release|exit|discharge|end)[a-z]*{DATE}|(?:{RELEASED}){_YEAR}|{_YEAR}(?:of)?(?:{RELEASED})",
        "(?:release|exit)(?:year)?month|monthofrelease",
    ),
    **_with_units("sentence", _SENTENCE, "(?:max|maximum){0}|(?=years|months|days|yrs){0}"),
    **_with_units("minimum", f"{_MANDATORY}|minimum", "(?:min|mandatory|mand){}"),
    "id": (
        f"id|{NUMBER}{{2}}",
        f"din|nysid|{PERSON}{NUMBER}",
        f"[a-z]*{PERSON}{NUMBER}+",
        f"(?:booking|book|stay|spell|admission|commitment|s|p|u)?{NUMBER}",
        f"(?:record|case){NUMBER}",
    ),
    "release_type": (
        "(?:release|rel|exit|discharge)(?:type|reason|code|method)|(?:type|reason)(?:of|for)(?:release|exit)",
    ),
    "status": (
        "(?:current|custody|inmate|offender|release)*status",
        "releaseflag|isreleased|released|(?:is|still|currently)?(?:active|incarcerated|inside|in(?:custody|prison|jail))(?:flag|yn)?",
    ),
    "weight": ("(?:sample|sampling|case|record|survey)?(?:weight|wt|wgt)",),
    "roster_date": (
        f"(?:roster|snapshot|snap|census|report|reporting|extract|file|download|scrape|run|pull|stock){DATE}?"
        f"|(?:data)?asof{DATE}?|(?:month|year|period)end(?:ing)?{DATE}?",
        f"date|(?:fiscal|report|roster|snapshot)?{_YEAR}|fy|month|period",
    ),
    # Read only for a bill, and by the models that follow each person.
    "offense_class": ("(?:offense|offence|felony|crime|holding)+class", "class"),
    "violent": ("(?:is)?violent(?:offense|crime|flag)?", "offen[sc]e(?:group|type|category)"),
    "sentence_type": ("sentencetype|(?:is)?consecutive|concurrentconsecutive",),
    "multiplier": ("(?:tis|truthinsentencing)(?:multiplier|percent)?|multiplier(?:tis)?",),
    "jail_days": (
        "jail(?:time)?(?:time|credits?|days)(?:in)?(?:days)?|daysinjail",
        "(?:days(?:of)?)?(?:jail|presentence|pretrial|custody|timeserved)credits?(?:days)?|credit(?:fortimeserved|days)",
    ),
    "admission_type": ("(?:admission|admit|adm)type|(?:technical)?violator|technical",),
    "age": ("ageat(?:admission|admit|entry|intake)|admissionage", "age"),
    "age_now": ("currentage|age(?:now|today|current)",),
    "offense_date": (f"(?:offen[sc]e|crime){DATE}|{DATE}(?:of)?(?:offen[sc]e|crime)",),
    "birth_date": ("birthdate|dateofbirth|dob",),
    "discharge_date": ("projected(?:sentence)?(?:discharge|release)(?:date)?",),
    "prior_spells": ("(?:prior|previous)(?:spells|terms|commitments|prisonterms)",),
    "sex": ("sex|gender",),
    "race": ("race(?:ethnicity)?",),
}
