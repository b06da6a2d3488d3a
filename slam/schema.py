"""Settings declared once, as dataclasses, then read from and written to plain tables of keys."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, Field, field, fields, is_dataclass
from datetime import date
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, NewType, TypeGuard, TypeVar, Union, get_args, get_origin

from slam.errors import InputError, choices
from slam.months import month_label, month_number

Month = NewType("Month", int)
Percent = NewType("Percent", float)  # written "25%", held as 0.25
Section = TypeVar("Section")
Locate = Callable[[str], Path]

_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a file name in quotes",
    Month: 'a month in quotes, such as "2017-06"',
    Percent: 'a percentage in quotes, such as "25%"',
}


class Variants:
    """A section whose keys depend on what kind it says it is."""

    @classmethod
    def variant(cls, values: Mapping[str, object]) -> tuple[type, Mapping[str, object]]:
        """The class that these keys describe, and the keys to build it from."""
        raise NotImplementedError


def setting(default: object, doc: str, low: float = -math.inf, high: float = math.inf) -> Any:
    """A key with its meaning and its range. `MISSING` as the default makes it required."""
    metadata = {"doc": doc, "low": low, "high": high}
    if isinstance(default, dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


def key_of(name: str) -> str:
    return name.removesuffix("_")  # `from` is a Python keyword


def load(kind: type[Section], values: object, where: str = "", locate: Locate = Path) -> Section:
    """Check a table of keys against a dataclass, and build it."""
    prefix = f"{where}." if where else ""
    if not isinstance(values, Mapping):
        raise InputError(f"'{where}' must be a table of keys, such as [{where}], and is {values!r}.")
    if issubclass(kind, Variants):
        with _within(where):
            kind, values = kind.variant(values)
    declared = declared_keys(kind)
    for key in values:
        if key not in declared:
            homes = [name for name, item in declared.items() if key in declared_keys(item.type)]
            hint = f"It belongs under [{prefix}{homes[0]}]." if homes else choices(str(key), declared)
            hint = "Did you mean 'from'?" if key == "start" and "from" in declared else hint
            raise InputError(f"unknown key '{prefix}{key}'. {hint}")
    loaded = {}
    for key, item in declared.items():
        if values.get(key) is not None:
            loaded[item.name] = _convert(item.type, values[key], prefix + key, item.metadata, locate)
        elif item.default is MISSING and item.default_factory is MISSING:
            raise InputError(f"'{prefix}{key}' is missing. Add it: {item.metadata['doc']}")
    with _within(where):
        return kind(**loaded)


@contextmanager
def _within(where: str) -> Iterator[None]:
    """Say which section's own check failed."""
    try:
        yield
    except InputError as error:
        raise InputError(f"in {where}, {error}" if where else str(error)) from None


def declared_keys(section: object) -> dict[str, Field[object]]:
    """Of a section or its class. Anything else has none."""
    return {key_of(item.name): item for item in fields(section)} if is_dataclass(section) else {}


def types_within(kind: object) -> list[object]:
    """A declared type, and every one that it is made of."""
    return [kind, *(part for each in get_args(kind) if each is not NoneType for part in types_within(each))]


def default_as_written(item: Field[object]) -> object:
    """None if the key has none, or an empty one."""
    if item.default in (MISSING, (), ""):
        return None
    is_percent = Percent in types_within(item.type)
    return f"{100 * item.default:g}%" if is_percent and isinstance(item.default, float) else item.default


def _convert(kind: Any, value: object, key: str, limits: Mapping[str, float], locate: Locate) -> Any:
    origin, parts = get_origin(kind), [part for part in get_args(kind) if part is not NoneType]
    if origin in (Union, UnionType):
        return _first_that_fits(parts, value, key, limits, locate)
    if kind is object:
        return value
    if isinstance(kind, type) and is_dataclass(kind):
        return value if isinstance(value, kind) else load(kind, value, key, locate)
    if origin is Literal:
        return _choice(parts, value, key)
    if origin is tuple:
        return _list_of(parts[0], value, key, limits, locate)
    if origin is dict:
        return _table_of(parts[1], value, key, limits, locate)
    return _scalar(kind, value, key, limits, locate)


