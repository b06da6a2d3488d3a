"""The declared keys, and the way from what is typed in a form to a key's value and back."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

import slam

Values = dict[str, Any]  # as a TOML file holds them
Address = tuple[str | int, ...]  # the way down to one value
_MONTHS = ["%B %Y", "%b %Y", "%m %Y", "%Y %m", "%Y %m %d", "%m %d %Y", "%m %d %y", "%d %m %Y"]
_MONTHS += ["%B %d %Y", "%b %d %Y", "%d %B %Y", "%d %b %Y", "%d %b %y"]


@dataclass(frozen=True)
class Key:
    section: str
    kind: str
    key: str
    type: str
    many: bool
    required: bool
    default: object
    choices: tuple[str, ...]
    shared: bool
    meaning: str


@cache
def every_key() -> list[Key]:
    return [Key(**{str(name): value for name, value in row.items()}) for row in slam.keys().to_dict("records")]


def keys_of(section: str, kind: str = "") -> dict[str, Key]:
    return {each.key: each for each in every_key() if (each.section, each.kind) == (section, kind.replace("-", "_"))}


def value_of(typed: str, kind: str, many: bool = False) -> object:
    """What cannot be read stays as it was typed, for the package to refuse in its own words."""
    if many:
        return [value_of(part, kind) for part in typed.split(",") if part.strip()]
    typed = typed.strip()
    if kind == "month":
        return _month_of(typed)
    if kind == "stay" and "=" in typed:
        return {stay.strip(): share.strip() for stay, _, share in (part.partition("=") for part in typed.split(";"))}
    if kind == "percent" and typed and not typed.endswith("%"):
        return f"{typed}%"
    if "number" in kind or "whole" in kind:
        plain = typed.replace("$", "").replace("\N{MINUS SIGN}", "-")
        if re.fullmatch(r"[+-]?(\d{1,3}(,\d{3})+|\d+|(?=\.\d))(\.\d*)?", plain):  # 1,5 is not taken for 15
            number = float(plain.replace(",", ""))
            if math.isfinite(number):
                return int(number) if number.is_integer() and abs(number) < 1e15 else number
    return typed


def _month_of(typed: str) -> str:
    """3/7/2027 is March. The box then says so in words."""
    words = re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=sep)t\b", "", typed.lower())
    for form in _MONTHS:
        with suppress(ValueError):
            return f"{datetime.strptime(' '.join(re.findall(r'[a-z0-9]+', words)), form):%Y-%m}"
    return typed


def month_as_text(value: object) -> str:
    try:
        return f"{datetime.strptime(as_text(value)[:7], '%Y-%m'):%B %Y}"
    except ValueError:
        return as_text(value)


def as_text(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} = {share}" for key, share in value.items())
    return "" if value is None else ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def as_list(value: object) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def value_at(values: Any, address: Address) -> Any:
    for step in address:
        try:
            values = values[step]
        except (KeyError, IndexError, TypeError):
            return None
    return values


def set_value(values: Any, address: Address, value: object) -> None:
    """An empty value removes the key, so that its default holds."""
    *way, last = address
    for step in way:
        values = values.setdefault(step, {}) if isinstance(step, str) else values[step]
    if value in (None, "", []):
        values.pop(last, None)
    else:
        values[last] = value
