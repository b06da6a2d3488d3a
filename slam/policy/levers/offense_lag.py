"""A law that covers offenses from its date reaches prison only as those cases are sentenced."""

import numpy as np

from slam.arrays import Flags, Floats, tally
from slam.log import Log
from slam.policy.stays.basis import Basis

FEWEST_WAITS = 30
_RANKS = (np.arange(2000) + 0.5) / 2000


def by_month_of_admission(reach: Floats, mean_wait: float, kinds: Flags, basis: Basis, log: Log) -> Floats:
    """The share of each month's admissions that is covered, from `reach`, the share of each month's offenses."""
    waits: Floats = -mean_wait * np.log1p(-_RANKS)
    people: Floats = np.ones(len(_RANKS))
    if basis.draws is not None:
        stays = basis.admissions
        real = basis.draws.wait[stays.draw]
        known = kinds[stays.kind] & ~np.isnan(real)
        if (1 / basis.draws.each[stays.draw[known]]).sum() >= FEWEST_WAITS:
            waits, people = real[known], stays.people[known]
            log.note(
                "The records have offense dates, so their own waits until admission are used in place of "
                f"'offense_lag': {np.average(waits, weights=people):.1f} months on average."
            )
    # An admission may fall on any day of its month, so a wait is shared between the two months that it spans.
    whole, months = waits.astype(np.int64), len(reach)
    shares = tally(whole, people * (whole + 1 - waits), months) + tally(whole + 1, people * (waits - whole), months)
    covered: Floats = np.minimum(np.convolve(reach, shares / people.sum())[:months], reach.max(initial=0))
    return covered
