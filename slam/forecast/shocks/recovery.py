"""How much of a temporary shock is expected to wear off, and which months show a flow as it is today."""

import numpy as np

from slam.arrays import Floats, Ints
from slam.forecast.history import History, Shock
from slam.forecast.population import fitted
from slam.forecast.shocks.adjusted_history import MIN_RECOVERY_MONTHS, usual_months

RECOVERY_HALF_LIFE_MONTHS = 2  # of a shock to a flow. A judgment
# Recovery from the pandemic runs at full speed for the first of these, and has stopped after the second.
# Both are assumptions, since the data end too soon to fit them.
FULL_SPEED_YEARS, RECOVERY_YEARS = 2, 6
# A system's own speed of recovery, as a multiple of the usual one: its prior, and the limits on what is observed.
PRIOR_SPEED, SLOWEST_SPEED, FASTEST_SPEED = 0.75, -1, 1.5


def shock_under_way(history: History, flow: str) -> Shock | None:
    """Return a temporary shock from which this flow, "admissions" or "releases", has yet to recover."""
    for shock in reversed(history.shocks_to(flow)):
        if not shock.lasting and (shock.pandemic or shock.last >= history.last):
            return shock
    return None


def current_months(history: History, flow: str, since: int) -> Ints:
    """Return the months, from `since` on, from which to estimate this flow's level today.

    While a shock is under way, they are the months since it began, or since its worst part ended.
    """
    months, shocks = np.arange(since, history.last + 1), history.shocks_to(flow)
    if shock := shock_under_way(history, flow):
        is_over = history.last - shock.last >= MIN_RECOVERY_MONTHS
        months = months[months >= (shock.last + 1 if is_over else shock.first)]
        shocks = shocks[shocks.index(shock) + 1 :]
    usual = usual_months(months, shocks)
    return usual if len(usual) else months


def months_before(shock: Shock, history: History, flow: str, since: int) -> Ints:
    """Return the months, from `since` on, from which to estimate this flow's level before the shock."""
    earlier_shocks = [other for other in history.shocks_to(flow) if other.first < shock.first]
    return usual_months(np.arange(since, shock.first), earlier_shocks)


def recovery_fraction(shock: Shock, as_of: int, horizon: int) -> Floats:
    """Return the fraction of a temporary shock to a flow that has worn off in each of the next `horizon` months."""
    if shock.pandemic and as_of - shock.last >= MIN_RECOVERY_MONTHS:
        return pandemic_recovery_fraction(shock, as_of, horizon)
    fraction: Floats = 1 - 0.5 ** (np.arange(1, horizon + 1) / RECOVERY_HALF_LIFE_MONTHS)
    return fraction


def recovery_weight(pandemic: Shock, months: Floats | float) -> Floats:
    """Return a weight for each calendar month that is 1 while recovery runs at full speed, and then falls to 0."""
    years_since = (np.asarray(months) - pandemic.last) / 12
    weight: Floats = np.clip((RECOVERY_YEARS - years_since) / (RECOVERY_YEARS - FULL_SPEED_YEARS), 0, 1)
    return weight


def recovery_weight_today(history: History) -> float:
    """Return the recovery weight of the history's last month, or 0 if the history shows no pandemic."""
    return max((float(recovery_weight(shock, history.last)) for shock in history.shocks if shock.pandemic), default=0.0)


def pandemic_recovery_fraction(pandemic: Shock, as_of: int, horizon: int) -> Floats:
    """Return the fraction of what is left of the pandemic's fall that has been made up by each month ahead."""
    years_of_recovery = np.cumsum(recovery_weight(pandemic, as_of + 1.0 + np.arange(horizon))) / 12
    fraction: Floats = -np.expm1(-fitted.REFILLING_A_YEAR * years_of_recovery)
    return fraction


def recovery_speed(history: History, growth: Floats) -> float:
    """Return this system's speed of recovery from the pandemic, as a multiple of the usual speed.

    It is what the last twelve months show, shrunk toward a prior. `growth` is by period, in logs, without seasons.
    """
    shock = next((shock for shock in history.shocks if shock.pandemic and not shock.lasting), None)
    if shock is None or history.last <= shock.last:
        return 1.0
    months = min(history.last - shock.last, 12)
    remaining_fall = max(-float(np.nansum(growth[history.months >= shock.first])), 1e-3)
    yearly_growth = np.nansum(growth[history.months > history.last - months]) * 12 / months
    observed = np.clip(yearly_growth / remaining_fall / fitted.REFILLING_A_YEAR, SLOWEST_SPEED, FASTEST_SPEED)
    return max(float(12 * PRIOR_SPEED + months * observed) / (12 + months), 0.0)
