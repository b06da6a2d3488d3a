"""A lever's `where` and `unless`: whom they match, and how they read in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats
from slam.errors import InputError, choices, named
from slam.log import Log
from slam.prbfct.classes import DEATH, LIFE, sentence_label

Filter = Mapping[str, object]  # columns, all of which must match
SENTENCE, MINIMUM, CLASS, AGE_NOW = "sentence_years", "minimum_years", "class", "age_now"
PREVIOUS_STAGE = "previous_stage"
BUILT_IN = (SENTENCE, MINIMUM, CLASS, AGE_NOW, PREVIOUS_STAGE)
CONDITIONS = (
    "min",
    "max",
    "starts_with",
    "listed_in",
    "codes",
)  # the last holds what `listed_in` names, once it is read
SAME_NUMBER = 1e-6
CODES_IN_WORDS = 8  # a longer list is counted, not spelled out


@dataclass(frozen=True)
class Eligible:
    """Those who match any of `where`, or everyone if it is empty; and none of `unless`."""

    where: tuple[Filter, ...] = ()
    unless: tuple[Filter, ...] = ()

    @classmethod
    def of(cls, where: Filter | Sequence[Filter], unless: Filter | Sequence[Filter] = ()) -> "Eligible":
        def tables(given: Filter | Sequence[Filter]) -> tuple[Filter, ...]:
            return tuple(filter(None, [given] if isinstance(given, Mapping) else given))

        return cls(tables(where), tables(unless))

    def __bool__(self) -> bool:
        return bool(self.where or self.unless)

    @property
    def conditions(self) -> Iterator[tuple[str, object]]:
        return (pair for table in (*self.where, *self.unless) for pair in table.items())

    @property
    def columns(self) -> set[str]:
        return {name for name, _ in self.conditions}

    def without(self, column: str) -> "Eligible":
        """Everyone who might be eligible, whatever they have in that column."""
        where = tuple({name: each for name, each in table.items() if name != column} for table in self.where)
        return Eligible(where if all(where) else (), tuple(table for table in self.unless if column not in table))

    def among(self, kinds: pd.DataFrame) -> Flags:
        """Nobody, if a column is absent. `check` says so."""
        if not self.columns <= set(kinds.columns):
            return np.zeros(len(kinds), np.bool_)

        def any_of(tables: Sequence[Filter]) -> Flags:
            each = ([matches(kinds[name], name, wanted) for name, wanted in table.items()] for table in tables)
            found: Flags = np.any([np.zeros(len(kinds), np.bool_), *(np.all(flags, axis=0) for flags in each)], axis=0)
            return found

        return (any_of(self.where) if self.where else np.ones(len(kinds), np.bool_)) & ~any_of(self.unless)

    def check(self, kinds: pd.DataFrame, every_label: Mapping[str, Sequence[str]], log: Log) -> None:
        """Codes that nobody has are reported. A list of which none is found is a slip, as is matching nobody."""
        for name, wanted in self.conditions:
            _require(name, kinds)
            values = list(every_label.get(name, ())) or kinds[name].unique().tolist()
            options = _options(values, name, wanted)
            absent = [code for code, found in options if not found.any()]
            if len(absent) == len(options):
                shown = [
                    sentence_label(float(each)) if name in (SENTENCE, MINIMUM) else str(each) for each in sorted(values)
                ]
                first = next(iter(absent), wanted)
                raise InputError(f"nobody has {name} = {first!r}. {choices(str(first), shown)}")
            if absent:
                log.warn(f"Nobody has {name} = {named(map(str, absent))}. The others are used.", "Check the spelling.")
        if not self.among(kinds).any():
            raise InputError(f"nobody matches {self.in_words()}. Widen the filter.")

    @property
    def names_life(self) -> bool:
        wanted = (table.get(name) for table in self.where for name in (SENTENCE, CLASS))
        words = (word for each in wanted for word in (each.values() if isinstance(each, Mapping) else as_list(each)))
        return any(str(word).strip().lower() == "life" for word in words)

    def in_words(self) -> str:
        def any_of(tables: Sequence[Filter]) -> str:
            return ", or where ".join(map(filter_in_words, tables))

        clauses = [f"where {any_of(self.where)}"] if self.where else []
        return ", ".join([*clauses, *([f"but not where {any_of(self.unless)}"] if self.unless else [])])


def as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _require(name: str, kinds: pd.DataFrame) -> None:
    if name == AGE_NOW and name not in kinds:
        raise InputError(
            "it selects on 'age_now', which needs records with an 'age' or 'birth_date' column, and no supplied curves."
        )
    if name not in kinds:
        hint = choices(name, kinds.columns) if kinds.shape[1] else ""
        raise InputError(f"it selects on '{name}', which this input lacks. {hint}")


def check_form(name: str, wanted: object) -> None:
    if not isinstance(wanted, Mapping):
        return
    for key in (key for key in wanted if key not in CONDITIONS):
        raise InputError(f"'{key}' is no condition for '{name}'. {choices(str(key), CONDITIONS[:-1])}")
    edges = [wanted[edge] for edge in ("min", "max") if edge in wanted]
    if not wanted or np.isnan(_numbers(edges, name)).any() or (edges and len(edges) < len(wanted)):
        raise InputError(f"a range for '{name}' is written {{ min = 2, max = 5 }}, with either or both, and alone.")
    if not all(isinstance(each, str) and each for each in as_list(wanted.get("starts_with", "-"))):
        raise InputError(f"'starts_with' for '{name}' takes text in quotes, as \"220.\", or a list of such.")


def _numbers(values: Sequence[object], name: str) -> Floats:
    texts = [str(value).lower() for value in values]
    spelled = {"life": str(LIFE), "death": str(DEATH)} if name == SENTENCE else {}
    return pd.to_numeric(pd.Series([spelled.get(text, text) for text in texts], dtype=object), "coerce").to_numpy(float)


def _options(values: Sequence[object], name: str, wanted: object) -> list[tuple[object, Flags]]:
    """Each code, prefix or range that is wanted, and which of the distinct `values` it matches."""
    texts, numbers = np.array([str(value).casefold() for value in values]), _numbers(values, name)
    table = wanted if isinstance(wanted, Mapping) else {"codes": wanted}
    if "min" in table or "max" in table:
        low, high = _numbers([table.get("min", -np.inf), table.get("max", np.inf)], name)
        return [(dict(table), (numbers >= low - SAME_NUMBER) & (numbers <= high + SAME_NUMBER))]
    prefixes, codes = (as_list(table.get(key, [])) for key in ("starts_with", "codes"))
    options: list[tuple[object, Flags]] = [
        (each, np.char.startswith(texts, str(each).strip().casefold())) for each in prefixes
    ]
    for code, number in zip(codes, _numbers(codes, name), strict=True):
        equal = texts == str(code).strip().casefold()
        # As the sections of a statute, 220.1 and 220.10 are two.
        as_written = isinstance(code, str) and number % 1 > 0 and equal.any()
        options.append((code, equal if as_written else equal | (np.abs(numbers - number) < SAME_NUMBER)))
    return options


def matches(column: "pd.Series[str] | pd.Series[float]", name: str, wanted: object) -> Flags:
    codes, values = pd.factorize(column, use_na_sentinel=False)
    found = [flags for _, flags in _options(values.tolist(), name, wanted)]
    matched: Flags = np.any([np.zeros(len(values), np.bool_), *found], axis=0)[codes]
    return matched


def filter_in_words(where: Filter) -> str:
    def either(values: object) -> str:
        listed = list(map(str, as_list(values)))
        return (
            " or ".join(listed)
            if len(listed) <= CODES_IN_WORDS
            else f"one of {len(listed):,} codes, such as {listed[0]}"
        )

    def shown(wanted: object) -> str:
        if not isinstance(wanted, Mapping):
            return f"is {either(wanted)}"
        edges = [f"at {word} {wanted[edge]}" for edge, word in (("min", "least"), ("max", "most")) if edge in wanted]
        ways = [f"starts with {either(wanted['starts_with'])}"] if "starts_with" in wanted else []
        ways += [f"is listed in {wanted['listed_in']}"] if "listed_in" in wanted else []
        return f"is {' and '.join(edges)}" if edges else " or ".join(ways) or shown(wanted["codes"])

    def column(name: str) -> str:
        return "age at admission" if name.lower() == "age" else name.replace("_", " ")

    return " and ".join(f"{column(name)} {shown(wanted)}" for name, wanted in where.items())
