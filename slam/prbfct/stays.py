"""The records of Appendix A's data base: everyone inside at some time in a window of months."""

from dataclasses import dataclass, fields

import numpy as np

from slam.arrays import Flags, Floats, Ints, combinations, tally

INSIDE = 2400 * 12  # the release month of someone who has not left: later than any date that is read


@dataclass(frozen=True)
class Stays:
    """A row is one stay, or several alike. Months served is `released - admitted`: the month ends inside."""

    group: Ints
    admitted: Ints
    released: Ints
    minimum: Ints  # mandatory months, or 0
    weight: Floats  # people that the row stands for
    records: Floats  # records behind it, which say how thin the evidence is

    @classmethod
    def of(cls, group: Ints, admitted: Ints, released: Ints, weight: Floats | None = None) -> "Stays":
        """One record a row, with no mandatory minimums."""
        ones = np.broadcast_to(1.0, len(group))
        none = np.broadcast_to(0, len(group))
        return cls(group, admitted, released, none, ones if weight is None else weight, ones)

    def where(self, keep: Flags) -> "Stays":
        rows = np.flatnonzero(keep)
        return Stays(*(getattr(self, field.name)[rows] for field in fields(self)))

    def counted(self) -> "Stays":
        """Merge like rows, so that later work does not depend on the number of people."""
        row, (group, minimum, admitted, released) = combinations(self.group, self.minimum, self.admitted, self.released)
        weight, records = (tally(row, values, len(group)) for values in (self.weight, self.records))
        return Stays(group, admitted, released, minimum, weight, records)


@dataclass(frozen=True)
class Window:
    """The months, both included, whose experience the curves describe."""

    first: int
    last: int
    gaps: tuple[tuple[int, int], ...] = ()  # months within it that are left out, both ends included

    @property
    def parts(self) -> list["Window"]:
        edges = [self.first, *(edge for first, last in self.gaps for edge in (first - 1, last + 1)), self.last]
        return [Window(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]


def spread_over(group: Ints, begin: Ints, end: Ints, weight: Floats, shape: tuple[int, int]) -> Floats:
    """Add each weight to its class's months from `begin` up to but not including `end`."""
    classes, months = shape[0], min(shape[1], int(end.max(initial=0)))
    begin = np.minimum(begin, months)
    end = np.clip(end, begin, months)
    offset, size = group * (months + 1), classes * (months + 1)
    opens, closes = offset + begin, offset + end
    steps = tally(opens, weight, size) - tally(closes, weight, size)
    totals = np.cumsum(steps.reshape(classes, months + 1), axis=1)[:, :months]
    # Adding and taking away the same weights leaves dust, which must not count as people.
    open_rows = np.bincount(opens, minlength=size) - np.bincount(closes, minlength=size)
    occupied = np.cumsum(open_rows.reshape(classes, months + 1), axis=1)[:, :months] > 0
    spread = np.zeros(shape)
    spread[:, :months] = np.where(occupied, np.maximum(totals, 0.0), 0.0)
    return spread
