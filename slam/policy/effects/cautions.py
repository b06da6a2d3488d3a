"""What an analyst should be told of a bill's effect: the signs that it is not written as it was meant."""

from collections.abc import Sequence

import numpy as np

from slam.arrays import Ints
from slam.log import Log
from slam.months import month_in_words
from slam.policy.effects.of_bill import StageEffect
from slam.policy.levers.base import Lever
from slam.policy.levers.reach import Reach

NOTABLE_SHARE = 0.01  # of those whom a lever changes: fewer going the other way may be errors in the records


def warn_of(effect: StageEffect, months: Ints, log: Log) -> None:
    bill = effect.bill
    if not (bill.lever or bill.cost or bill.revenue):
        log.warn(
            f"The bill '{bill.name}' has no changes in it, so it changes nothing.", "Write [[lever]] above each one."
        )
    if late := [lever.from_ for lever in bill.lever if lever.from_ and lever.from_ > months[-1]]:
        log.warn(
            f"The bill '{bill.name}': a change starts in {month_in_words(late[0])}, after the projection ends.",
            "Raise --months.",
        )
    if bill.returns and bill.on_their_own:
        log.warn(f"The bill '{bill.name}': returns to prison are not counted for the cases that it lists itself.")
    for lever, reach in effect.reached.values():
        doubt, remedy = _doubt(lever, reach)
        if doubt:
            log.warn(f"The bill '{bill.name}': the change '{lever.label}' {doubt}", remedy)
    if effect.other_shapes:
        log.warn(_on_shape(effect, len(months)), "Records or --curves would settle it.")


def _doubt(lever: Lever, reach: Sequence[Reach]) -> tuple[str, str]:
    people, longer, shorter = (sum(getattr(each, name) for each in reach) for name in ("people", "longer", "shorter"))
    if not longer + shorter:
        return "changes nobody's stay.", lever.if_nobody
    if longer + shorter <= lever.hardly_anyone * people:
        return (
            f"changes the stays of only {(longer + shorter) / people:.1%} of those whom it reaches.",
            lever.if_nobody,
        )
    if lever.if_both_ways and min(longer, shorter) > NOTABLE_SHARE * (longer + shorter):
        return f"makes {longer:,.0f} stays longer and {shorter:,.0f} shorter.", lever.if_both_ways
    return "", ""


def _on_shape(effect: StageEffect, horizon: int) -> str:
    difference = effect.change.difference
    month = int(np.abs(difference[:horizon]).argmax())
    others = (f"{other[month]:+,.0f} if they are spread {words}" for words, other in effect.other_shapes.items())
    return (
        f"The bill '{effect.bill.name}' depends on the shape of stays, and counts give only their mean. A usual "
        f"shape is assumed. Its largest effect, {difference[month]:+,.0f}, would be "
        f"{', and '.join(others)}."
    )
