"""What one bill does to the population: in all, by group, and how surely."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from slam.arrays import Floats, ratio, rounded
from slam.deferred import Deferred
from slam.forecast.groups import Labels
from slam.log import Log
from slam.policy.effects.of_levers import Effect, effect_of, net_of_returns
from slam.policy.effects.uncertainty import half_width
from slam.policy.levers.base import Lever
from slam.policy.levers.reach import Reach
from slam.policy.scenario import Scenario
from slam.policy.stays.basis import Basis, Needs

OTHER_SPREADS = {"more narrowly": -0.3, "more widely": 0.3}  # in the standard deviation of the log of the stay


@dataclass(frozen=True)
class Change:
    """A bill's population less the baseline's, by month, to past the horizon."""

    difference: Floats  # at each month's end
    average: Floats  # over each month
    groups: Mapping[Labels, Floats]

    def since(self, month: int) -> "Change":
        groups = {labels: path[month:] for labels, path in self.groups.items()}
        return Change(self.difference[month:], self.average[month:], groups)


@dataclass(frozen=True)
class StageEffect:
    """What a fiscal note is made from: all that one bill does to one stage, in people."""

    bill: Scenario
    change: Change
    reached: Mapping[str, tuple[Lever, Sequence[Reach]]]  # by each lever's name
    parts: Mapping[str, Floats]  # each lever alone, their interaction, any returns, and the total
    widths: Mapping[int, Floats]  # half its range, for each number of months that may be shown; none without a range
    other_shapes: Mapping[str, Floats]  # the difference if stays are spread otherwise, where that had to be assumed
    variations: Deferred[dict[str, Change]]  # under other assumptions about the bill


@dataclass(frozen=True)
class BillOutcome:
    """Months run past the horizon, as the bases' schedule does."""

    bill: Scenario
    needs: Needs
    basis_for: Callable[[Needs], Basis]
    population: Floats  # the baseline's
    by: tuple[str, ...] = ()
    log: Log = field(default_factory=Log)
    standing: Sequence[Lever] = ()  # of enacted laws, which the bill acts on top of

    @cached_property
    def basis(self) -> Basis:
        return self.basis_for(self.needs)

    @cached_property
    def effect(self) -> Effect:
        return effect_of(self.basis, self.bill.lever, self.log, self.standing)

    @cached_property
    def by_group(self) -> Floats:
        """A row for each of the basis's groups, net of any returns."""
        returns = self.bill.returns
        return net_of_returns(self.basis, self.effect, returns) if returns else self.effect.population

    @cached_property
    def difference(self) -> Floats:
        """The scenario's population less the baseline's. It removes no more people than there are."""
        return rounded(np.maximum(self.by_group.sum(axis=0), -self.population), 2)

    @cached_property
    def split(self) -> "BillOutcome":
        return replace(self, needs=replace(self.needs, by=self.by), log=Log())

    @cached_property
    def groups(self) -> dict[Labels, Floats]:
        """Each on its own stays, and then scaled to the total, which splitting therefore never changes."""
        if not self.by:
            return {}
        split = self.split
        sizes = np.abs(split.by_group)
        rows = split.by_group + (self.difference - split.by_group.sum(axis=0)) * ratio(
            sizes, sizes.sum(axis=0), 1 / len(sizes)
        )
        hundredths = np.diff(rounded(np.cumsum(rows, axis=0), 2), axis=0, prepend=0)  # which add up exactly
        return dict(zip(split.basis.group_labels, rounded(hundredths, 2), strict=True))

    @cached_property
    def other_shapes(self) -> dict[str, "BillOutcome"]:
        changes = OTHER_SPREADS if self.basis.assumed_shape else {}
        return {
            words: replace(self, needs=replace(self.needs, spread_change=changes[words]), log=Log())
            for words in changes
        }

    def half_width(self, baseline_error: Floats, level: float) -> Floats:
        """Of its range, for as many months as `baseline_error` has."""
        months = len(baseline_error)
        width = half_width(self.effect, self.basis, self.population[:months], baseline_error, level)
        shapes = [np.abs(other.difference - self.difference)[:months] for other in self.other_shapes.values()]
        return np.hypot(width, np.mean(shapes, axis=0)) if shapes else width
