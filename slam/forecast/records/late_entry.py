"""The last months of an extract often lack admissions or releases that are not yet typed in."""

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.trends import seasons
from slam.forecast.inputs import History
from slam.log import Log
from slam.months import month_in_words, month_label

# These are judgments.
TESTED_MONTHS, BASELINE_MONTHS, MIN_BASELINE_MONTHS = (
    4,
    48,
    12,
)  # months: those in doubt, and those that show what is usual
SHORTFALL_Z_SCORE, EXTENSION_Z_SCORE = (
    3.3,
    1.0,
)  # standard deviations: for the last months together, and for one more before them
MIN_SHORTFALL_SHARE = 0.08


def _recent_shortfall(flow: Floats) -> tuple[int, float, float]:
    """How many of the last months are short, what they hold, and what was due."""
    usual, last = flow[:-TESTED_MONTHS][-BASELINE_MONTHS:], flow[-TESTED_MONTHS:]
    if len(usual) < MIN_BASELINE_MONTHS or not usual[-12:].sum() > 0:
        return 0, 0, 0
    season = seasons(usual)
    plain = usual / np.resize(season[::-1], len(usual))[::-1]
    level = plain[-12:].mean()
    spread = max(float(np.diff(plain).std() / 2**0.5), level**0.5)
    due = (level * season[:TESTED_MONTHS])[::-1]
    short, months = due - last[::-1], np.arange(1, TESTED_MONTHS + 1)
    # The level is in doubt too, and by the same amount in each month.
    scores = np.cumsum(short) / (spread * np.sqrt(months + months**2 / 6))
    count = int(scores.argmax()) + 1
    if scores[count - 1] < SHORTFALL_Z_SCORE or short[:count].sum() < MIN_SHORTFALL_SHARE * due[:count].sum():
        return 0, 0, 0
    count += int(np.cumprod(short[count:] > EXTENSION_Z_SCORE * spread).sum())
    return count, float(last[-count:].sum()), float(due[:count].sum())


def warn_of_thin_months(history: History, log: Log) -> None:
    if any(shock.marked and shock.last >= history.last for shock in history.shocks):
        return  # the user has said what these months are
    found = {name: _recent_shortfall(getattr(history, name)) for name in ("admissions", "releases")}
    if not (months := max(count for count, _, _ in found.values())):
        return
    gaps = [
        f"{held:,.0f} {name} from {month_in_words(history.last + 1 - count)} on, when about {due:,.0f} were due"
        for name, (count, held, due) in found.items()
        if count
    ]
    log.warn(
        f"The last months look thin: the records have {'; and '.join(gaps)}. If some are not yet entered, the "
        "population and the forecast are wrong.",
        f"Start before them with --as-of {month_label(history.last - months)}.",
    )
