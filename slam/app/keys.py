"""The declared keys, and the way from what is typed in a form to a key's value and back."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import slam

Values = dict[str, Any]  # as a TOML file holds them
Address = tuple[str | int, ...]  # the way down to one value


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
    if kind == "percent" and typed and not typed.endswith("%"):
        return f"{typed}%"
    if "number" in kind or "whole" in kind:
        plain = typed.replace("$", "").replace("\N{MINUS SIGN}", "-")
        if re.fullmatch(r"[+-]?(\d{1,3}(,\d{3})+|\d+|(?=\.\d))(\.\d*)?", plain):  # 1,5 is not taken for 15
            number = float(plain.replace(",", ""))
            if math.isfinite(number):
                return int(number) if number.is_integer() and abs(number) < 1e15 else number
    return typed


def as_text(value: object) -> str:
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
