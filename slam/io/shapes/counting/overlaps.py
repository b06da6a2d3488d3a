"""Choosing the series that count each person once, among totals, subtotals and rival breakdowns."""

import numpy as np

from slam.arrays import Flags
from slam.io.shapes.counting import margins, not_people, totals
from slam.io.shapes.counting.evidence import check_adding
from slam.io.shapes.counting.groups import Groups, Unit


def separate(groups: Groups) -> Flags:
    """The series to add. The breakdown by the first key is kept where there is a choice."""
    keys = list(groups.keys)
    for key in keys:
        not_people.drop_other_measures(groups, key)
        not_people.doubt_fractions(groups, key)
        not_people.drop_community(groups, key)
    if len(keys) > 1:
        for key in keys:
            margins.drop_margin(groups, key)
        margins.keep_one_margin(groups)
    for column in [*(name for name in groups.labels.columns if name not in keys), *keys]:
        margins.pair_breakdowns(groups, column)
    for key in keys:
        totals.resolve(groups, key)
    if len(keys) > 1:
        rows = np.flatnonzero(groups.kept)
        totals.drop_equal_blocks(groups, " and ".join(keys), list(map(Unit, groups.names(rows), rows[:, None])))
    for key in keys:
        check_adding(groups, key)
    return groups.kept
