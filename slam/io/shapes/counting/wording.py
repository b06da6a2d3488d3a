"""What a group's label alone says about whom it counts."""

import math
import re
from collections.abc import Sequence

from slam.io.shapes.headers import words_of

_EVERYONE = (
    "races?|sexes|genders?|ages?|offen[sc]es?|groups?|states|regions|counties|facilities|institutions|prisons?|types"
    "|categories|inmates|prisoners|offenders|persons|people|population|pop|count"
)
_GRAND = re.compile(
    rf"((grand|overall|u s|us|national|statewide|system) )?totals?( (all )?({_EVERYONE}))?"
    rf"|(all|both)( ({_EVERYONE}))?|overall|combined|everyone|statewide|systemwide|nationwide|united states"
)
_SUBTOTAL = re.compile(r".*\b(sub ?)?totals?\b(?! (other|non)).*")
_MAYBE_TOTAL = re.compile(r"(all|both|overall|combined|every|sum|state|system|national|u ?s a?|blank)\b.*|us")
_PART_OF_ANOTHER = re.compile(r"(of (which|whom)|including|incl)\b.*")
SEXES = ({"male", "males", "men", "m"}, {"female", "females", "women", "f"})
# Each is one way to divide people, in which nobody has two of the words.
_ATTRIBUTES = {
    "sex": r"males?|m[ae]n|females?|wom[ae]n|m|f|transgender|non ?binary",
    "race": r"(non )?(whites?|blacks?|hispanics?|latin[oax]|asians?|indigenous|aboriginal)|african american|caucasian"
    r"|native american|american indian|pacific islander|multiracial",
    "status": r"(un|non |not )?(sentenced|convicted)|pre ?trial|remand(ed)?|awaiting trial|untried",
    "age": r"adults?|juveniles?|youths?",
    "nationality": r"foreign(ers| nationals?)?|nationals|(non )?citizens",
    "security": r"(min(imum)?|med(ium)?|max(imum)?|close|low|high|community)( (custody|security))?",
    "offense": r"(non ?)?violent|property|drugs?|public order|felony|felons?|misdemean(or|ant)s?",
    "owner": r"state|federal|private|public|local",
}
_THE_REST = re.compile(r"(all )?(others?|unknown|not (known|stated)|unreported|missing)( \w+)?")
_PLACE = re.compile(
    r"\b(units?|prisons?|jails?|county|facilit(y|ies)|cent(er|re)|region|district|pod|block|wing|camp|annex|dorm|ci|cf"
    r"|(north|south|east|west)\w*|central|main)\b|^[a-z]{0,2} ?\d+ ?[a-z]?$"
)
_ANOTHER_MEASURE = re.compile(
    r"\b(average|avg|unique|cumulative|to date|ytd|peak|highest|lowest|occupancy|places|deputies|employees|guards"
    r"|jurisdiction(al)?|beginning|opening|jan(uary)? 1)\b"
)
_EVENTS = re.compile(
    r"parole[ds]\b|to parole|releas|discharg|exit|death|violat|revoc|admi|commit|transfer|\b(cases|tests|escapes)\b"
)
_OF_SOME = re.compile(r"\b(with|without|who|serving|aged|over|under|on|in|current|today)\b")
LONGEST_NAME = 5  # words
_COMMUNITY = re.compile(r"\b(parole(es?)?|probation(ers?)?|community supervision|supervised release|post release)\b")
_BROUGHT_BACK = re.compile(
    r"viol|revo[ck]|return|technical|hold|await|pending|eligib|\b(no|non|not|with|without|life)\b"
)
_INSIDE = re.compile(r"(state |total |in )?(prisons?|prisoners|inmates|incarcerated|custody|institution(s|al)?)")
_WAY_IN = re.compile(r"admi|commit|intake|entry|offen[sc]e|reason|source")
_RANGE = re.compile(
    r"(\D*?)(\d+) ?(?:(?:-|\u2013|to|through) ?(\d+)|(\+|plus|(?:and|or|&) (?:over|older|above|up|more)))?(\D*)"
)
_BELOW = re.compile(r"\b(under|below|less than|younger than)\b|<")
_ABOVE = re.compile(r"\b(over|above|more than|older than)\b|>=?|\u2265")


