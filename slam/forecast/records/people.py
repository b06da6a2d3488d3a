"""Individual stays with dates to the day, and their conversion to monthly records."""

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

STILL_INSIDE = 1_000_000  # The release day of an open stay. It is later than any real date.


@dataclass(frozen=True)
class People:
    """A table with one row per stay, as known at the end of month `as_of`.

    Dates are days since 1970. `numbers` holds the numeric columns, with NaN for unknown values, and `columns` holds the
    categorical ones. Sentences and mandatory minimums are in years.
    """

    as_of: int
    admitted: Ints
    released: Ints
    numbers: dict[str, Floats]
    columns: dict[str, Category]
    years_only: bool = False  # The source gave only years, so the days are imputed.
    roster_counts: Mapping[int, float] | None = None  # The population by month, if the source was rosters.
    estimated_at: Callable[[int], "People"] | None = None  # Re-estimates stays from rosters up to a given month.
    ids: NDArray[np.uint64] | None = None  # Hashed IDs, kept only to link stages. A blank ID is 0.

    def labelled(self, names: Sequence[str], labels: Sequence[str]) -> Flags:
        """Return a mask of the rows in which every column in `names` has the corresponding value in `labels`."""
        columns = [self.columns[name] for name in names]
        matches = [column.codes == column.labels.index(label) for column, label in zip(columns, labels, strict=True)]
        members: Flags = np.all(matches, axis=0)
        return members

    def as_known(self, month: int) -> "People":
        """Return the stays as they were known at the end of `month`, without later admissions or releases."""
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
        """Convert the dates and minimums to months, and merge the rows that are then identical."""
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
        """Describe how these stays fall short of a complete history with exact dates."""
        people_at = self.estimated_at
        records_at = (lambda month: people_at(month).by_month()) if people_at else None
        return Coverage(self.years_only, self.roster_counts, records_at)


def _months_of_days(days: Ints) -> Ints:
    """Convert days since 1970 to month numbers, and STILL_INSIDE to INSIDE."""
    # A lookup table is faster than converting each row, because there are far fewer days than rows.
    first = min(int(days.min()), 0)
    last = int((days * (days != STILL_INSIDE)).max(initial=0))
    table = np.append(month_of_day(np.arange(first, last + 1)), INSIDE).astype(np.int16)
    return table.take(days - first, mode="clip")
