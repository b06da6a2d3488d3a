"""What a series' figures alone say about what it counts."""

import numpy as np

from slam.arrays import Floats
from slam.io.shapes.counting.sums import FAR_MORE_ALIKE, MOSTLY

FEWEST_STEPS = 5  # between figures: fewer may do anything by chance
RUNNING_GROWTH = 3  # times its first figure. No population grows so much without ever falling
LIKE_SIZE = 0.25  # the share by which two counts of the same people, by other rules, may differ


def latest(figures: Floats) -> float:
    known = figures[~np.isnan(figures)]
    return float(known[-1]) if len(known) else 0.0


def _steps(figures: Floats) -> Floats:
    return np.diff(figures[~np.isnan(figures)])


def is_running_total(figures: Floats) -> bool:
    steps = _steps(figures)
    never_falls = len(steps) >= FEWEST_STEPS and (steps >= 0).all()
    return bool(never_falls and latest(figures) > RUNNING_GROWTH * np.nanmin(figures))


def stands_still(figures: Floats) -> bool:
    """As a capacity does."""
    steps = _steps(figures)
    return len(steps) >= FEWEST_STEPS and latest(figures) > 0 and bool(np.mean(steps == 0) >= MOSTLY)


def has_fractions(figures: Floats) -> bool:
    """In most periods. An average is whole now and then."""
    known = figures[figures > 0]
    return len(known) > 1 and bool(np.mean(known % 1 > 0) > 0.5)


def move_as_one(one: Floats, other: Floats) -> bool:
    """They are of like size, and rise and fall by nearly the same number of people."""
    both = (one > 0) & (other > 0)
    if both.sum() <= FEWEST_STEPS or abs(np.median(one[both] / other[both]) - 1) > LIKE_SIZE:
        return False
    return bool(np.diff((one - other)[both]).std() < FAR_MORE_ALIKE * np.diff(one[both]).std())


def balance(population: Floats, admissions: Floats, releases: Floats) -> bool:
    """Whether admissions less releases are the change in the population, far too closely for chance."""
    growth, net = np.diff(population), (admissions - releases)[1:]
    known = ~np.isnan(growth + net)
    if known.sum() < FEWEST_STEPS or np.nanmedian(np.minimum(admissions, releases)) <= 0:
        return False
    return bool(np.abs(growth - net)[known].mean() < FAR_MORE_ALIKE * growth[known].std())
