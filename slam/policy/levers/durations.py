"""Lengths of time, as a scenario writes them."""

import re

from slam.errors import InputError
from slam.months import DAYS_A_MONTH

OWN_STAY = "own"
_MONTHS_IN = {"d": 1 / DAYS_A_MONTH, "w": 7 / DAYS_A_MONTH, "m": 1.0, "y": 12.0}
_DURATION = re.compile(r"\s*([-+]?) ?(\d{1,6}\.?\d*) *(d(?:ays?)?|w(?:eeks?)?|m(?:o|onths?)?|y(?:r|ears?)?)\s*")


def months_in(text: object) -> float | None:
    """`"-10 days"` or `"1.5 years"`, as months."""
    found = _DURATION.fullmatch(str(text).lower().replace("\N{MINUS SIGN}", "-"))
    return float(found[1] + found[2]) * _MONTHS_IN[found[3][0]] if found else None


def checked_length(key: str, text: str | None) -> None:
    if text is not None and (months_in(text) is None or "-" in text):
        raise InputError(f'{key} = "{text}" is not a length of time. Write it as "6 months".')
