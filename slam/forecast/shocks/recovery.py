"""Which months show a flow as it is today, and how far it goes back to the usual after a shock."""

import numpy as np

from slam.arrays import Floats, Ints
from slam.forecast.inputs import History, Shock
from slam.forecast.population.refilling import after_the_pandemic
from slam.forecast.shocks.adjusted_history import FEWEST_MONTHS_BACK, outside
from slam.forecast.shocks.detection import TAKEN_AS_TEMPORARY

# Months, and judgments.
RETURN_HALF_LIFE = 2
DOUBTFUL_FOR = 6  # before a break is taken to last, less and less of it is expected to go


def under_way(history: History, flow: str) -> Shock | None:
    """A temporary shock that the flow is not yet back from."""
    for shock in reversed(history.shocks):
        if flow in shock.changes and not shock.lasting and (shock.pandemic or shock.last >= history.last):
            return shock
    return None


def months_of_today(history: History, flow: str, since: int) -> Ints:
    """From any shock that is under way; or else without the temporary ones, and from the last lasting one."""
    months, shocks = np.arange(since, history.last + 1), [each for each in history.shocks if flow in each.changes]
    if shock := under_way(history, flow):
        over = history.last - shock.last >= FEWEST_MONTHS_BACK
        months, shocks = months[months >= (shock.last + 1 if over else shock.first)], shocks[shocks.index(shock) + 1 :]
    usual = outside(months, shocks)
    return usual if len(usual) else months


def months_before(shock: Shock, history: History, flow: str, since: int) -> Ints:
    return outside(
        np.arange(since, shock.first),
        [each for each in history.shocks if flow in each.changes and each.first < shock.first],
    )


def way_back(shock: Shock, as_of: int, months: int) -> Floats:
    """The share of it that has gone by each month ahead."""
    if shock.pandemic and as_of - shock.last >= FEWEST_MONTHS_BACK:
        return after_the_pandemic(shock, as_of, months)
    chance = 1.0 if shock.settled else float(np.clip((TAKEN_AS_TEMPORARY - as_of + shock.first) / DOUBTFUL_FOR, 0, 1))
    share: Floats = chance * (1 - 0.5 ** (np.arange(1, months + 1) / RETURN_HALF_LIFE))
    return share
