"""Columns that are known only once someone has left, and so cannot sort those who are inside."""

from collections.abc import Iterable

import numpy as np

from slam.errors import InputError
from slam.forecast.people import STILL_INSIDE, People

FEWEST_TELLING = 20
NEARLY_ALL = 0.95


def refuse_hindsight(people: People, names: Iterable[str]) -> None:
    """Such a column has one value, often a blank, for those inside, and other values for those who have left."""
    for name in names:
        inside, codes = people.released == STILL_INSIDE, people.columns[name].codes
        if min(inside.sum(), (~inside).sum()) < FEWEST_TELLING:
            return
        usual = int(np.bincount(codes[inside]).argmax())
        if np.mean(codes[inside] == usual) >= NEARLY_ALL and np.mean(codes[~inside] != usual) >= NEARLY_ALL:
            raise InputError(
                f"'{name}' is '{people.columns[name].labels[usual]}' for those inside, and known only for those who "
                "have left, so it cannot make groups or choose whom a lever reaches. Use a column that is known at "
                "admission, or a 'time_served' lever with a 'share'."
            )
