"""The people whom the simulation follows. Dates are days since 1970, and stays are days."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from slam.arrays import Flags, Floats, Ints
from slam.slam2.inputs import Category, Coverage

NOT_YET = 1_000_000  # the release day of someone inside
YEAR = 365.25
DAY_FOR_DAY = 0.5  # the truth-in-sentencing multiplier of most sentences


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
        if not (later := (known.released > day) & (known.released != NOT_YET)).any() and len(known.age) == len(
            self.age
        ):
            return known
        # An earlier extract would not have had today's projected dates either.
        released, discharge = np.where(later, NOT_YET, known.released), np.full(len(later), np.nan)
        return replace(known, released=released, died=known.died & ~later, discharge=discharge)


def time_to_serve(years: Floats, multipliers: Floats, consecutive: Flags, stay: Ints) -> Floats:
    """The sum in equation 1, for each stay: the longest concurrent sentence, plus each consecutive one."""
    terms, size = years * multipliers, int(stay.max()) + 1
    longest = np.zeros(size)
    np.fmax.at(longest, stay[~consecutive], terms[~consecutive])
    total: Floats = longest + np.bincount(stay[consecutive], np.nan_to_num(terms[consecutive]), size)
    return total