def is_in_community(label: str, header: str = "") -> bool:
    """People on parole or probation. A parole violator, or "Parole" as a type of admission, is a prisoner."""
    words = words_of(label)
    return bool(_COMMUNITY.search(words)) and not (_BROUGHT_BACK.search(words) or _WAY_IN.search(words_of(header)))


def is_in_prison(label: str) -> bool:
    return bool(_INSIDE.fullmatch(words_of(label)))


def _range_of(label: str) -> tuple[str, float, float] | None:
    """The words around a range such as "50-59", "60+" or "under 18", and its ends."""
    if not (found := _RANGE.fullmatch(label.lower())):
        return None
    before, first, last, open_ended, after = found.groups()
    around = words_of(_ABOVE.sub("", _BELOW.sub("", before)) + after)
    if _BELOW.search(before):
        return around, 0, int(first)
    if open_ended or _ABOVE.search(before):
        return around, int(first), math.inf
    return (around, int(first), int(last)) if last and int(first) < int(last) else None


def lies_within(label: str, other: str) -> bool:
    """As "60+" does within "50+"."""
    inner, outer = _range_of(label), _range_of(other)
    if inner is None or outer is None or inner == outer or inner[0] != outer[0]:
        return False
    return outer[1] <= inner[1] and inner[2] <= outer[2]


def is_grand_total(label: str) -> bool:
    return bool(_GRAND.fullmatch(words_of(label)))


def says_total(label: str) -> bool:
    """Of everyone, or of some."""
    return bool(_SUBTOTAL.fullmatch(words_of(label)))


def may_be_total(label: str) -> bool:
    return bool(_MAYBE_TOTAL.fullmatch(words_of(label)))


def is_part_of_another(label: str) -> bool:
    return bool(_PART_OF_ANOTHER.fullmatch(words_of(label)))


def may_count_events(label: str) -> bool:
    return bool(_EVENTS.search(words_of(label)))


def of_other_measures(labels: Sequence[str]) -> list[str]:
    """Those that say how they are counted, where not all say the same: "daily average" beside "unique persons"."""
    said = {label: frozenset(found[0] for found in _ANOTHER_MEASURE.finditer(words_of(label))) for label in labels}
    return [label for label in labels if said[label]] if len(set(said.values())) > 1 else []


def attributes_in(label: str) -> frozenset[str]:
    """Those by which it picks people out, as "sentenced women" does by two. Empty if it says anything else."""
    if _range_of(label):
        return frozenset({"age"})
    words, found = re.sub(r"\b(total|offen[sc]es?|offenders|in|on)\b", "", words_of(label)), set()
    for attribute, pattern in _ATTRIBUTES.items():
        words, times = re.subn(rf"\b({pattern})\b", "", words)
        found |= {attribute} if times else set()
    return frozenset() if words.strip() else frozenset(found)


def divisions_in(labels: Sequence[str]) -> set[frozenset[str]]:
    """One that is not empty means a plain breakdown. "Other" and "unknown" fit any."""
    return {attributes_in(label) for label in labels if not _THE_REST.fullmatch(words_of(label))}


def are_places(labels: Sequence[str]) -> bool:
    return all(_PLACE.search(words_of(label)) or _THE_REST.fullmatch(words_of(label)) for label in labels)


def picks_out_some(label: str) -> bool:
    """It names an attribute, or says more than a place's name would."""
    return (
        bool(attributes_in(label))
        or len(words_of(label).split()) > LONGEST_NAME
        or bool(_OF_SOME.search(words_of(label)))
    )
