"""What a group's label alone says about whom it counts."""

import math
import re

from slam.io.shapes.headers import words_of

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
