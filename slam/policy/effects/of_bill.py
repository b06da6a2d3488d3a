"""What one bill does to the population: in all, by group, and how surely."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from slam.arrays import Floats, ratio, rounded
from slam.log import Log
from slam.policy.effects.of_levers import Effect, effect_of, net_of_returns
from slam.policy.effects.uncertainty import half_width
from slam.policy.scenario import Scenario
from slam.policy.stays.basis import Basis, Needs

Labels = tuple[str, ...]
OTHER_SPREADS = {"more narrowly": -0.3, "more widely": 0.3}


class Priceable(Protocol):
    """What a fiscal note is made from. `BillOutcome` says what each member is."""

    @property
    def bill(self) -> Scenario: ...

    @property
    def difference(self) -> Floats: ...

    @property
    def groups(self) -> dict[Labels, Floats]: ...

    @property
    def other_shapes(self) -> Mapping[str, "Priceable"]: ...

    def of(self, bill: Scenario) -> "Priceable": ...

    def warn_of_shape(self, horizon: int, log: Log) -> None: ...

    def half_width(self, baseline_error: Floats, level: float) -> Floats: ...


@dataclass(frozen=True)
class BillOutcome:
    """Months run past the horizon, as the bases' schedule does."""

    bill: Scenario
    needs: Needs
    basis_for: Callable[[Needs], Basis]
    population: Floats  # the baseline's
    by: tuple[str, ...] = ()
    log: Log = field(default_factory=Log)

    def of(self, bill: Scenario) -> "BillOutcome":
        """Another bill that asks no more of the basis, such as one of these levers alone."""
        return replace(self, bill=bill, log=Log())

    @cached_property
    def basis(self) -> Basis:
        return self.basis_for(self.needs)

    @cached_property
    def effect(self) -> Effect:
        return effect_of(self.basis, self.bill.lever, self.log)

    @cached_property
    def _rows(self) -> Floats:
        returns = self.bill.returns
        return net_of_returns(self.basis, self.effect, returns) if returns else self.effect.population

    @cached_property
    def difference(self) -> Floats:
        """The scenario's population less the baseline's. It removes no more people than there are."""
        return rounded(np.maximum(self._rows.sum(axis=0), -self.population), 2)

    @cached_property
    def groups(self) -> dict[Labels, Floats]:
        """Each on its own stays, and then scaled to the total, which splitting therefore never changes."""
        if not self.by:
            return {}
        split = replace(self, needs=replace(self.needs, by=self.by), log=Log())
        sizes = np.abs(split._rows)
        rows = split._rows + (self.difference - split._rows.sum(axis=0)) * ratio(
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

    def warn_of_shape(self, horizon: int, log: Log) -> None:
        if self.other_shapes:
            month = int(np.abs(self.difference[:horizon]).argmax())
            others = (
                f"{other.difference[month]:+,.0f} if they are spread {words}"
                for words, other in self.other_shapes.items()
            )
            log.warn(
                f"Scenario '{self.bill.name}' depends on the shape of stays, and counts give only their mean. A usual "
                f"shape is assumed. Its largest effect, {self.difference[month]:+,.0f}, would be "
                f"{', and '.join(others)}. Records or --curves would settle it."
            )

    def half_width(self, baseline_error: Floats, level: float) -> Floats:
        """Of its range, for as many months as `baseline_error` has."""
        months = len(baseline_error)
        width = half_width(self.effect, self.basis, self.population[:months], baseline_error, level)
        shapes = [np.abs(other.difference - self.difference)[:months] for other in self.other_shapes.values()]
        return np.hypot(width, np.mean(shapes, axis=0)) if shapes else width
