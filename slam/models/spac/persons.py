"""The people whom the simulation follows. Dates are days since 1970, and stays are days."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from slam.arrays import Flags, Floats, Ints
from slam.forecast.inputs import Category, Coverage
from slam.forecast.records.people import STILL_INSIDE


@dataclass(frozen=True)
class Persons:
    admitted: Ints
    released: Ints
    preliminary: Floats  # equation 1 without its adjustment; infinite for life and death
    offense_class: Ints
    stratum: Ints  # offense class, violence and sentence type together
    violator: Flags  # admitted for a technical violation
    died: Flags
    discharge: Floats  # the agency's own projected release day, or NaN
    age: Floats  # at admission
    mortality: Ints  # a row of the table of chances of death
    weight: Floats
    sentence: Floats  # years
    minimum: Floats  # years
    columns: Mapping[str, Category]
    coverage: Coverage = field(default_factory=Coverage)

    def where(self, keep: Flags | Ints) -> "Persons":
        arrays = {item.name: getattr(self, item.name)[keep] for item in fields(self)[:-2]}
        return replace(self, **arrays, columns={name: column.where(keep) for name, column in self.columns.items()})

    def as_known(self, day: int) -> "Persons":
        known = self.where(self.admitted <= day)
        later = (known.released > day) & (known.released != STILL_INSIDE)
        if not later.any() and len(known.age) == len(self.age):
            return known
        # An earlier extract would not have had today's projected dates either.
        released, discharge = np.where(later, STILL_INSIDE, known.released), np.full(len(later), np.nan)
        return replace(known, released=released, died=known.died & ~later, discharge=discharge)
