"""Stays by the day, before they are counted by month."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Flags, Floats, Ints
from slam.forecast.inputs import Category, Coverage, Records
from slam.months import last_day, month_of_day
from slam.prbfct.classes import UNKNOWN
from slam.prbfct.stays import INSIDE, Stays

STILL_INSIDE = 1_000_000  # a release day after every date


@dataclass(frozen=True)
class People:
    """A row a stay, as known at the end of `as_of`. Dates are days since 1970, and an unknown number is NaN."""

    as_of: int
    admitted: Ints
    released: Ints
    numbers: dict[str, Floats]
    columns: dict[str, Category]
    years_only: bool = False  # the days within each year are invented
    roster_counts: Mapping[int, float] | None = None  # by month, where the stays are estimated from rosters
    estimated_at: Callable[[int], "People"] | None = None  # the same from the rosters up to an earlier month
    ids: NDArray[np.uint64] | None = None  # hashed, and kept only to link stages; 0 where blank

    def labelled(self, names: Sequence[str], labels: Sequence[str]) -> Flags:
        """The rows that have each label in its column."""
        columns = [self.columns[name] for name in names]
        found = [column.codes == column.labels.index(label) for column, label in zip(columns, labels, strict=True)]
        members: Flags = np.all(found, axis=0)
        return members

    def as_known(self, month: int) -> "People":
        """As they would have been extracted at the end of an earlier month."""
        if month == self.as_of:
            return self
        if self.estimated_at:
            return self.estimated_at(month)
        rows = np.flatnonzero(self.admitted <= last_day(month))
        released = np.where(self.released[rows] > last_day(month), STILL_INSIDE, self.released[rows])
        numbers = {name: values[rows] for name, values in self.numbers.items()}
        columns = {name: column.where(rows) for name, column in self.columns.items()}
        return replace(
            self,
            as_of=month,
            admitted=self.admitted[rows],
            released=released,
            numbers=numbers,
            columns=columns,
            ids=None if self.ids is None else self.ids[rows],
        )

    def by_month(self) -> Records:
        group, sentences = np.broadcast_to(0, len(self.admitted)), None
        if "sentence" in self.numbers:
            group, distinct = pd.factorize(self.numbers["sentence"], sort=True, use_na_sentinel=False)
            sentences = np.nan_to_num(distinct, nan=UNKNOWN)
        stays = Stays.of(
            group, _months_of_days(self.admitted), _months_of_days(self.released), self.numbers.get("weight")
        )
        if "minimum" in self.numbers:
            minimum = np.minimum(np.nan_to_num(self.numbers["minimum"]) * 12, 1200).round().astype(np.int16)
            stays = replace(stays, minimum=minimum)
        return Records(stays, sentences, self.columns, self.coverage).keeping(list(self.columns))

    @property
    def coverage(self) -> Coverage:
        earlier = self.estimated_at
        return Coverage(
            self.years_only, self.roster_counts, (lambda month: earlier(month).by_month()) if earlier else None
        )


def _months_of_days(days: Ints) -> Ints:
    """Through a table of the days in range, which is far shorter than the rows."""
    first = min(int(days.min()), 0)
    last = int((days * (days != STILL_INSIDE)).max(initial=0))
    table = np.append(month_of_day(np.arange(first, last + 1)), INSIDE).astype(np.int16)
    return table.take(days - first, mode="clip")
