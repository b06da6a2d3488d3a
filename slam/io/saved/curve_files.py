"""Curves saved by this package, or supplied by the user, as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.arrays import Ints
from slam.errors import InputError, choices
from slam.forecast.counts.turnover import LONGEST_MEAN_STAY, exponential_curve
from slam.io.lookup import FIRST, Lookup
from slam.io.tables.sources import Tabular
from slam.log import Log
from slam.policy.levers.durations import months_in
from slam.prbfct.classes import DEATH_CLASS, ONE_CLASS
from slam.prbfct.curves import Curves
from slam.settings import DataSettings

CURVES_VERSION = 1
MEAN = "mean_stay"
FOLLOWED_FOR = 14  # mean stays, after which under one in a million is left
_STAY, _UNIT = "(stay|length_of_stay|a?los|time_served)", "(_in)?_(days|weeks|months|years)"
_MEAN_HEADER = f"((mean|average|avg)_)?{_STAY}({_UNIT})?|(mean|average|avg){_UNIT}"


def curves_table(curves: Curves) -> pd.DataFrame:
    lengths = [len(curve) for curve in curves.survival]
    return pd.DataFrame(
        {
            "class": np.repeat(curves.labels, lengths),
            "months_served": np.concatenate([np.arange(1, length + 1) for length in lengths]),
            "probability": np.concatenate(curves.survival),
            "admitted": np.repeat(curves.admitted, lengths),
            "version": CURVES_VERSION,
        }
    )


def read_curves(item: Tabular, numbered: Sequence[str], options: DataSettings, log: Log) -> Curves:
    """`numbered` gives the labels for classes that the file calls 1, 2, 3. Death without a curve never leaves."""
    columns = ["months_served", "probability", "class", "admitted", "version", MEAN]
    table = Lookup(item, [], columns, options, log, {MEAN: _MEAN_HEADER}, with_first=True)
    if MEAN in table and "probability" not in table:
        return _from_means(table)
    if "version" in table:
        newer = table.numbers("version", 1) > CURVES_VERSION
        table.refuse("version", newer, "is a newer format than this release reads. Upgrade the package.")
    months = table.whole_numbers("months_served", 1, 12000)
    chances = table.numbers("probability", 0, 1)
    admitted = table.numbers("admitted", 0) if "admitted" in table else np.ones(len(months))
    cells = table.column("class").texts() if "class" in table else [ONE_CLASS] * len(months)
    names = np.array([_label(cell, numbered) for cell in cells])
    labels = list(dict.fromkeys(names.tolist()))
    survival, weights = [], []
    for label in labels:
        rows = np.flatnonzero(names == label)
        rows = rows[np.argsort(months[rows], kind="stable")]
        out_of_step = np.zeros(len(months), np.bool_)
        out_of_step[rows[months[rows] != np.arange(1, len(rows) + 1)][:1]] = True
        table.refuse("months_served", out_of_step, f"breaks the run 1, 2, 3 of class '{label}'. Give each once.")
        survival.append(chances[rows])
        weights.append(admitted[rows[0]])
    if DEATH_CLASS in labels or not set(labels) & set(numbered):
        return Curves(tuple(labels), tuple(survival), np.array(weights))
    permanent = frozenset({DEATH_CLASS})
    return Curves((*labels, DEATH_CLASS), (*survival, np.zeros(0)), np.array([*weights, 0.0]), permanent)


def _from_means(table: Lookup) -> Curves:
    """A row a group, named in the first column. As with counts alone, everyone has the same chance each month."""
    means = np.array([months_in(stay) or 0.0 for stay in table.lengths(MEAN)])
    table.refuse(MEAN, ~((means > 0) & (means <= LONGEST_MEAN_STAY)), "must be over 0, and 50 years at most.")
    name = "class" if "class" in table else FIRST
    labels = table.column(name).texts() if name in table else [ONE_CLASS] * len(means)
    table.refuse_repeats(
        name if name in table else MEAN, np.unique([each.casefold() for each in labels], return_inverse=True)[1]
    )
    survival = tuple(exponential_curve(mean, int(FOLLOWED_FOR * mean) + 1) for mean in means)
    admitted = table.numbers("admitted", 0) if "admitted" in table else np.ones(len(means))
    return Curves(tuple(labels), survival, admitted, means_only=True)


def _label(cell: str, numbered: Sequence[str]) -> str:
    number = cell.removesuffix(".0").removesuffix(".00")
    if number.isdecimal() and 1 <= int(number) <= len(numbered):
        return numbered[int(number) - 1]
    return cell.lower() if cell.lower() in numbered else cell


def class_numbers(table: Lookup, labels: Sequence[str]) -> Ints:
    """The `class` column, whose cells are labels or count from 1, as positions in `labels`."""
    column = table.column("class")
    if not labels:
        raise InputError(f"{table.name} needs classes to refer to. Set curves.file.")
    names = [_label(cell, labels) for cell in column.cells]
    numbers = np.array([labels.index(name) if name in labels else -1 for name in names])[column.codes]
    if (numbers < 0).any():
        wrong = names[column.codes[int(np.argmax(numbers < 0))]]
        table.refuse("class", numbers < 0, f"is not a class. {choices(wrong, labels)}")
    return numbers
