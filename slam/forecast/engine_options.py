"""The 1978 adjustments that a run's settings ask for: delays, contract beds, the jail backlog and the zero base."""

import numpy as np

from slam.arrays import known_length
from slam.errors import InputError
from slam.forecast.inputs import Series
from slam.log import Log
from slam.months import month_label
from slam.settings import Settings
from slam.slam2.adjustments import CalendarShift, ReleaseDelay
from slam.slam2.engine import Actuals, Adjustments

SHARE_TOLERANCE = 0.001  # The shares of 1978 sum to 1.0001.


def engine_options(settings: Settings, series: Series | None, start: int, as_of: int, log: Log) -> Adjustments:
    """Check those settings, and return them as options for `slam2.engine`. `series` has the user's actual counts."""
    delay, shift = settings.adjustments.delay, settings.adjustments.calendar_shift
    for shares in filter(None, (delay.shares or (0.0,), delay.first_month_shares)) if delay else ():
        if abs(sum(shares) - 1) > SHARE_TOLERANCE:
            raise InputError(f"The shares of adjustments.delay sum to {sum(shares):g}. Make them sum to 1.")
    if shift and shift.until < shift.from_:
        raise InputError("adjustments.calendar_shift ends before it begins. Swap 'from' and 'until'.")
    return Adjustments(
        ReleaseDelay(delay.from_, delay.shares, delay.first_month_shares) if delay else None,
        CalendarShift(shift.from_, shift.until, shift.share, shift.holidays) if shift else None,
        settings.projection.rounding,
        _actuals(series, start, as_of, log) if series else Actuals(),
        settings.actuals.backlog_weeks,
        settings.actuals.zero_base,
    )


def _actuals(series: Series, start: int, as_of: int, log: Log) -> Actuals:
    """Return the actual counts from `start` to `as_of`, and the contract beds for every month that they cover."""
    months = np.arange(start, as_of + 1)
    opening, *later = series.at("population", months)
    known = known_length(np.array(later))
    if "population" in series.columns and np.isnan([opening, *later][-1]):
        log.warn(f"{series.name} has no population for {month_label(as_of)}, the month before the projection.")
    beds = series.at("contract_beds", series.periods)
    given = series.periods[~np.isnan(beds)]
    monthly_beds = np.zeros(1)
    if len(given):
        if (np.diff(given) > 1).any():
            log.note("Contract beds are drawn as a straight line between the months that are given.")
        covered = np.arange(start + 1, max(given[-1], start + 1) + 1)
        monthly_beds = np.floor(np.interp(covered, given, beds[~np.isnan(beds)]) + 0.5)
    return Actuals(
        np.array(later[:known]),
        monthly_beds,
        series.at("backlog", months[1 : known + 1]),
        None if np.isnan(opening) else float(opening),
    )
