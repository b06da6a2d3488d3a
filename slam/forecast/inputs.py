"""What a projection is made from, once the files have been read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from slam.arrays import Flags, Floats, Ints, combinations, tally
from slam.errors import InputError
from slam.forecast.history import Enacted, History
from slam.prbfct.classes import SentenceClasses
from slam.prbfct.curves import Curves
from slam.prbfct.stays import INSIDE, Stays
from slam.prbfct.weights import YearWeights
from slam.settings import MAX_GROUPS
from slam.slam2.cohorts import Cohorts


@dataclass(frozen=True)
class Category:
    """A grouping column, stored as each row's position in `labels`."""

    codes: Ints
    labels: Sequence[str]

    def where(self, keep: Flags | Ints) -> "Category":
        return Category(self.codes[keep], self.labels)


def cross(columns: Sequence[Category]) -> tuple[Ints, list[tuple[str, ...]]]:
    """Group the rows by several columns at once. Return each row's group, and each group's labels."""
    group, codes = combinations(*(column.codes for column in columns))
    if len(codes[0]) > MAX_GROUPS:
        raise InputError(
            f"That makes {len(codes[0]):,} groups, over the limit of {MAX_GROUPS:,}. Use a coarser column."
        )
    labels = [[column.labels[code] for code in used] for column, used in zip(columns, codes, strict=True)]
    return group, list(zip(*labels, strict=True))


@dataclass(frozen=True)
class Coverage:
    """The limits of records that are not a full history by the day."""

    years_only: bool = False  # Dates have no months, so only December's population is a true count.
    roster_counts: Mapping[int, float] | None = None  # From rosters, only these months' populations are.
    estimated_at: Callable[[int], "Records"] | None = None  # the stays that the rosters up to a month would give

    def until(self, month: int) -> "Coverage":
        counts = self.roster_counts and {at: count for at, count in self.roster_counts.items() if at <= month}
        return replace(self, roster_counts=counts)


@dataclass(frozen=True)
class Records:
    """Stays by month. Their `group` is a position in `sentences` until they are put in classes."""

    stays: Stays
    sentences: Floats | None  # the distinct sentences, in years
    columns: Mapping[str, Category] = field(default_factory=dict)
    coverage: Coverage = field(default_factory=Coverage)

    def where(self, keep: Flags) -> "Records":
        columns = {name: column.where(keep) for name, column in self.columns.items()}
        return replace(self, stays=self.stays.where(keep), columns=columns)

    def as_known(self, month: int) -> "Records":
        """Return the records as they would have been extracted at the end of `month`."""
        if self.coverage.estimated_at and month < max(self.coverage.roster_counts or [month]):
            return self.coverage.estimated_at(month)
        known = self.where(self.stays.admitted <= month) if self.stays.admitted.max() > month else self
        released = np.where(known.stays.released > month, INSIDE, known.stays.released)
        return replace(known, stays=replace(known.stays, released=released))

    def in_classes(self, classes: SentenceClasses) -> Stays:
        """Return the stays with each one's class of sentence as its group."""
        if self.sentences is None:
            return self.stays
        return replace(self.stays, group=classes.classify(self.sentences)[self.stays.group])

    def keeping(self, names: Sequence[str]) -> "Records":
        """Drop all but the named grouping columns, and merge the rows that are then alike."""
        stays = self.stays
        served = np.where(stays.released == INSIDE, -1, stays.released - stays.admitted)
        row, (group, minimum, admitted, served, *codes) = combinations(
            stays.group, stays.minimum, stays.admitted, served, *(self.columns[name].codes for name in names)
        )
        weight, records = (tally(row, values, len(group)) for values in (stays.weight, stays.records))
        released = np.where(served < 0, INSIDE, admitted + served)
        columns = {name: Category(kept, self.columns[name].labels) for name, kept in zip(names, codes, strict=True)}
        return replace(self, stays=Stays(group, admitted, released, minimum, weight, records), columns=columns)


@dataclass(frozen=True)
class Series:
    """A table that the user supplies: columns of numbers by month or by fiscal year, NaN where blank."""

    name: str
    monthly: bool
    periods: Ints  # rising
    columns: Mapping[str, Floats]

    def at(self, column: str, periods: Ints) -> Floats:
        """Return the column's values in these periods, with NaN for any that the table lacks."""
        if column not in self.columns:
            return np.full(len(periods), np.nan)
        place = np.minimum(np.searchsorted(self.periods, periods), len(self.periods) - 1)
        return np.where(self.periods[place] == periods, self.columns[column][place], np.nan)


@dataclass(frozen=True)
class Counts:
    """Counts with shape (groups, periods). The periods have `step` months and end with `as_of`. NaN is unknown."""

    as_of: int
    step: int
    admissions: Floats
    releases: Floats
    population: Floats
    columns: Mapping[str, Category] = field(default_factory=dict)
    total_flows: Floats | None = None  # everyone's admissions and releases, a row each, where the groups have none

    def history(self, as_of: int, groups: Flags | None = None) -> History:
        """Return these groups' total, as it was known at the end of `as_of`."""
        periods = self.population.shape[1] - (self.as_of - as_of) // self.step
        rows = slice(None) if groups is None else groups
        admissions, releases, population = (
            values[rows, :periods].sum(axis=0) for values in (self.admissions, self.releases, self.population)
        )
        if self.total_flows is not None and (groups is None or groups.all()):
            admissions, releases = self.total_flows[:, :periods]
        return History(as_of, self.step, admissions, releases, population)


@dataclass(frozen=True)
class Inputs:
    """One stage's data, and the tables and choices that the user has given beside them."""

    data: Records | Counts | Cohorts
    as_of: int
    curves: Curves | None = None
    admissions: Series | None = None
    actuals: Series | None = None
    weights: YearWeights | None = None
    enacted: Enacted | None = None  # laws that have begun, which the forecast is to leave out
    forecasters: Sequence[object] = ()  # the user's own choice, by name or as objects
    path_only: bool = False  # whether only the flows are wanted, as in a backtest, and not the model behind them
