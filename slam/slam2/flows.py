"""Step 4: admissions, releases and population by month, kept in balance."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from slam.arrays import Floats, Ints

Rounding = Literal["monthly", "running"]


@dataclass(frozen=True)
class Flows:
    """The months after `start`. A population is the count at the month's end."""

    start: int
    opening: float
    admissions: Floats
    releases: Floats
    population: Floats

    @classmethod
    def from_population(cls, start: int, opening: float, admissions: Floats, population: Floats) -> "Flows":
        """Releases = the month before's population + admissions - population, as in Appendix B."""
        previous = np.concatenate([[opening], population[:-1]])
        return cls(start, opening, admissions, previous + admissions - population, population)

    @classmethod
    def from_releases(cls, start: int, opening: float, admissions: Floats, releases: Floats) -> "Flows":
        # Added in the 1978 order, so that a count on the edge of a half rounds the same way.
        steps = np.concatenate([[opening], np.column_stack([admissions, -releases]).ravel()])
        return cls(start, opening, admissions, releases, np.cumsum(steps)[2::2])

    @property
    def months(self) -> Ints:
        return self.start + 1 + np.arange(len(self.population))

    def after(self, month: int) -> "Flows":
        skip = month - self.start
        if skip == 0:
            return self
        return Flows.from_population(
            month,
            self.population[skip] - self.admissions[skip] + self.releases[skip],
            self.admissions[skip:],
            self.population[skip:],
        )

    def head(self, months: int) -> "Flows":
        return Flows(
            self.start, self.opening, self.admissions[:months], self.releases[:months], self.population[:months]
        )

    def plus(self, admissions: Floats, population: Floats) -> "Flows":
        """With these added to its last months. Releases are what is left, and are never negative."""
        earlier = (len(self.population) - len(population), 0)
        population = np.maximum(self.population + np.pad(population, earlier), 0)
        growth = np.maximum(np.diff(population, prepend=self.opening), 0)
        admissions = np.maximum(self.admissions + np.pad(admissions, earlier), growth)
        return Flows.from_population(self.start, self.opening, admissions, population)

    def rounded(self, rounding: Rounding) -> "Flows":
        """Whole people. Releases are what is left, so population = previous + admissions - releases.

        `monthly` rounds each month's admissions, as in 1978. `running` rounds their running total,
        so that a small group's half an admission a month is not lost.
        """
        opening, population = float(np.trunc(self.opening + 0.5)), np.trunc(self.population + 0.5)
        if rounding == "monthly":
            return Flows.from_population(self.start, opening, np.trunc(self.admissions + 0.5), population)
        admissions = whole_admissions(self.admissions, np.diff(population, prepend=opening))
        return Flows.from_population(self.start, opening, admissions, population)


def whole_admissions(admissions: Floats, growth: Floats) -> Floats:
    """Round a running total, bringing an admission forward where releases would else be negative."""
    floor = np.cumsum(np.maximum(growth, 0.0), axis=-1)
    spare = np.maximum(np.floor(np.cumsum(admissions, axis=-1) + 0.5) - floor, 0.0)
    whole: Floats = np.diff(floor + np.maximum.accumulate(spare, axis=-1), prepend=0.0)
    return whole
