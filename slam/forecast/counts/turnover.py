"""Stollmack's model: time served from the turnover, for those who have only counts."""

import numpy as np

from slam.arrays import Floats
from slam.forecast.inputs import History
from slam.forecast.shocks.adjusted_history import turnover_without_shocks

TURNOVER_MONTHS = 36  # as long as the curves' default window
LONGEST_MEAN_STAY = 600.0  # months; nobody stays for ever, even where nobody has yet left
SHORTEST_MEAN_STAY = 0.05  # months, or a day and a half; it keeps the rate of leaving finite
FEWEST_IMBALANCES = 3  # periods: the fewest whose median ignores one miscount


def staying_shares(mean_stay: Floats | float) -> tuple[Floats, Floats]:
    """Of those inside when a period opens, and of those admitted during it, the shares inside at its end.

    These are the two terms of equation 1 in Baker and Lattimore. `mean_stay` is in periods.
    """
    rate = 1 / np.asarray(mean_stay, np.float64)
    return np.exp(-rate), -np.expm1(-rate) / rate


def exponential_curve(mean_months: float, months: int) -> Floats:
    kept, arriving = staying_shares(mean_months)
    return arriving * kept ** np.arange(months)


def mean_stay(history: History) -> float:
    """Months lived inside over releases, in the last three usual years. NaN if no release is known."""
    history, periods = turnover_without_shocks(history), TURNOVER_MONTHS // history.step
    if history.shocks and len(given := np.flatnonzero(~np.isnan(history.releases))):
        periods = len(history.releases) - int(given[-periods:][0])
    closing, releases, admissions = (v[-periods:] for v in (history.population, history.releases, history.admissions))
    opening = np.append(np.nan, history.population[:-1])[-periods:]
    # Exits that the releases always leave out, such as deaths and transfers, show as a steady imbalance.
    imbalance = (opening + admissions - releases - closing)[~np.isnan(opening + admissions + releases + closing)]
    uncounted = float(np.median(imbalance)) if len(imbalance) >= FEWEST_IMBALANCES else 0.0
    lived = history.step * (np.where(np.isnan(opening), closing, opening) + closing) / 2
    known = ~np.isnan(lived + releases)
    if not known.any():
        return np.nan
    exits = float((releases[known] + uncounted).sum())
    return (
        float(np.clip(lived[known].sum() / exits, SHORTEST_MEAN_STAY, LONGEST_MEAN_STAY))
        if exits > 0
        else LONGEST_MEAN_STAY
    )
