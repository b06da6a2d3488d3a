"""Today's level of a monthly series. How far back it looks is chosen by the series' own past errors."""

from functools import cache

import numpy as np

from slam.arrays import Floats, ratio

# docs/accuracy.md says which data these were chosen on.
HALF_LIVES = (2, 4, 8, 16, 32)  # months
MONTHS_SEEN, MONTHS_AHEAD, FEWEST_BEHIND, FEWEST_AHEAD = 72, 12, 6, 3
ERRORS_HALF_LIFE = 18  # months, so that a turn soon counts for more than the calm before it
DECISIVENESS = 8  # the power of its error by which a half-life loses weight


@cache
def _weights() -> Floats:
    """For each half-life, each month from which one looks back, and each month that is seen."""
    age = np.subtract.outer(np.arange(MONTHS_SEEN), np.arange(MONTHS_SEEN))
    return np.array([np.where(age >= 0, 0.5 ** (np.abs(age) / half_life), 0.0) for half_life in HALF_LIVES])


def recent_ratios(counted: Floats, expected: Floats) -> Floats:
    """Of what was counted to what was expected, as seen at each month's end, with the latest months weighing most."""
    counted, expected = counted[-MONTHS_SEEN:], expected[-MONTHS_SEEN:]
    months = len(counted)
    weights = _weights()[:, :months, :months]
    levels = ratio(weights @ counted, weights @ expected, 1.0)
    origins = np.arange(FEWEST_BEHIND - 1, months - FEWEST_AHEAD)
    ends = np.minimum(origins + MONTHS_AHEAD, months - 1)
    came, due = (np.cumsum(each)[ends] - np.cumsum(each)[origins] for each in (counted, expected))
    misses = ratio(2 * (levels[:, origins] * due - came), levels[:, origins] * due + came)
    errors = np.sqrt(misses**2 @ ((ends - origins) * 0.5 ** ((months - origins) / ERRORS_HALF_LIFE))) + 1e-9
    ratios: Floats = np.average(levels, axis=0, weights=(errors.min() / errors) ** DECISIVENESS)
    return ratios
