"""A law that covers offenses from its date reaches prison only as those cases are sentenced."""

import numpy as np

from slam.arrays import Flags, Floats, tally
from slam.log import Log
from slam.policy.stays.basis import Basis

FEWEST_WAITS = 30
_RANKS = (np.arange(2000) + 0.5) / 2000


def usual_waits(mean_wait: float) -> tuple[Floats, Floats]:
    """Months from offense to admission, and how many wait so long. Most come sooner than the mean."""
    return -mean_wait * np.log1p(-_RANKS), np.ones(len(_RANKS))


def waits_of(mean_wait: float, kinds: Flags, basis: Basis, log: Log) -> tuple[Floats, Floats]:
    """The records' own, if they have enough."""
    if basis.draws is None:
        return usual_waits(mean_wait)
    stays = basis.admissions
    real = basis.draws.wait[stays.draw]
    known = kinds[stays.kind] & ~np.isnan(real)
    if (1 / basis.draws.each[stays.draw[known]]).sum() < FEWEST_WAITS:
        return usual_waits(mean_wait)
    log.note(
        "The records have offense dates, so their own waits until admission are used in place of "
        f"the bill's: {np.average(real[known], weights=stays.people[known]):.1f} months on average."
    )
    return real[known], stays.people[known]


def by_month_of_admission(reach: Floats, waits: Floats, people: Floats) -> Floats:
    """The share of each month's admissions that is covered, from `reach`, the share of each month's offenses."""
    # An admission may fall on any day of its month, so a wait is shared between the two months that it spans.
    whole, months = waits.astype(np.int64), len(reach)
    shares = tally(whole, people * (whole + 1 - waits), months) + tally(whole + 1, people * (waits - whole), months)
    covered: Floats = np.minimum(np.convolve(reach, shares / people.sum())[:months], reach.max(initial=0))
    return covered