def _first_that_fits(kinds: list[Any], value: object, key: str, limits: Mapping[str, float], locate: Locate) -> Any:
    if len(kinds) == 1:
        return _convert(kinds[0], value, key, limits, locate)
    failures = []
    for kind in kinds:
        try:
            return _convert(kind, value, key, limits, locate)
        except InputError as error:
            failures.append(error)
    words = [f'"{word}"' for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
    raise InputError(f"{failures[0]} It may also be {' or '.join(words)}.") if words else failures[0]


def _choice(words: list[object], value: object, key: str) -> object:
    word = value.replace("-", "_") if isinstance(value, str) else value
    if word not in words:
        raise InputError(f"'{key}' cannot be {value!r}. {choices(str(value), map(str, words))}")
    return word


def _list_of(kind: Any, value: object, key: str, limits: Mapping[str, float], locate: Locate) -> tuple[Any, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    numbered = is_dataclass(kind) and len(items) > 1
    return tuple(
        _convert(kind, item, f"{key} {at}" if numbered else key, limits, locate) for at, item in enumerate(items, 1)
    )


def _table_of(kind: Any, value: object, key: str, limits: Mapping[str, float], locate: Locate) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"'{key}' must be a table, such as {{ name = value }}, and is {value!r}.")
    return {str(name): _convert(kind, item, f"{key}.{name}", limits, locate) for name, item in value.items()}


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _scalar(kind: Any, value: object, key: str, limits: Mapping[str, float], locate: Locate) -> Any:
    if hasattr(value, "item"):  # a numpy number from a notebook
        value = value.item()
    if kind in (bool, str) and isinstance(value, kind):
        return value
    if kind is str and isinstance(value, date):  # as TOML reads one that has no quotes
        return f"{value:%B} {value.day}, {value.year}"
    if kind is Path and isinstance(value, str | Path):
        return locate(str(value))
    if kind is Month and isinstance(value, str | date):
        try:
            return month_number(str(value).split(" ")[0] if isinstance(value, date) else value)
        except InputError as error:
            raise InputError(f"'{key}': {error}") from None
    if kind is Percent and (share := read_percent(value)) is not None:
        low, high = limits["low"], limits["high"]
        if not low <= share <= high:
            raise InputError(f"'{key}' is {value}, and must be from {low:.0%} to {high:.0%}.")
        return share
    if _is_number(value) and (kind is float or (kind is int and value == int(value))):
        low, high = limits["low"], limits["high"]
        if not low <= value <= high:
            span = f"at least {low:g}" if high == math.inf else f"from {low:.12g} to {high:.12g}"
            raise InputError(f"'{key}' is {value}, and must be {span}.")
        return kind(value)
    raise InputError(f"'{key}' must be {_WANTED[kind]}, and is {value!r}.")


def wanted(kind: object) -> str:
    """A declared type, as a caller writes its values in Python."""
    origin, parts = get_origin(kind), [part for part in get_args(kind) if part is not NoneType]
    if origin in (Union, UnionType):
        return " or ".join(map(wanted, parts))
    if origin is Literal:
        return "{" + ", ".join(f'"{word}"' for word in parts) + "}"
    if origin is tuple:
        return f"list of {wanted(parts[0])}"
    return "str" if kind in (Month, Percent) else getattr(origin or kind, "__name__", str(kind))


def read_percent(value: object) -> float | None:
    """`"25%"` as 0.25. A bare number is refused, since 0.5 could be a half or half a percent."""
    if not isinstance(value, str) or not value.strip().endswith("%"):
        return None
    try:
        share = float(value.strip()[:-1].replace("\N{MINUS SIGN}", "-")) / 100
    except ValueError:
        return None
    return share if math.isfinite(share) else None


def dump(section: object, name_file: Callable[[Path], str] = str) -> dict[str, Any]:
    """The keys that `load` would turn back into this section, leaving out what is empty."""
    values = {
        key_of(item.name): _plain(item.type, getattr(section, item.name), name_file)
        for item in declared_keys(section).values()
    }
    # An empty list stays where the default is not empty.
    kept = {
        key_of(item.name)
        for item in declared_keys(section).values()
        if isinstance(item.default, tuple) and item.default
    }
    return {key: value for key, value in values.items() if value not in (None, [], {}) or key in kept}


def _plain(kind: Any, value: object, name_file: Callable[[Path], str]) -> Any:
    kinds = (kind, *get_args(kind))
    if is_dataclass(value):
        return dump(value, name_file)
    if isinstance(value, tuple):
        return [_plain(kind, item, name_file) for item in value]
    if isinstance(value, dict):
        each = get_args(kind)[-1] if get_origin(kind) is dict else object
        return {name: _plain(each, item, name_file) for name, item in value.items()}
    if isinstance(value, Path):
        return name_file(value)
    if isinstance(value, int) and Month in kinds:
        return month_label(value)
    if isinstance(value, float) and Percent in kinds:
        return f"{100 * value:.12g}%"
    return value


def update(section: Section, values: Mapping[str, Any], where: str = "") -> Section:
    """A copy of a section with some keys changed, checked as `load` checks them."""
    current = {key_of(item.name): getattr(section, item.name) for item in declared_keys(section).values()}
    merged = dump(section)
    for key, value in values.items():
        nested = is_dataclass(current.get(key)) and isinstance(value, Mapping)
        merged[key] = update(current[key], value, f"{where}.{key}".lstrip(".")) if nested else value
    return load(type(section), merged, where)
