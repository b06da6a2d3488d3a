"""Conversion of a caller's lists to arrays, with the checks that the public functions of both programs share."""

import functools
import re
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from slam.arrays import Flags, Floats
from slam.errors import InputError, counted
from slam.months import EPOCH, month_number
from slam.prbfct.stays import INSIDE

LONGEST_STAY_MONTHS = 1200  # anything longer is a mistake, such as days given for months
MISSING_AS_TEXT = frozenset({"", "None", "nan", "NaT", "<NA>"})


def refuse_where(wrong: Flags, name: str, problem: str, remedy: str) -> None:
    """Raise an InputError that names the first wrong item of an argument, if there is one."""
    positions = np.flatnonzero(wrong)
    if len(positions):
        others = f" The same is true of {counted(len(positions) - 1, 'other value')}." if len(positions) > 1 else ""
        raise InputError(f"`{name}[{positions[0]}]` {problem}.{others} {remedy}")


def require_same_length(name: str, values: Floats, other_name: str, other_values: Floats) -> None:
    """Raise an InputError unless two arguments that describe the same records are equally long."""
    if len(values) != len(other_values):
        raise InputError(
            f"`{name}` has {counted(len(values), 'value')}, but `{other_name}` has {len(other_values):,}. "
            "Give one value for each record in both, in the same order."
        )


def as_numbers(values: object, name: str, expected: str) -> Floats:
    """Return a flat list of finite numbers as an array. `expected` tells the caller what the list should hold."""
    array = _as_flat_array(values, name, expected)
    not_numbers = InputError(f"`{name}` holds something other than numbers. Give {expected}.")
    if array.dtype.kind in "mMc":  # numpy would turn durations and dates into numbers of an arbitrary unit
        raise not_numbers
    try:
        numbers = array.astype(np.float64)
    except (TypeError, ValueError):
        raise not_numbers from None
    refuse_where(~np.isfinite(numbers), name, "is missing or infinite", f"Give {expected}.")
    return numbers


def as_counts(values: object, name: str, expected: str) -> Floats:
    """Return a flat list of counts or weights, which may be fractions, as an array."""
    counts = as_numbers(values, name, expected)
    refuse_where(counts < 0, name, "is negative", "Give a number that is 0 or more.")
    return counts


def as_months(values: object, name: str, expected: str) -> tuple[Floats, set[str]]:
    """Return month numbers, with NaN for a missing month, and the notations found: "dates" and "numbers"."""
    array = _as_flat_array(values, name, expected)
    months: Floats
    if array.dtype.kind in "iuf":
        months, is_date = array.astype(np.float64), np.zeros(len(array), np.bool_)
    elif array.dtype.kind == "M":
        months = np.where(np.isnat(array), np.nan, array.astype("datetime64[M]").astype(np.int64) + float(EPOCH))
        is_date = np.ones(len(array), np.bool_)
    else:
        months, is_date = _read_each_month(array, name)
    known = ~np.isnan(months)
    refuse_where(
        np.abs(months) >= INSIDE,
        name,
        "is too large to be a month",
        "Write a month such as 202401 as '2024-01', and use None as the release of someone who is still inside.",
    )
    refuse_where(known & (months != np.floor(months)), name, "is not a whole month", "Round it down.")
    return months, {"dates" if dated else "numbers" for dated in np.unique(is_date[known])}


def _read_each_month(array: NDArray[np.generic], name: str) -> tuple[Floats, Flags]:
    """Return the month numbers of text, date objects or numbers mixed with None, and which of them were dates."""
    month_of_text = functools.cache(_month_of_text)
    months, is_date = np.empty(len(array)), np.zeros(len(array), np.bool_)
    for position, value in enumerate(array.tolist()):
        if isinstance(value, Real) and not isinstance(value, bool):
            months[position] = value
            continue
        try:
            months[position], is_date[position] = month_of_text(str(value).strip()), True
        except InputError as error:
            raise InputError(f"`{name}[{position}]`: {error.finding}") from None
    return months, is_date


def _month_of_text(text: str) -> float:
    if text in MISSING_AS_TEXT:
        return np.nan
    return month_number(re.sub(r"[ T]\d\d:.*", "", text))  # a time of day is ignored


def _as_flat_array(values: object, name: str, expected: str) -> NDArray[np.generic]:
    not_flat = InputError(f"`{name}` is not a flat list or a one-dimensional array. Give {expected}.")
    try:
        array = np.asarray(values)
    except ValueError:  # nested lists of unequal length
        raise not_flat from None
    if array.ndim != 1:
        raise not_flat
    return array
