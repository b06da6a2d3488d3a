"""Life tables: those that ship with the package, or the user's."""

from pathlib import Path

import numpy as np

from slam.errors import InputError
from slam.io.files import FIXTURES
from slam.io.lookup import Lookup
from slam.life_tables import ALL, LifeTable, race_of, sex_of
from slam.log import Log
from slam.settings import DataSettings

YOUNGEST_NEEDED, OLDEST_NEEDED = 18, 80


def read_life_table(shipped: str, own: Path | None, log: Log) -> LifeTable:
    """`age` and `qx`, optionally `sex` and `race`. Ages below the first take its chance."""
    path = own or FIXTURES / "life_tables" / f"{shipped.replace('_', '-')}.csv"
    table = Lookup(path, ["age", "qx"], ["sex", "race"], DataSettings(), log)
    ages, chances = table.whole_numbers("age", 0, 130), table.numbers("qx", 0, 1)
    sexes, races = (
        [read(cell or ALL) for cell in table.column(name).texts()] if name in table else [ALL] * len(ages)
        for name, read in (("sex", sex_of), ("race", race_of))
    )
    keys = list(zip(sexes, races, strict=True))
    found = {}
    for key in dict.fromkeys(keys):
        rows = np.flatnonzero([row == key for row in keys])
        rows = rows[np.argsort(ages[rows])]
        needed = np.arange(min(ages[rows[0]], YOUNGEST_NEEDED), max(ages[rows[-1]], OLDEST_NEEDED) + 1)
        if not np.array_equal(ages[rows], needed):
            missing = np.setdiff1d(needed, ages[rows])
            fault = f"lacks age {missing[0]}" if len(missing) else "repeats an age"
            raise InputError(
                f"{table.name} {fault} for sex '{key[0]}' and race '{key[1]}'. Give each age once, from "
                f"{YOUNGEST_NEEDED} to {OLDEST_NEEDED} at least."
            )
        found[key] = np.append(np.full(needed[0], chances[rows[0]]), chances[rows])
    return LifeTable(found)
