"""Stollmack's model for counts: stays are exponential, with a mean equal to the population over the releases."""

import numpy as np

from slam.arrays import Floats
from slam.forecast.history import History
from slam.forecast.shocks.adjusted_history import turnover_without_shocks

TURNOVER_MONTHS = 36  # This is as long as the default window for curves from records.
LONGEST_MEAN_STAY = 600.0  # months: nobody stays for ever, even where nobody has yet left
SHORTEST_MEAN_STAY = 0.05  # months, or a day and a half, which keeps the release rate finite
MIN_IMBALANCES = 3  # periods: the fewest whose median ignores one miscount


def staying_shares(mean_stay: Floats | float) -> tuple[Floats, Floats]:
    """Return the shares inside at a period's end: of those inside when it opened, and of those admitted during it.

    These are the two terms of equation 1 in Baker and Lattimore. `mean_stay` is in periods.
    """
    rate = 1 / np.asarray(mean_stay, np.float64)
    return np.exp(-rate), -np.expm1(-rate) / rate


def exponential_curve(mean_months: float, months: int) -> Floats:
    """Return the survival curve, by month end, of people who arrive evenly through their month of admission."""
    kept, arriving = staying_shares(mean_months)
    return arriving * kept ** np.arange(months)


def mean_stay(history: History) -> float:
    """Return person-months over releases in the last three years without shocks, or NaN if no release is known."""
    history, periods = turnover_without_shocks(history), TURNOVER_MONTHS // history.step
    if history.shocks and len(given := np.flatnonzero(~np.isnan(history.releases))):
        periods = len(history.releases) - int(given[-periods:][0])
    admissions, releases = history.admissions[-periods:], history.releases[-periods:]
    opening, closing = np.append(np.nan, history.population[:-1])[-periods:], history.population[-periods:]
    # Exits that the releases always leave out, such as deaths and transfers, show as a steady imbalance.
    imbalance = (opening + admissions - releases - closing)[~np.isnan(opening + admissions + releases + closing)]
    uncounted = float(np.median(imbalance)) if len(imbalance) >= MIN_IMBALANCES else 0.0
    person_months = history.step * (np.where(np.isnan(opening), closing, opening) + closing) / 2
    known = ~np.isnan(person_months + releases)
    if not known.any():
        return np.nan
    if (exits := float((releases[known] + uncounted).sum())) <= 0:
        return LONGEST_MEAN_STAY
    return float(np.clip(person_months[known].sum() / exits, SHORTEST_MEAN_STAY, LONGEST_MEAN_STAY))
