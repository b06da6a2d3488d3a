"""A single roster holds only the survivors of past admissions. Supplied curves say how many more there were."""

from dataclasses import replace

import numpy as np

from slam.arrays import Ints
from slam.forecast.inputs import Records
from slam.log import Log
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Stays

MONTHS_RESTORED = 12  # a whole year, so that every season is in the admissions
# Judgments: a true roster has few people whom its curves give so small a chance of still being inside.
UNLIKELY_SURVIVAL, MAX_UNLIKELY_SHARE = 0.01, 0.2
MIN_FIRST_YEAR_MONTHS = (
    0.01  # month ends in a first year: caps those restored for each one seen, where nearly all leave
)


def with_those_who_left(records: Records, group: Ints, curves: Curves, as_of: int, log: Log) -> Records:
    """Add last year's admissions who are gone. `group` is each row's class. Only their admission is known."""
    stays, served = records.stays, as_of - records.stays.admitted
    size = max(int(served.max()) + 1, MONTHS_RESTORED)
    staying = np.array([np.append(curves.of(at, size), np.zeros(size))[:size] for at in range(len(curves.labels))])
    unlikely = (staying[group, served] < UNLIKELY_SURVIVAL) @ stays.weight / stays.weight.sum()
    if unlikely > MAX_UNLIKELY_SHARE:
        log.warn(
            f"By the supplied curves, {unlikely:.0%} of these people would almost surely have left. If this is a list "
            "of admissions, not of people inside, the population is too high."
        )
    recent = np.flatnonzero((served < MONTHS_RESTORED) & (stays.minimum <= served))
    last_year = staying[group[recent], :MONTHS_RESTORED]
    gone_for_each = (1 - np.minimum(last_year, 1)) / np.maximum(
        last_year.sum(axis=1, keepdims=True), MIN_FIRST_YEAR_MONTHS
    )
    like = np.repeat(recent, MONTHS_RESTORED)
    month = np.tile(as_of - np.arange(MONTHS_RESTORED), len(recent))
    rows = np.append(np.arange(len(served)), like)
    restored = Stays(
        stays.group[rows],
        np.append(stays.admitted, month),
        np.append(stays.released, month),
        np.append(stays.minimum, 0 * like),
        np.append(stays.weight, stays.weight[like] * gone_for_each.ravel()),
        np.append(stays.records, np.zeros(len(like))),
    )
    return replace(
        records, stays=restored, columns={name: column.where(rows) for name, column in records.columns.items()}
    )
