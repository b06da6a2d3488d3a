"""How much of a temporary shock has been undone by each month ahead."""

import numpy as np

from slam.arrays import Floats
from slam.forecast.inputs import History, Shock
from slam.forecast.population import fitted

FULL_PACE_YEARS, OVER_IN_YEARS = 2, 6  # after the pandemic. These are assumed: the data end too soon to fit them
# Judgments. Before a system's own months show anything, this share of the usual pace counts for a year of them.
EXPECTED_PACE, SLOWEST_SEEN, FASTEST_SEEN = 0.75, -1, 1.5


def pandemic_grip(shock: Shock, months: Floats | float) -> Floats:
    """From 1, while a system is refilling at full pace, to 0."""
    years = (np.asarray(months) - shock.last) / 12
    grip: Floats = np.clip((OVER_IN_YEARS - years) / (OVER_IN_YEARS - FULL_PACE_YEARS), 0, 1)
    return grip


def grip_today(history: History) -> float:
    """0 if the history shows no pandemic."""
    return max((float(pandemic_grip(shock, history.last)) for shock in history.shocks if shock.pandemic), default=0.0)


def after_the_pandemic(shock: Shock, as_of: int, months: int) -> Floats:
    """The share of today's gap that is closed."""
    ahead = as_of + 1.0 + np.arange(months)
    share: Floats = -np.expm1(-fitted.REFILLING_A_YEAR * np.cumsum(pandemic_grip(shock, ahead)) / 12)
    return share


def refilling_shown(history: History, growth: Floats) -> float:
    """The share of the usual pace to expect, from how much of the gap has closed in the last year."""
    temporary = [shock for shock in history.shocks if not shock.lasting and "population" in shock.changes]
    if not temporary or not (shock := temporary[-1]).pandemic or (months := min(history.last - shock.last, 12)) <= 0:
        return 1.0
    gap = max(-float(np.nansum(growth[history.months >= shock.first])), 1e-3)
    seen = np.nansum(growth[history.months > history.last - months]) * 12 / months / gap / fitted.REFILLING_A_YEAR
    return max(float(12 * EXPECTED_PACE + months * np.clip(seen, SLOWEST_SEEN, FASTEST_SEEN)) / (12 + months), 0.0)
