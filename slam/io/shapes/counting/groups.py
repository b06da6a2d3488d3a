"""A table's series, as the rules about totals and overlaps see them: by label, and kept or left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats, Ints
from slam.errors import InputError, named
from slam.io.shapes.counting import behavior, sums
from slam.io.shapes.counting.grouping import ACROSS
from slam.io.shapes.counting.names import COLUMNS, GROUP
from slam.io.shapes.counting.proposals import by_likelihood
from slam.io.shapes.headers import as_column, words_of
from slam.log import Log
from slam.questions import Choice

MOST_LISTED = 20  # labels that a command may name one by one
ALONE_BEFORE_ALL = 5  # so that adding them all is among the choices that are shown


@dataclass(frozen=True, eq=False)
class Unit:
    """One label of a column, with the series that bear it."""

    label: str
    members: Ints

    @property
    def words(self) -> str:
        return words_of(self.label)


def labels_of(units: Sequence[Unit]) -> list[str]:
    return [unit.label for unit in units]


@dataclass(frozen=True)
class Groups:
    labels: pd.DataFrame  # a row a series
    keys: Sequence[str]  # the columns that tell series apart
    figures: Floats  # by series, measure and period, with the population first
    log: Log
    vouched: Sequence[str] = ()  # the keys whose values the user has said are different people
    wanted: Sequence[str] = ()  # those by which results are to be shown
    across: Mapping[str, str] = field(default_factory=dict)  # where labels are columns: each one's header
    proven: dict[str, set[str]] = field(default_factory=dict)  # by key: the labels last seen to sum to a total

    @cached_property
    def kept(self) -> Flags:
        """The series that are still to be added."""
        return self._counted()

    def _counted(self) -> Flags:
        counted: Flags = np.isfinite(self.figures[:, 0]).sum(axis=1) > 0
        return counted

    def units(self, column: str, among: Flags | None = None) -> list[Unit]:
        rows = np.flatnonzero(self.kept if among is None else among)
        codes, labels = pd.factorize(self.labels[column].iloc[rows])
        return [Unit(str(label), rows[codes == code]) for code, label in enumerate(labels)]

    def names(self, rows: Ints) -> list[str]:
        keys = [key for key in self.labels.columns if key in self.keys]
        return [", ".join(labels) for labels in self.labels[keys].iloc[rows].to_numpy()]

    def live(self, units: Sequence[Unit]) -> list[Unit]:
        return [unit for unit in units if self.kept[unit.members].any()]

    def of(self, units: Sequence[Unit]) -> Floats:
        return self.figures.take(np.concatenate([unit.members for unit in units]), axis=0)

    def population(self, unit: Unit) -> Floats:
        return sums.total_of(self.figures[unit.members, 0])

    def populations(self, units: Sequence[Unit]) -> Floats:
        return np.array(list(map(self.population, units)))

    def size(self, unit: Unit) -> float:
        population = self.population(unit)
        return float(np.median(population[~np.isnan(population)]))

    def compare(self, one: Sequence[Unit], other: Sequence[Unit]) -> sums.Agreement:
        return sums.compare(self.of(one), self.of(other))

    def drop(self, units: Sequence[Unit]) -> None:
        for unit in units:
            self.kept[unit.members] = False

    def are_columns(self, key: str) -> bool:
        return bool(self.across) and key in ACROSS and bool(set(self.labels[key]) & self.across.keys())

    def ask(self, key: str, problem: str, *likely: Sequence[Unit]) -> None:
        """Unless the user has said. The choices are the `likely` sets, each label alone, and all together."""
        if key in self.vouched:
            return
        first = [self._only(key, each) for each in likely if 1 < len(each) <= MOST_LISTED]
        alone, where = self.each_alone(key), "Among the columns" if self.are_columns(key) else f"In '{key}'"
        together = self._all_together(key)
        proposals = [*first, *alone[:ALONE_BEFORE_ALL], together, *alone[ALONE_BEFORE_ALL:]]
        raise InputError(f"{where}, {problem}. Which are the people inside?", proposals)

    def each_alone(self, key: str) -> list[Choice]:
        units = {unit.label: unit for unit in self.units(key, self._counted())}
        series = {label: self.population(unit) for label, unit in units.items()}
        return [self._only(key, [units[label]]) for label in by_likelihood(series)]

    def _only(self, key: str, units: Sequence[Unit]) -> Choice:
        people = round(sum(behavior.latest(self.population(unit)) for unit in units))
        if self.are_columns(key) and set(labels_of(units)) <= self.across.keys():
            if len(units) == 1:
                return as_column("population", self.across[units[0].label], people)
            label = f"The sum of {named(self.across[unit.label] for unit in units)}"
        else:
            label = f"{'Only' if len(units) == 1 else 'The sum of'} {named(labels_of(units))}"
        return Choice(label, {"where": {key: labels_of(units)}}, people)

    def _all_together(self, key: str) -> Choice:
        units = self.units(key)
        listed = self._only(key, units)
        if len(units) > ALONE_BEFORE_ALL:
            listed = replace(listed, label=f"All {len(units):,} together, with any totals counted once")
        if len(units) <= MOST_LISTED:
            return listed
        return Choice(listed.label, {"columns": {GROUP: COLUMNS if self.are_columns(key) else key}}, listed.population)
