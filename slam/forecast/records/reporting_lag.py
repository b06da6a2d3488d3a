"""A check for reporting lag: the last months of an extract often lack events that have not yet been entered."""

from typing import NamedTuple

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.trends import seasonal_factors
from slam.forecast.history import History
from slam.log import Log
from slam.months import month_in_words, month_label

# These thresholds are judgments, not fitted values.
TESTED_MONTHS = 4  # Up to this many of the latest months may be incomplete.
BASELINE_MONTHS = 48  # They are compared with this many earlier months.
MIN_BASELINE_MONTHS = 12
SHORTFALL_Z_SCORE = 3.3  # The latest months together must fall short by this many standard deviations.
EXTENSION_Z_SCORE = 1.0  # Each adjoining earlier month is then included if it falls short by this many.
MIN_SHORTFALL_SHARE = 0.08  # A smaller share of the expected count is not worth a warning.


class _RecentShortfall(NamedTuple):
    months: int
    observed: float
    expected: float


def _recent_shortfall(flow: Floats) -> _RecentShortfall | None:
    """Return the latest months of a monthly `flow` whose total is significantly low, or None if there are none.

    The expected count is the previous year's seasonally adjusted mean, multiplied by each month's seasonal factor.
    """
    baseline, latest = flow[:-TESTED_MONTHS][-BASELINE_MONTHS:], flow[-TESTED_MONTHS:]
    if len(baseline) < MIN_BASELINE_MONTHS or not baseline[-12:].sum() > 0:
        return None
    factors = seasonal_factors(baseline)
    if not (factors > 0).all():  # A month that never has any cannot be seasonally adjusted.
        return None
    adjusted = baseline / np.resize(factors[::-1], len(baseline))[::-1]
    level = adjusted[-12:].mean()
    monthly_sd = max(float(np.diff(adjusted).std() / 2**0.5), level**0.5)  # It is at least the Poisson value.

    # These arrays run backward from the latest month.
    expected = (level * factors[:TESTED_MONTHS])[::-1]
    shortfall = expected - latest[::-1]
    spans = np.arange(1, TESTED_MONTHS + 1)
    # The squared term is the error in the level, which all of the months share.
    z_scores = np.cumsum(shortfall) / (monthly_sd * np.sqrt(spans + spans**2 / 6))
    months = int(z_scores.argmax()) + 1
    is_small = shortfall[:months].sum() < MIN_SHORTFALL_SHARE * expected[:months].sum()
    if z_scores[months - 1] < SHORTFALL_Z_SCORE or is_small:
        return None
    while months < TESTED_MONTHS and shortfall[months] > EXTENSION_Z_SCORE * monthly_sd:
        months += 1
    return _RecentShortfall(months, float(latest[-months:].sum()), float(expected[:months].sum()))


def warn_of_reporting_lag(history: History, log: Log) -> None:
    """Warn if the latest months have significantly fewer admissions or releases than expected."""
    if any(shock.marked and shock.last >= history.last for shock in history.shocks):
        return  # The user has already explained these months.
    gaps, months = [], 0
    for name, flow in (("admissions", history.admissions), ("releases", history.releases)):
        if shortfall := _recent_shortfall(flow):
            since = month_in_words(history.last + 1 - shortfall.months)
            gaps.append(
                f"{shortfall.observed:,.0f} {name} from {since} on, when about {shortfall.expected:,.0f} were due"
            )
            months = max(months, shortfall.months)
    if not gaps:
        return
    log.warn(
        f"The last months look thin: the records have {'; and '.join(gaps)}. If some are not yet entered, the "
        "population and the forecast are wrong.",
        f"Start before them with --as-of {month_label(history.last - months)}.",
    )
