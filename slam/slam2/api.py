"""The public face of SLAM2: curves, the people now inside and admissions in, monthly population and releases out."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from slam.arrays import Floats
from slam.errors import DataWarning, InputError, counted
from slam.prbfct.api import SurvivalCurve
from slam.prbfct.checks import LONGEST_STAY_MONTHS, as_counts, as_numbers, refuse_where, require_same_length
from slam.prbfct.curves import Curves
from slam.slam2.cohorts import Cohorts, outlasted
from slam.slam2.engine import expected_flows

START = 0  # the month of the opening count, so that the projected months are 1, 2, and so on

NamedArgument = tuple[object, str]  # one class's part of an argument, and what an error message calls it


@dataclass(frozen=True, eq=False)
class PopulationFlows:
    """Expected numbers of people, unrounded and summed over the classes. Each array has one value for each month ahead.

    Attributes
    ----------
    opening_population : float
        The number of people inside at the start.
    admissions : ndarray
        The admissions during each month.
    releases : ndarray
        The previous month's population, plus admissions, minus this month's population. A curve that rises can make
        this negative.
    population : ndarray
        The number of people inside at the end of each month.
    """

    opening_population: float
    admissions: Floats
    releases: Floats
    population: Floats


def project_population(
    curves: ArrayLike | SurvivalCurve | Sequence[object],
    admissions: ArrayLike,
    months_served: ArrayLike | None = None,
    *,
    counts: ArrayLike | None = None,
) -> PopulationFlows:
    """Project the monthly population and releases by adding up each person's probability of still being inside.

    This is the calculation of Appendix B of the 1978 report. A new admission adds P(1) to the month of admission, P(2)
    to the next month, and so on. Someone who has already served k months adds P(k + m) / P(k), capped at 1, to the
    m-th month ahead. Mandatory minimums, rounding and Florida's adjustments are left out; `slam.run_slam2` has them.

    For several sentence classes, give every argument as a list with one item for each class, in the same order.

    Parameters
    ----------
    curves : array_like or SurvivalCurve, or a list of them
        P(1), P(2), and so on, where P(1) is the probability of being inside at the end of the month of admission.
        P(t) is 0 past the end of a curve, and the classes' curves may differ in length.
    admissions : array_like
        The number of people admitted in each month ahead. Its length sets the length of the projection.
    months_served : array_like, optional
        For each person now inside, the number of month ends spent inside, including the one at which the projection
        starts. It is 1 for someone admitted in the month just ended. By default the prison starts empty.
    counts : array_like, optional
        The number of people that each value of `months_served` stands for; by default 1.

    Returns
    -------
    PopulationFlows

    Raises
    ------
    InputError
        If a value is missing, a probability is outside 0 to 1, a count is negative, a time served is not a whole
        number from 1 up, or the arguments disagree on the number of classes, months or records.

    Warns
    -----
    DataWarning
        If some people have already served longer than their curve allows. They leave in the first month, as in 1978.

    Examples
    --------
    Two people are inside, who have served 1 and 2 months, and 10 more are admitted each month.

    >>> from slam.slam2 import project_population
    >>> flows = project_population([1, 0.5, 0.25], admissions=[10, 10, 10], months_served=[1, 2])
    >>> flows.population
    array([11.  , 15.25, 17.5 ])
    >>> flows.releases
    array([1.  , 5.75, 7.75])

    Here there are two classes, with 4 people inside in the first and 20 in the second.

    >>> project_population(
    ...     curves=[[1, 0.5], [1, 1, 1, 0.5]],
    ...     admissions=[[10, 10], [1, 1]],
    ...     months_served=[[1], [1, 3]],
    ...     counts=[[4], [12, 8]],
    ... ).population
    array([29., 29.])
    """
    if months_served is None and counts is not None:
        raise InputError("`counts` needs `months_served`. Give the time served by the people in each count.")
    nested_curves = _items_if_nested(curves)
    classes = None if nested_curves is None else len(nested_curves)
    survival = tuple(_read_curve(*argument) for argument in _by_class(curves, "curves", classes))
    arrivals = _read_admissions(_by_class(admissions, "admissions", classes))
    cohorts = _admitted_cohorts(arrivals)
    if months_served is not None:
        served_by_class = _by_class(months_served, "months_served", classes)
        counts_by_class = None if counts is None else _by_class(counts, "counts", classes)
        for group, served in enumerate(served_by_class):
            cohorts += _opening_cohorts(group, served, counts_by_class[group] if counts_by_class else None)

    curve_set = Curves(tuple(map(str, range(len(survival)))), survival, arrivals.sum(axis=1))
    if leaving := outlasted(curve_set, cohorts, START):
        warnings.warn(
            f"Of the people now inside, {leaving:,.10g} served longer than their curve allows, and so are released in "
            "the first month. Extend the curve if they should stay.",
            DataWarning,
            stacklevel=2,
        )
    flows = expected_flows(curve_set, cohorts, START, arrivals.shape[1])
    return PopulationFlows(flows.opening, flows.admissions, flows.releases, flows.population)


def _items_if_nested(values: object) -> list[object] | None:
    """Return the items of a list of lists or of curves, or the rows of a table. Return None for anything else."""
    if hasattr(values, "__array__"):
        values = np.asarray(values).tolist()
    if not isinstance(values, list | tuple) or not values:
        return None
    is_nested = isinstance(values[0], SurvivalCurve | list | tuple) or np.ndim(values[0]) > 0
    return list(values) if is_nested else None


def _by_class(values: object, name: str, classes: int | None) -> list[NamedArgument]:
    """Split an argument among the sentence classes. `classes` is None if a single curve was given without a list."""
    if classes is None:
        return [(values, name)]
    items = _items_if_nested(values)
    if items is None or len(items) != classes:
        found = "is not a list of lists" if items is None else f"has {counted(len(items), 'list')}"
        raise InputError(
            f"`curves` has {counted(classes, 'curve')}, but `{name}` {found}. "
            "Give one list, or one row of an array, for each sentence class."
        )
    return [(item, f"{name}[{group}]") for group, item in enumerate(items)]


def _read_curve(values: object, name: str) -> Floats:
    expected = "a probability for each month served, such as [1, 0.8, 0.5]"
    curve = as_numbers(values.p if isinstance(values, SurvivalCurve) else values, name, expected)
    if not len(curve):
        raise InputError(f"`{name}` is empty. Give {expected}.")
    refuse_where((curve < 0) | (curve > 1), name, "is outside 0 to 1", "Give probabilities, such as 0.8 for 80%.")
    return curve


def _read_admissions(arguments: list[NamedArgument]) -> Floats:
    """Return the admissions as an array of shape (classes, months)."""
    expected = "one curve's admissions for each month ahead, such as [100] * 12"
    rows = [as_counts(values, name, expected) for values, name in arguments]
    for row, (_, name) in zip(rows, arguments, strict=True):
        if not len(row):
            raise InputError(f"`{name}` is empty. Give a number for each month to project, with 0 for no admissions.")
        if len(row) != len(rows[0]):
            raise InputError(
                f"`{name}` covers {counted(len(row), 'month')}, but `admissions[0]` covers {len(rows[0]):,}. "
                "Give every class the same months, with 0 for no admissions."
            )
    return np.array(rows)


def _admitted_cohorts(arrivals: Floats) -> Cohorts:
    """Return a cohort for each class and month of the admissions to come."""
    group, month = np.indices(arrivals.shape).reshape(2, -1)
    return Cohorts(group, START + 1 + month, np.zeros_like(group), arrivals.ravel())


def _opening_cohorts(group: int, months_served: NamedArgument, counts: NamedArgument | None) -> Cohorts:
    """Return the people of one class who are inside at the start."""
    values, name = months_served
    served = as_numbers(values, name, "the months served by each person inside, such as [1, 14, 3]")
    refuse_where(
        (served < 1) | (served != np.floor(served)),
        name,
        "is not a whole number from 1 up",
        "Count everyone's month ends inside, including the latest, so that an admission in the month just ended is 1.",
    )
    refuse_where(
        served > LONGEST_STAY_MONTHS, name, f"is over {LONGEST_STAY_MONTHS:,}", "Give time served in months, not days."
    )
    people: Floats = np.ones(len(served))
    if counts is not None:
        people = as_counts(*counts, f"a number of people for each value of `{name}`")
        require_same_length(counts[1], people, name, served)
    admitted = START + 1 - served.astype(np.int64)
    return Cohorts(np.full(len(served), group), admitted, np.zeros_like(admitted), people)
