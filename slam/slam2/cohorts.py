"""Step 3: cohorts, and how many of them are expected inside each month."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slam.arrays import Flags, Floats, Ints, combinations, tally
from slam.prbfct.curves import Curves, conditional


@dataclass(frozen=True)
class Cohorts:
    """People by class, month of admission and mandatory minimum.

    Those admitted by the start of a projection are its opening stock, known to be inside then.
    """

    group: Ints
    admitted: Ints
    minimum: Ints  # months
    count: Floats

    def where(self, keep: Flags | Ints) -> "Cohorts":
        return Cohorts(self.group[keep], self.admitted[keep], self.minimum[keep], self.count[keep])

    def times(self, factor: Floats | float) -> "Cohorts":
        return replace(self, count=self.count * factor)

    def counted(self) -> "Cohorts":
        row, (group, admitted, minimum) = combinations(self.group, self.admitted, self.minimum)
        return Cohorts(group, admitted, minimum, tally(row, self.count, len(group)))

    def __add__(self, other: "Cohorts") -> "Cohorts":
        names = [field.name for field in fields(self)]
        return Cohorts(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))

    def stock(self, start: int) -> float:
        return float(self.count[self.admitted <= start].sum())

    def admissions(self, start: int, months: int) -> Floats:
        later = self.admitted > start
        return tally(self.admitted[later] - start - 1, self.count[later], months)


def expected_population(curves: Curves, cohorts: Cohorts, start: int, months: int) -> Floats:
    """The sum of everyone's P(t) at the end of each of the `months` after `start`: POP in Appendix B."""
    population = np.zeros(months)
    served = start + 1 - cohorts.admitted  # month ends already spent inside; 0 or less for admissions
    minimum = np.where(cohorts.minimum > served, cohorts.minimum, 0)
    stratum, (groups, minimums) = combinations(cohorts.group, minimum)
    members = np.split(np.argsort(stratum, kind="stable"), np.cumsum(np.bincount(stratum))[:-1])
    for group, months_certain, rows in zip(groups, minimums, members, strict=False):
        survival = curves.of(group, months + max(int(served[rows].max()), 0))
        if not len(survival):
            continue
        curve = conditional(survival, months_certain)
        new, old = rows[served[rows] <= 0], rows[served[rows] > 0]
        if len(new):
            arrivals = tally(-served[new], cohorts.count[new], months)
            population += np.convolve(arrivals, curve[:months])[:months]
        if len(old):
            stock = tally(served[old], cohorts.count[old], len(survival))
            population += _remaining_stock(curve if months_certain else survival, stock, months)
    return population


def _remaining_stock(survival: Floats, stock: Floats, months: int) -> Floats:
    """Run off the status population: each of `stock[k]`, who have served k months, adds P(k + t) / P(k)."""
    padded = np.concatenate([survival, np.zeros(months - 1)])
    divisor = np.concatenate([[1.0], survival[:-1]])
    divisor[divisor == 0] = 1.0
    # The cap at 1 matters only where the curve later rises above the divisor. The rest is one correlation.
    capped = (np.maximum.accumulate(survival[::-1])[::-1] > divisor) & (stock > 0)
    remaining = np.correlate(padded, np.where(capped, 0.0, stock / divisor), "valid")
    chances = sliding_window_view(padded, months)[capped] / divisor[capped, None]
    total: Floats = remaining + stock[capped] @ np.minimum(chances, 1.0)
    return total


def outlasted(curves: Curves, cohorts: Cohorts, start: int) -> float:
    """How many of the opening stock have served past their curve's last chance, and so leave at once."""
    last_chances = [np.flatnonzero(np.append(1.0, curve))[-1] for curve in curves.survival]
    ends = np.where([label in curves.permanent for label in curves.labels], np.inf, last_chances)
    served = start + 1 - cohorts.admitted
    return float(cohorts.count[(served > ends[cohorts.group]) & (served >= cohorts.minimum)].sum())
