"""The current level of a monthly series, by exponential smoothing averaged over several half-lives."""

from functools import cache

import numpy as np

from slam.arrays import Floats, ratio

# docs/accuracy.md says which data these were chosen on. All are in months, except the power.
HALF_LIVES = (2, 4, 8, 16, 32)
MONTHS_USED = 72
TEST_HORIZON, MIN_TEST_HORIZON, MIN_TEST_HISTORY = 12, 3, 6
ERROR_HALF_LIFE = 18  # Recent errors count most, so that a turn soon outweighs the calm before it.
ERROR_POWER = 8  # A half-life's weight is its past error to minus this power.


@cache
def _decay_weights() -> Floats:
    """Return the weights with shape (half-lives, month of the estimate, month observed)."""
    age = np.subtract.outer(np.arange(MONTHS_USED), np.arange(MONTHS_USED))
    return np.array([np.where(age >= 0, 0.5 ** (np.abs(age) / half_life), 0.0) for half_life in HALF_LIVES])


def smoothed_ratios(observed: Floats, expected: Floats) -> Floats:
    """Return the smoothed ratio of `observed` to `expected` at the end of each of the last 72 months.

    Each half-life gives an exponentially weighted sum of the one over that of the other. The half-lives are then
    averaged, with more weight on those that would have predicted the following year well.
    """
    observed, expected = observed[-MONTHS_USED:], expected[-MONTHS_USED:]
    months = len(observed)
    decay = _decay_weights()[:, :months, :months]
    levels = ratio(decay @ observed, decay @ expected, 1.0)

    origins = np.arange(MIN_TEST_HISTORY - 1, months - MIN_TEST_HORIZON)
    ends = np.minimum(origins + TEST_HORIZON, months - 1)
    outcomes = np.cumsum(observed)[ends] - np.cumsum(observed)[origins]
    predictions = levels[:, origins] * (np.cumsum(expected)[ends] - np.cumsum(expected)[origins])
    relative_errors = ratio(2 * (predictions - outcomes), predictions + outcomes)
    test_weights = (ends - origins) * 0.5 ** ((months - origins) / ERROR_HALF_LIFE)
    errors = np.sqrt(relative_errors**2 @ test_weights) + 1e-9
    ratios: Floats = np.average(levels, axis=0, weights=(errors.min() / errors) ** ERROR_POWER)
    return ratios
