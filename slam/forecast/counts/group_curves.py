"""Supplied curves whose classes are the groups of a table of counts."""

from dataclasses import replace

import numpy as np

from slam.arrays import Flags, ratio
from slam.forecast.inputs import Counts, Inputs
from slam.prbfct.curves import Curves, mean_months


def curve_column(inputs: Inputs) -> str | None:
    """Return the name of a grouping column in which every group has a supplied curve of the same name."""
    if not (isinstance(inputs.data, Counts) and inputs.curves):
        return None
    curve_names = {label.casefold() for label in inputs.curves.labels}
    for name, column in inputs.data.columns.items():
        if {column.labels[code].casefold() for code in column.codes} <= curve_names:
            return name
    return None


def rows_by_curve(inputs: Inputs, rows: Flags | None) -> dict[int, Flags]:
    """Divide these rows of the counts by the position of their curve. The result is empty if no column matches."""
    if (name := curve_column(inputs)) is None:
        return {}
    assert isinstance(inputs.data, Counts) and inputs.curves
    column, curve_names = inputs.data.columns[name], [label.casefold() for label in inputs.curves.labels]
    curve_of_row = np.array([curve_names.index(column.labels[code].casefold()) for code in column.codes])
    rows = np.ones(len(curve_of_row), np.bool_) if rows is None else rows
    return {number: rows & (curve_of_row == number) for number in np.unique(curve_of_row[rows]).tolist()}


def curves_for(inputs: Inputs, rows: Flags | None = None) -> Curves | None:
    """Return the supplied curves that these rows use, weighted by the admissions that would keep each group level."""
    if not (classes := rows_by_curve(inputs, rows)):
        return inputs.curves
    assert isinstance(inputs.data, Counts) and inputs.curves
    labels = tuple(inputs.curves.labels[number] for number in classes)
    survival = tuple(inputs.curves.survival[number] for number in classes)
    people = np.array([inputs.data.history(inputs.as_of, members).population[-1] for members in classes.values()])
    admitted = ratio(people, np.array(list(map(mean_months, survival))))
    return replace(inputs.curves, labels=labels, survival=survival, admitted=admitted + (not admitted.any()))
