"""What a file of stays cannot show: its missing months, and the people from before it began."""

import numpy as np

from slam.arrays import Floats, tally
from slam.forecast.inputs import History
from slam.log import Log
from slam.months import month_label
from slam.prbfct.stays import Stays

MIN_EXPECTED_IN_GAP = 15  # a run of empty months in which this many were due is no accident
MAX_FILLING_GROWTH = 0.05  # the yearly growth that a file owes to its late start, past which no forecast is scored
WARNING_FILLING_GROWTH = 0.01
MIN_FIRST_YEAR_RECORDS = 12


def abrupt_start(stays: Stays) -> int | None:
    """The month in which admissions begin at full pace, with next to none before. None for a full history."""
    first = int(stays.admitted.min())
    monthly = np.append(
        tally(stays.admitted - first, stays.records, int(stays.admitted.max()) - first + 1), np.zeros(12)
    )
    before = np.append(0, np.cumsum(monthly))
    in_next_year = before[12:-1] - before[:-13]
    opens = (monthly[:-12] > 0) & (in_next_year >= np.maximum(30 * before[:-13], MIN_FIRST_YEAR_RECORDS))
    if not opens.any():
        return None
    start = int(np.flatnonzero(opens)[-1])
    # In a full history, the earliest years hold only their few longest stays.
    later = in_next_year[start : start + 25].max()
    left_soon = stays.records[(stays.admitted < first + start + 12) & (stays.released < first + start + 36)].sum()
    return first + start if in_next_year[start] > later / 3 and left_soon else None


def filling_growth(stays: Stays, start: int, last: int) -> Floats:
    """For each month from `start`: the first year's admissions who are still inside, as a share of everyone.

    In a steady prison, that is how much the file grows in a year merely by growing older.
    """

    def inside(people: Stays) -> Floats:
        came, went = (
            tally(np.maximum(month - start, 0), people.weight, last - start + 1)
            for month in (people.admitted, people.released)
        )
        return np.cumsum(came - went)

    return inside(stays.where(stays.admitted < start + 12)) / np.maximum(inside(stays), 1e-9)


def first_filled_month(stays: Stays, last: int, log: Log) -> int:
    """The first month in which the file is no longer filling, which may be after `last`."""
    if (start := abrupt_start(stays)) is None:
        return 0
    growth = filling_growth(stays, start, last)
    if growth[-1] > WARNING_FILLING_GROWTH:
        log.warn(
            f"Nobody in these records was admitted before {month_label(start)}. Unless the prison opened then, "
            "those inside since earlier are missing: the population is too low, and grows by about "
            f"{growth[-1]:.0%} a year as the file fills.",
            "Add them.",
        )
    settled = growth <= MAX_FILLING_GROWTH
    settled[:12] = False
    return start + int(settled.argmax()) if settled.any() else last + 1


def warn_of_empty_months(history: History, log: Log) -> None:
    for name, monthly in (("admissions", history.admissions), ("releases", history.releases)):
        for start, end in np.flatnonzero(np.diff(monthly == 0, prepend=False, append=False)).reshape(-1, 2).tolist():
            sides = [
                side.mean() for side in (monthly[max(start - 12, 0) : start], monthly[end : end + 12]) if len(side)
            ]
            if start and min(sides) * (end - start) >= MIN_EXPECTED_IN_GAP:
                first, last = (month_label(int(history.months[at])) for at in (start, end - 1))
                log.warn(
                    f"The records have no {name} {f'in {first}' if first == last else f'from {first} to {last}'}, "
                    f"when about {min(sides) * (end - start):,.0f} were due.",
                    "If they are missing, the population and its trend are wrong: add them.",
                )
                break
