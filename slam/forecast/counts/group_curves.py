"""Supplied curves whose classes are the groups of a table of counts."""

from dataclasses import replace

import numpy as np

from slam.arrays import Flags, ratio
from slam.forecast.inputs import Counts, Inputs
from slam.prbfct.curves import Curves, mean_months


def curve_column(inputs: Inputs) -> str | None:
    """The column in which every group has a curve of its name."""
    if not (isinstance(inputs.data, Counts) and inputs.curves):
        return None
    named = {label.casefold() for label in inputs.curves.labels}
    columns = inputs.data.columns.items()
    return next((name for name, each in columns if {each.labels[at].casefold() for at in each.codes} <= named), None)


def rows_by_curve(inputs: Inputs, rows: Flags | None) -> dict[int, Flags]:
    """Among these rows of the counts, those of each class. Empty if the classes are not their groups."""
    if (name := curve_column(inputs)) is None:
        return {}
    assert isinstance(inputs.data, Counts) and inputs.curves
    column, named = inputs.data.columns[name], [label.casefold() for label in inputs.curves.labels]
    own = np.array([named.index(column.labels[code].casefold()) for code in column.codes])
    rows = np.ones(len(own), np.bool_) if rows is None else rows
    return {number: rows & (own == number) for number in np.unique(own[rows]).tolist()}


def curves_for(inputs: Inputs, rows: Flags | None = None) -> Curves | None:
    """Only their own, each weighted by the admissions that would keep its population as it is."""
    if not (classes := rows_by_curve(inputs, rows)):
        return inputs.curves
    assert isinstance(inputs.data, Counts) and inputs.curves
    labels = tuple(inputs.curves.labels[number] for number in classes)
    survival = tuple(inputs.curves.survival[number] for number in classes)
    people = np.array([inputs.data.history(inputs.as_of, members).population[-1] for members in classes.values()])
    admitted = ratio(people, np.array(list(map(mean_months, survival))))
    return replace(inputs.curves, labels=labels, survival=survival, admitted=admitted + (not admitted.any()))
