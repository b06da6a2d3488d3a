"""A lever's `where`: whom it matches, and how it reads in words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from slam.arrays import Flags
from slam.errors import InputError, choices
from slam.prbfct.classes import DEATH, LIFE, sentence_label

Filter = Mapping[str, object]
SENTENCE, MINIMUM, CLASS, AGE_NOW = "sentence_years", "minimum_years", "class", "age_now"
PREVIOUS_STAGE = "previous_stage"
BUILT_IN = (SENTENCE, MINIMUM, CLASS, AGE_NOW, PREVIOUS_STAGE)
SAME_NUMBER = 1e-6  # a difference this small is rounding, as when months were turned into years


def matching(kinds: pd.DataFrame, where: Filter) -> Flags:
    matched = np.ones(len(kinds), np.bool_)
    for name, wanted in where.items():
        if name == AGE_NOW and name not in kinds:
            raise InputError(
                "it selects on 'age_now', which needs records with an 'age' or 'birth_date' column, and no supplied "
                "curves."
            )
        if name not in kinds:
            hint = choices(name, kinds.columns) if kinds.shape[1] else ""
            raise InputError(f"it selects on '{name}', which this input lacks. {hint}")
        matched &= _matches(kinds[name], name, wanted)
    if not matched.any():
        raise InputError(f"nobody matches all of {dict(where)}. Widen the filter.")
    return matched


def matching_or_nobody(kinds: pd.DataFrame, where: Filter) -> Flags:
    """A faulty filter is reported later, with its lever's name."""
    try:
        return matching(kinds, where)
    except InputError:
        return np.zeros(len(kinds), np.bool_)


def _matches(column: pd.Series, name: str, wanted: object) -> Flags:
    def number(value: object) -> float:
        text = str(value).lower()
        try:
            return float({"life": LIFE, "death": DEATH}.get(text, text) if name == SENTENCE else text)
        except ValueError:
            return np.nan

    codes, values = pd.factorize(column, use_na_sentinel=False)
    numbers = np.array([number(value) for value in values])
    if isinstance(wanted, Mapping):
        if not wanted or set(wanted) - {"min", "max"} or np.isnan([number(edge) for edge in wanted.values()]).any():
            raise InputError(f"a range for '{name}' is written {{ min = 2, max = 5 }}, with either or both.")
        options = [
            (numbers >= number(wanted.get("min", -np.inf)) - SAME_NUMBER)
            & (numbers <= number(wanted.get("max", np.inf)) + SAME_NUMBER)
        ]
    else:
        wanted = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
        texts = np.array([str(value).casefold() for value in values])
        options = [
            (texts == str(value).strip().casefold()) | (np.abs(numbers - number(value)) < SAME_NUMBER)
            for value in wanted
        ]
    for position, option in enumerate(options or [np.zeros(1, np.bool_)]):
        if not option.any():
            value = wanted if isinstance(wanted, Mapping) or not wanted else wanted[position]
            shown = [sentence_label(item) if name in (SENTENCE, MINIMUM) else str(item) for item in sorted(values)]
            raise InputError(f"nobody has {name} = {value!r}. {choices(str(value), shown)}")
    matched: Flags = np.any(options, axis=0)[codes]
    return matched


def names_life(where: Filter) -> bool:
    def words(wanted: object) -> list[object]:
        if isinstance(wanted, Mapping):
            return list(wanted.values())
        return list(wanted) if isinstance(wanted, list | tuple) else [wanted]

    return any(str(word).strip().lower() == "life" for name in (SENTENCE, CLASS) for word in words(where.get(name)))


def filter_in_words(where: Filter) -> str:
    def shown(wanted: object) -> str:
        if isinstance(wanted, Mapping):
            return " and ".join(f"at {'least' if edge == 'min' else 'most'} {value}" for edge, value in wanted.items())
        return " or ".join(map(str, wanted)) if isinstance(wanted, list | tuple) else str(wanted)

    def column(name: str) -> str:
        return "age at admission" if name.lower() == "age" else name.replace("_", " ")

    return " and ".join(f"{column(name)} is {shown(wanted)}" for name, wanted in where.items())
