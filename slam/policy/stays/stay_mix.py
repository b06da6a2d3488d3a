"""People with their stays, as rows that levers can act on. Times are months, and the first projected month is 0."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from slam.arrays import Flags, Floats, Ints, tally

LIFELONG = 1e5  # the stay of someone who is never released
FOR_EVER = 1e6  # that of someone sentenced to death, which no lever changes
ROUNDING = 1e-9  # months, so that a stay that ends as a month begins does not round to the one before
_UNLESS_GIVEN = {
    **dict.fromkeys(("sentence", "entered", "age", "level", "failing_level"), np.nan),
    **dict.fromkeys(("credit", "minimum", "held"), 0.0),
    **dict.fromkeys(("expires", "life", "failing"), np.inf),
    "draw": -1,
}


@dataclass(frozen=True)
class StayMix:
    """A row is `people` of one kind who stay `months`, unless death comes first.

    With a `schedule`, the rows are one admission, repeated that many times in each projected month.
    """

    kind: Ints  # a row of `Basis.kinds`
    admitted: Ints  # the month
    months: Floats
    people: Floats
    entered: Floats  # the moment of admission; NaN where it may be any day of the month
    sentence: Floats  # NaN if unknown, infinite for life and death
    credit: Floats  # served in jail before admission
    expires: Floats  # the longest stay that the sentence allows
    minimum: Floats  # credit counts toward it
    held: Floats  # the months of the stay that the minimum accounts for
    life: Floats  # from admission to death, where that is known apart from the stay
    age: Floats  # years, at admission
    draw: Ints  # a row of `Basis.draws`, where there are any
    level: Floats  # the cumulative hazard at which the stay ends
    failing: Floats  # under supervision: from its start to a revocation, if nothing else ends it first
    failing_level: Floats
    schedule: Floats | None = None
    pace: tuple[float, ...] = ()  # how many times as likely levers have made each way out

    @classmethod
    def of(cls, kind: Ints, admitted: Ints, months: Floats, people: Floats, **known: Floats | Ints) -> "StayMix":
        columns = {name: known.get(name, np.full(len(kind), value)) for name, value in _UNLESS_GIVEN.items()}
        return cls(kind, admitted, months, people, **columns)  # type: ignore[arg-type]

    @cached_property
    def leaving(self) -> Floats:
        """Someone is counted at the end of each month before this. A fraction is the chance of one month more."""
        return self.ending(np.minimum(self.months, self.cut_short))

    @property
    def cut_short(self) -> Floats:
        """When death or a revocation would end the stay. A change in its length moves neither."""
        return np.minimum(self.life, self.failing)

    def ending(self, months: Floats) -> Floats:
        """When stays of these lengths would end."""
        if self.schedule is not None:
            return months
        return np.where(np.isnan(self.entered), self.admitted + months, np.floor(self.entered + months + ROUNDING))

    def served_by(self, month: int | Ints) -> Floats:
        """The time behind each stay when `month` opens."""
        served: Floats = np.subtract(month, np.where(np.isnan(self.entered), self.admitted, self.entered))
        return served

    @property
    def least(self) -> Floats:
        """The shortest stay that the minimum allows."""
        return np.maximum(self.minimum - self.credit, 0)

    @property
    def came_earlier(self) -> bool:
        """Whether these people were inside before the first month. No mix holds both sorts."""
        return bool(self.admitted.min(initial=0) < 0)

    def where(self, keep: Flags | Ints) -> "StayMix":
        if keep.dtype == np.bool_ and keep.all():
            return self
        rows = np.flatnonzero(keep) if keep.dtype == np.bool_ else keep
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_ROW})

    def times(self, share: Floats) -> "StayMix":
        """That share of each row, without the rows of which none is left."""
        kept = share > 0
        part = self.where(kept)
        return replace(part, people=part.people * share[kept])

    def population(self, horizon: int, group: Ints) -> Floats:
        """At each month's end, a row a group. `group` is each kind's."""
        gone = np.flatnonzero(self.leaving < horizon)
        leaving, people = np.maximum(self.leaving[gone], 0), self.people[gone]
        whole = leaving.astype(np.int64)
        left, lingering = (
            _by_group(group, self.kind[gone], whole, count, horizon) for count in (people, people * (leaving - whole))
        )
        came = _by_group(group, self.kind, np.maximum(self.admitted, 0), self.people, horizon)
        inside: Floats = np.cumsum(came - left, axis=1) + lingering
        if self.schedule is None:
            return inside
        return np.array([np.convolve(self.schedule, row)[:horizon] for row in inside])

    def admissions(self, horizon: int, group: Ints) -> Floats:
        if self.schedule is not None:
            return np.outer(tally(group[self.kind], self.people, int(group.max()) + 1), self.schedule)
        new = self.admitted >= 0
        return _by_group(group, self.kind[new], self.admitted[new], self.people[new], horizon)

    def inside_at(self, month: int) -> Floats:
        """What each row adds to the population at one month's end."""
        if self.schedule is None:
            return np.where(self.admitted <= month, self.people * np.clip(self.leaving - month, 0, 1), 0.0)
        latest_first = np.append(self.schedule[month::-1], 0.0)
        stay = np.minimum(self.leaving, month + 1)
        whole = stay.astype(np.int64)
        inside: Floats = np.append(0.0, np.cumsum(latest_first))[whole] + (stay - whole) * latest_first[whole]
        return self.people * inside

    def survival(self, horizon: int) -> Floats:
        """The chance that one admission is inside at each month's end."""
        curve: Floats = self.survival_by_group(horizon, np.zeros(int(self.kind.max(initial=0)) + 1, np.int64))[0]
        return curve

    def survival_by_group(self, horizon: int, group: Ints) -> Floats:
        """The same, divided among groups, with a row for each."""
        return replace(self, schedule=np.append(1.0, np.zeros(horizon - 1))).population(horizon, group)


_BY_ROW = [item.name for item in fields(StayMix) if item.name not in ("schedule", "pace")]


def _by_group(group: Ints, kind: Ints, month: Ints, people: Floats, horizon: int) -> Floats:
    groups = int(group.max()) + 1
    cell = month if groups == 1 else group[kind] * horizon + month
    return tally(cell, people, groups * horizon).reshape(groups, horizon)
