"""Step 2: from totals of admissions to cohorts, by the pattern of a base year."""

from dataclasses import replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.slam2.cohorts import Cohorts


def base_year(cohorts: Cohorts, last: int) -> Cohorts:
    """The last twelve months' admissions, which the report takes from FY 1976-77."""
    return cohorts.where((cohorts.admitted > last - 12) & (cohorts.admitted <= last))


def repeat_base_year(base: Cohorts, last: int, factors: Floats) -> Cohorts:
    """Each month after `last` repeats the base year's same month, times that month's factor."""
    years = -(-len(factors) // 12)
    copies = base.where(np.tile(np.arange(len(base.count)), years))
    admitted = copies.admitted + 12 * np.repeat(np.arange(1, years + 1), len(base.count))
    future = replace(copies, admitted=admitted).where(admitted <= last + len(factors))
    return future.times(factors[future.admitted - last - 1])


def spread_totals(base: Cohorts, last: int, totals: Floats, by_month: bool) -> Cohorts:
    """Share each month's total among classes and minimums as in the base period.

    With `by_month`, a month takes the mix of the base year's same month, where that had any admissions.
    """
    months = np.arange(len(totals))
    pattern = base.admissions(last - 12, 12)[months % 12] if by_month else np.zeros(len(months))
    mix = replace(base, admitted=np.zeros_like(base.admitted)).counted()
    pooled = months[(pattern == 0) & (totals > 0)]
    copies = mix.where(np.tile(np.arange(len(mix.count)), len(pooled)))
    month = np.repeat(pooled, len(mix.count))
    future = replace(copies, admitted=last + 1 + month).times(ratio(totals[month], mix.count.sum()))
    return future + repeat_base_year(base, last, ratio(totals, pattern)) if by_month else future


def apply_factors(cohorts: Cohorts, start: int, status_factor: float, year_factors: Floats) -> Cohorts:
    """Scale the opening stock and each year's admissions to the official counts: STFACT and ADMFACT in Appendix B."""
    year = np.clip((cohorts.admitted - start + 11) // 12, 0, len(year_factors) + 1)
    return cohorts.times(np.concatenate([[status_factor], year_factors, [1.0]])[year])
