"""The 1978 estimator, P(t) = Q(t) / R(t) (Appendix A)."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, ratio
from slam.prbfct.classes import DEATH_CLASS, SentenceClasses
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Stays, Window, spread_over


@dataclass(frozen=True)
class Tallies:
    """Appendix A's weighted counts, by class and month served."""

    remaining: Floats  # Q: finished that month of their stay inside the window
    exposed: Floats  # R: those, and everyone released in the window after a shorter stay


def spans(stays: Stays, window: Window) -> tuple[Ints, Ints, Ints]:
    """For each stay: where it starts to count, where it stops counting in Q, and where in R."""
    begin = np.maximum(window.first - stays.admitted, 0)
    seen = (stays.released >= window.first) & (stays.admitted <= window.last)
    q_end = np.where(seen, np.minimum(stays.released, window.last + 1) - stays.admitted, begin)
    r_end = np.where(seen & (stays.released <= window.last), np.iinfo(np.int16).max, q_end)
    return begin, q_end, r_end


def count_q_and_r(stays: Stays, window: Window, classes: SentenceClasses) -> Tallies:
    """Q(t) and R(t) of Appendix A, as Figure A-1 counts them."""
    begin, q_end, r_end = spans(stays, window)
    shape = (len(classes.labels), max(classes.months))
    remaining = spread_over(stays.group, begin, q_end, stays.weight, shape)
    gone = spread_over(stays.group, q_end, r_end, stays.weight, shape)
    return Tallies(remaining, remaining + gone)


def q_over_r(tallies: Tallies, classes: SentenceClasses) -> Curves:
    """P(t) = Q(t) / R(t), which may rise in places, as in Appendix C. Where R(t) is 0, P(t) is taken as 0."""
    chances = ratio(tallies.remaining, tallies.exposed)
    survival = tuple(
        chances[group, : 0 if label == DEATH_CLASS else classes.months[group]]
        for group, label in enumerate(classes.labels)
    )
    return Curves(classes.labels, survival, tallies.exposed[:, 0], frozenset({DEATH_CLASS}), "Q/R")
