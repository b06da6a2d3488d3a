"""The yearly chance of death by age, sex and race."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from slam.arrays import Floats, Ints, hold_last
from slam.months import DAYS_A_YEAR

LifeTableName = Literal["us_2000", "ssa_1990", "ssa_2009", "ssa_2017"]  # those that ship with the package
ALL = "all"
TYPICAL_AGE = 33.0  # at admission, where ages are not known
_SEXES = {
    "m": "male",
    "man": "male",
    "men": "male",
    "males": "male",
    "f": "female",
    "woman": "female",
    "women": "female",
    "females": "female",
}
_RACES = {
    "w": "white",
    "wht": "white",
    "whi": "white",
    "caucasian": "white",
    "b": "black",
    "blk": "black",
    "african american": "black",
    "black or african american": "black",
}


def sex_of(label: str) -> str:
    return _SEXES.get(label.lower(), label.lower())


def race_of(label: str) -> str:
    return _RACES.get(label.lower().replace("-", " "), label.lower())


@dataclass(frozen=True)
class LifeTable:
    chances: Mapping[tuple[str, str], Floats]  # from age 0, by sex and race

    def of(self, sex: str = ALL, race: str = ALL, ages: int = 121) -> Floats:
        """A race or sex that the table lacks gets the general population's chances. The last age's holds on."""
        sex, race = sex_of(sex), race_of(race)
        key = next((key for key in ((sex, race), (sex, ALL), (ALL, race), (ALL, ALL)) if key in self.chances), None)
        alike = [key] if key else [key for key in self.chances if key[0] == sex] or list(self.chances)
        chances: Floats = np.mean([hold_last(self.chances[key], ages) for key in alike], axis=0)
        return chances


def days_to_death(chances: Floats, table: Ints, age: Floats, chance: Floats) -> Floats:
    """Days from `age` to death, at the given rank. One date of death keeps the dead out of every later year."""
    hazard = np.pad(np.cumsum(-np.log1p(-np.minimum(chances, 1 - 1e-12)), axis=1), ((0, 0), (1, 0)))
    days, ages = np.zeros(len(age)), np.arange(hazard.shape[1])
    for number in np.unique(table):
        rows = np.flatnonzero(table == number)
        rising = hazard[number] + 1e-12 * ages
        level = np.interp(age[rows], ages, rising) - np.log1p(-chance[rows])
        days[rows] = np.maximum(np.interp(level, rising, ages) - age[rows], 0) * DAYS_A_YEAR
    return np.ceil(days)
