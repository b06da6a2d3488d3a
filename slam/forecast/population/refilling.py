"""How much of a temporary shock has been undone by each month ahead."""

import numpy as np

from slam.arrays import Floats
from slam.forecast.inputs import History, Shock
from slam.forecast.population import fitted

FULL_PACE_YEARS, OVER_IN_YEARS = 2, 6  # after the pandemic. These are assumed: the data end too soon to fit them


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
