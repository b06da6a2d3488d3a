"""The constants that the 1978 listing of SLAM2 has built in."""

from slam.months import month_number
from slam.slam2.adjustments import CalendarShift, ReleaseDelay
from slam.slam2.engine import Actuals, Adjustments

BACKLOG_WEEKS = 1.8
DELAY_SHARES = (0.6117, 0.1217, 0.2667)  # these sum to 1.0001
DELAY_FIRST_MONTH_SHARES = (0.7333, 0.0, 0.2667)
DELAY_MONTH = 64  # counted from the status month, whatever its year
SHIFT_SHARE = 0.4
SHIFT_FIRST, SHIFT_LAST = month_number("1973-01"), month_number("1978-06")
SHIFT_MONTHS = 60  # likewise


def options_of_1978(start: int, actuals: Actuals) -> Adjustments:
    """Steps 5 and 6 as the listing in Appendix B has them."""
    return Adjustments(
        delay=ReleaseDelay(start + DELAY_MONTH, DELAY_SHARES, DELAY_FIRST_MONTH_SHARES),
        shift=CalendarShift(SHIFT_FIRST, min(SHIFT_LAST, start + SHIFT_MONTHS), SHIFT_SHARE),
        rounding="monthly",
        actuals=actuals,
        backlog_weeks=BACKLOG_WEEKS,
    )
