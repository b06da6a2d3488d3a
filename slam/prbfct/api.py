"""The public face of PRBFCT: arrays of admission and release months in, Q(t), R(t) and P(t) out."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from slam.arrays import Floats
from slam.errors import DataWarning, InputError
from slam.prbfct.checks import LONGEST_STAY_MONTHS, as_counts, as_months, refuse_where, require_same_length
from slam.prbfct.classes import SentenceClasses
from slam.prbfct.curves import mean_months, median_months
from slam.prbfct.q_over_r import count_q_and_r, q_over_r, spans
from slam.prbfct.stays import INSIDE, Stays, Window

MonthsLike = ArrayLike | Sequence[object]  # lists may also hold dates and None


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """The probability of still being inside, by months served. Each array starts at t = 1, so `p[0]` is P(1).

    Attributes
    ----------
    q : ndarray
        Q(t), the weighted number of people whose t-th month end inside fell within the window.
    r : ndarray
        R(t), which is Q(t) plus the weighted number released within the window after fewer than t months.
    p : ndarray
        P(t) = Q(t) / R(t), or 0 where R(t) is 0. It is not smoothed, so it can rise in places.
    mean_months : float
        The mean time served, which is the sum of P(t). It leaves out any time served past the end of the curve.
    median_months : float
        The median time served: where straight lines from P(0) = 1 through each P(t), and then to 0, first reach 0.5.
    """

    q: Floats
    r: Floats
    p: Floats
    mean_months: float
    median_months: float


def survival_curve(
    admitted: MonthsLike,
    released: MonthsLike,
    window: MonthsLike,
    *,
    weights: ArrayLike | None = None,
    max_months: int | None = None,
) -> SurvivalCurve:
    """Estimate the probability of still being inside after t months, as P(t) = Q(t) / R(t).

    This is the estimator of Appendix A of the 1978 report, for one sentence class. It needs a record for everyone who
    was released during the window or was inside at its end, however long ago they were admitted. Other records are
    ignored. Time served is counted in month ends: someone admitted in January and released in March served 2 months.

    Parameters
    ----------
    admitted : array_like
        Each record's month of admission: dates, text such as "2024-01", or whole numbers that count months from any
        origin. The day of a date is ignored.
    released : array_like
        Each record's month of release, written in the same way. None, NaN or NaT means that the person is still inside.
    window : array_like
        The first and last months to learn from, both included. The records must be complete up to the last.
    weights : array_like, optional
        The number of people that each record stands for; by default 1. The report uses weights inverse to the
        admissions of the record's year, because growing admissions otherwise make stays look shorter than they are.
    max_months : int, optional
        The length of the curve. By default it ends at the longest time served that the window shows.

    Returns
    -------
    SurvivalCurve

    Raises
    ------
    InputError
        If the arguments differ in length, a month is unreadable, an admission is missing, a release comes before its
        admission, a weight is negative or missing, or nobody was inside during the window.

    Warns
    -----
    DataWarning
        If R(t) is 0 in some month, or nobody was released during the window.

    Examples
    --------
    >>> from slam.prbfct import survival_curve
    >>> curve = survival_curve(
    ...     admitted=["2024-01", "2024-01", "2024-01", "2024-01"],
    ...     released=["2024-02", "2024-03", "2024-03", "2024-04"],
    ...     window=("2024-01", "2024-12"),
    ... )
    >>> curve.p
    array([1.  , 0.75, 0.25])
    >>> curve.mean_months
    2.0

    Months can be numbers. Here the first person was admitted before the window, and the last is still inside.

    >>> curve = survival_curve([0, 1, 2], [3, 2, None], window=(1, 3))
    >>> curve.q, curve.r
    (array([2., 2., 1.]), array([2., 3., 2.]))
    """
    stays, months = _read_records(admitted, released, window, weights)
    classes = replace(SentenceClasses.single(), months=(_curve_length(stays, months, max_months),))
    tallies = count_q_and_r(stays.where(stays.weight > 0), months, classes)
    q, r, p = tallies.remaining[0], tallies.exposed[0], q_over_r(tallies, classes).survival[0]
    if len(unobserved := np.flatnonzero(r == 0) + 1):
        warnings.warn(
            f"R(t) is 0 in {len(unobserved)} of the curve's {len(r)} months, first at t = {unobserved[0]}. P(t) is "
            "taken as 0 there, which understates time served. Widen the window or add records.",
            DataWarning,
            stacklevel=2,
        )
    if not stays.weight[(stays.released >= months.first) & (stays.released <= months.last)].any():
        warnings.warn(
            "Nobody was released during the window, so the curve shows only how long people have served so far. "
            "Add the records of those who were released, or widen the window.",
            DataWarning,
            stacklevel=2,
        )
    return SurvivalCurve(q, r, p, mean_months(p), median_months(p))


def _read_records(
    admitted: MonthsLike, released: MonthsLike, window: MonthsLike, weights: ArrayLike | None
) -> tuple[Stays, Window]:
    """Check the caller's records and window, and return them as the estimator takes them."""
    each_record = "a month for each record, such as ['2024-01', '2024-03'] or [1, 3]"
    admission, admission_notations = as_months(admitted, "admitted", each_record)
    release, release_notations = as_months(released, "released", each_record)
    bounds, window_notations = as_months(window, "window", "its first and last months, such as ('2022-07', '2024-06')")
    if len(admission_notations | release_notations | window_notations) > 1:
        raise InputError(
            "Some months in `admitted`, `released` and `window` are dates and others are numbers. "
            "Write them all in the same way, such as '2024-01'."
        )
    if len(bounds) != 2 or not bounds[0] <= bounds[1]:
        raise InputError("`window` must be two months, the earlier one first, such as ('2022-07', '2024-06').")
    require_same_length("released", release, "admitted", admission)
    refuse_where(np.isnan(admission), "admitted", "is missing", "Fill in the month, or leave the record out.")
    refuse_where(
        release < admission,
        "released",
        "is before the month of admission",
        "Correct the record, or use None if the person is still inside.",
    )
    weight: Floats = np.ones(len(admission))
    if weights is not None:
        weight = as_counts(weights, "weights", "one weight for each record")
        require_same_length("weights", weight, "admitted", admission)
    release = np.nan_to_num(release, nan=INSIDE)
    stays = Stays.of(np.zeros(len(admission), np.int64), admission.astype(np.int64), release.astype(np.int64), weight)
    return stays, Window(int(bounds[0]), int(bounds[1]))


def _curve_length(stays: Stays, window: Window, max_months: int | None) -> int:
    """Return the number of months in the curve, after checking that the window holds usable records."""
    begin, q_end, r_end = spans(stays, window)
    counts_in_r = (r_end > begin) & (stays.weight > 0)
    if not counts_in_r.any():
        raise InputError(
            "Nobody was inside during the window. Choose a `window` that the records cover"
            + ("." if stays.weight.all() else ", and check that the `weights` of its records are above 0.")
        )
    refuse_where(
        counts_in_r & (q_end > LONGEST_STAY_MONTHS),
        "admitted",
        f"starts a stay of more than {LONGEST_STAY_MONTHS:,} months",
        "Correct the record, and check that the numbers count months and not days.",
    )
    if max_months is None:
        return max(int(q_end[counts_in_r].max()), 1)
    if isinstance(max_months, bool) or max_months not in range(1, LONGEST_STAY_MONTHS + 1):
        raise InputError(
            f"`max_months` is {max_months!r}. Give a whole number from 1 to {LONGEST_STAY_MONTHS:,}, or leave it out."
        )
    return int(max_months)
