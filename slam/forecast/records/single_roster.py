"""Estimation of the past year's admissions from a single roster and supplied survival curves.

A roster lists only the people who are still inside. The curves imply how many more were admitted and have since left.
"""

from dataclasses import replace

import numpy as np

from slam.arrays import Floats, Ints
from slam.forecast.inputs import Records
from slam.log import Log
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Stays

MONTHS_RESTORED = 12  # A whole year is restored, so that the admissions cover every season.

# These thresholds are judgments, not fitted values.
UNLIKELY_SURVIVAL = 0.01  # Someone with a lower probability of still being inside is unlikely to be on a roster.
MAX_UNLIKELY_SHARE = 0.2  # If a larger share of the people are unlikely, the file may not be a roster.
MIN_FIRST_YEAR_MONTHS = 0.01  # This floor on mean months inside limits the stays added where nearly everyone leaves.


def restore_released_admissions(records: Records, group: Ints, curves: Curves, as_of: int, log: Log) -> Records:
    """Return the roster's `records` with rows added for people who were admitted in the past year and have left.

    `group` is the sentence class of each row. Admissions are assumed to be constant over the year, so each person
    admitted in it represents `1 / sum(S)` admissions a month, where S is the first 12 months of the survival curve.
    A share `1 - S(k)` of those admitted k months ago has left. Their release dates are unknown, so each added row is
    released in its month of admission.
    """
    stays = records.stays
    months_served = as_of - stays.admitted
    survival = _survival_table(curves, max(int(months_served.max()) + 1, MONTHS_RESTORED))
    unlikely_share = (survival[group, months_served] < UNLIKELY_SURVIVAL) @ stays.weight / stays.weight.sum()
    if unlikely_share > MAX_UNLIKELY_SHARE:
        log.warn(
            f"By the supplied curves, {unlikely_share:.0%} of these people would almost surely have left. If this is a "
            "list of admissions, not of people inside, the population is too high."
        )

    recent_rows = np.flatnonzero((months_served < MONTHS_RESTORED) & (stays.minimum <= months_served))
    first_year = survival[group[recent_rows], :MONTHS_RESTORED]
    mean_months_inside = np.maximum(first_year.sum(axis=1, keepdims=True), MIN_FIRST_YEAR_MONTHS)
    released_per_person = (1 - np.minimum(first_year, 1)) / mean_months_inside  # (recent rows, months ago)

    # Each recent row is copied once for every month of the year.
    copied_rows = np.repeat(recent_rows, MONTHS_RESTORED)
    admission_month = np.tile(as_of - np.arange(MONTHS_RESTORED), len(recent_rows))
    rows = np.append(np.arange(len(months_served)), copied_rows)
    restored = Stays(
        group=stays.group[rows],
        admitted=np.append(stays.admitted, admission_month),
        released=np.append(stays.released, admission_month),
        minimum=np.append(stays.minimum, np.zeros_like(copied_rows)),
        weight=np.append(stays.weight, stays.weight[copied_rows] * released_per_person.ravel()),
        records=np.append(stays.records, np.zeros(len(copied_rows))),
    )
    columns = {name: column.where(rows) for name, column in records.columns.items()}
    return replace(records, stays=restored, columns=columns)


def _survival_table(curves: Curves, months: int) -> Floats:
    """Return the curves as one array of shape (classes, months), cut off or padded with zeros."""
    table = np.zeros((len(curves.labels), months))
    for group in range(len(curves.labels)):
        curve = curves.of(group, months)[:months]
        table[group, : len(curve)] = curve
    return table
