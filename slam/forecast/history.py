"""A system's past flows and populations, with its shocks and the effect of laws already passed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slam.arrays import Floats, Ints
from slam.slam2.flows import Flows

SETTLING_MONTHS = 36  # how long a population is taken to go on adjusting to a shock to its flows


@dataclass(frozen=True)
class Shock:
    """Months that are unlike those before them. A shock that is not lasting is expected to wear off."""

    first: int
    last: int  # for a lasting shock to the flows, the end of its first year
    series: frozenset[str]  # those that it disturbs, of "admissions", "releases" and "population"
    lasting: bool
    pandemic: bool = False
    marked: bool = False  # whether the user has said what it is

    @property
    def in_flows(self) -> bool:
        return "admissions" in self.series or "releases" in self.series

    @property
    def felt_until(self) -> int:
        """The last month in which the population is still settling from it. The pandemic has its own rule."""
        return self.last + SETTLING_MONTHS if self.in_flows and not self.pandemic else self.last


@dataclass(frozen=True)
class History:
    """Past flows and populations, by periods of `step` months that end with month `last`. NaN is unknown."""

    last: int
    step: int
    admissions: Floats
    releases: Floats
    population: Floats
    records_a_year: float = np.inf  # how many records last year's admissions rest on; counts are taken as exact
    # Records that omit everyone admitted before they begin show a population that grows as the file fills. Before
    # this month, that growth is the file's and not the prison's.
    filled: int = 0
    shocks: tuple[Shock, ...] = ()

    @cached_property
    def months(self) -> Ints:
        """The last month of each period."""
        return self.last - self.step * np.arange(len(self.population))[::-1]

    def shocks_to(self, series: str) -> list[Shock]:
        return [shock for shock in self.shocks if series in shock.series]

    def until(self, month: int) -> "History":
        """Return the history as it was known at the end of `month`, before any search for shocks."""
        known = self.months <= month
        return replace(
            self,
            last=month,
            admissions=self.admissions[known],
            releases=self.releases[known],
            population=self.population[known],
            shocks=(),
        )


@dataclass(frozen=True)
class Enacted:
    """The change that laws already passed make to one stage, for each month from `first` to past the horizon."""

    first: int
    admissions: Floats
    population: Floats
    in_records: Floats  # the part of `population` that a forecast from today's records has without being told
    carried_in: Floats  # the part of its admissions that comes from other stages

    def since(self, month: int, months: int, name: str) -> Floats:
        """Return the field called `name` for the `months` after `month`. It is 0 before the laws begin."""
        values, at = getattr(self, name), month + 1 - self.first + np.arange(months)
        return np.where(at < 0, 0.0, values[np.clip(at, 0, len(values) - 1)])

    def added_to(self, flows: Flows, as_of: int) -> Flows:
        """Return the path under the laws, given `flows` that were forecast without them as far as the data allow."""
        months = int(flows.months[-1]) - as_of
        missing = self.since(as_of - 1, months + 1, "population") - self.since(as_of - 1, months + 1, "in_records")
        return replace(flows, opening=flows.opening + missing[0]).plus(
            self.since(as_of, months, "admissions"), missing[1:]
        )


def without_laws(history: History, laws: Enacted | None) -> History:
    """Return what would have been counted without the laws, so that they are not taken for a trend or a shock."""
    if laws is None:
        return history
    start, months = history.last - history.step * len(history.months), history.step * len(history.months)
    admissions = laws.since(start, months, "admissions").reshape(-1, history.step).sum(axis=1)
    population = laws.since(start, months, "population")[history.step - 1 :: history.step]
    return replace(
        history,
        admissions=np.maximum(history.admissions - admissions, 0),
        releases=np.maximum(history.releases - admissions + np.diff(population, prepend=0), 0),
        population=np.maximum(history.population - population, 0),
    )
