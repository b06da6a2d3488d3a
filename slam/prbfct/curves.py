"""Curves of the chance of still being inside, and the time served that they imply."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, ratio


@dataclass(frozen=True)
class Curves:
    """One curve a class. `survival[c][k]` is the report's P(k + 1).

    That is the chance of being inside at the end of the k-th month after the month of admission.
    A curve is 0 past its end. A class named in `permanent` has no curve and never leaves.
    """

    labels: tuple[str, ...]
    survival: tuple[Floats, ...]
    admitted: Floats  # each class's weight in the overall figures
    permanent: frozenset[str] = frozenset()
    method: str = "supplied"
    means_only: bool = False  # whether their shape is assumed

    def of(self, group: int, months: int) -> Floats:
        """A class's P(t), or `months` of certainty for one that never leaves, as a death sentence (Appendix B)."""
        return np.ones(months) if self.labels[group] in self.permanent else self.survival[group]

    def overall(self) -> Floats:
        """The curve of all admissions together, permanent classes aside."""
        weights = np.where([len(curve) > 0 for curve in self.survival], self.admitted, 0.0)
        total = np.zeros(max(map(len, self.survival)))
        for share, curve in zip(ratio(weights, weights.sum()), self.survival, strict=True):
            total[: len(curve)] += share * curve
        return total


def mean_months(survival: Floats) -> float:
    """Mean time served is the sum of P(t) (Appendix A)."""
    return float(survival.sum())


def median_months(survival: Floats) -> float:
    """Where the curve, drawn from P(0) = 1, first falls to a half (Appendix C)."""
    curve = np.concatenate([[1.0], survival, [0.0]])
    month = int(np.argmax(curve <= 0.5))
    return float(month - (0.5 - curve[month]) / (curve[month - 1] - curve[month]))


def conditional(survival: Floats, months_certain: int) -> Floats:
    """The curve of someone known to stay for the first `months_certain` month ends.

    As in 1978, the chance is capped at 1, a divisor of 0 is taken as 1, and certainty ends with the curve.
    """
    if months_certain >= len(survival):
        return np.ones(len(survival))
    divisor = survival[months_certain - 1] if months_certain else 1.0
    curve = np.minimum(survival / (divisor or 1.0), 1.0)
    curve[:months_certain] = 1.0
    return curve
