"""All that one bill does to each stage, in people, kept as plain figures once the stays behind them are gone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from slam.arrays import Floats, rounded
from slam.deferred import Deferred
from slam.log import Log
from slam.policy.effects.of_bill import OTHER_SPREADS, Change, StageEffect
from slam.policy.effects.of_levers import reach_of
from slam.policy.levers.base import Lever, OnItsOwn
from slam.policy.levers.reach import Reach
from slam.policy.scenario import Scenario, needs_of
from slam.schema import Month
from slam.stages.carrying import Link, LinkedStage, SystemOutcome

FEWER_ELIGIBLE = 0.75
Variations = dict[str, dict[str, Change]]  # by stage, and then by assumption


@dataclass(frozen=True)
class BillEffect:
    bill: Scenario
    stages: Mapping[str, StageEffect]
    moved: Mapping[Link, Floats]  # the change in those who go from one stage to another, by month


def outcome_of(
    bill: Scenario, stages: Mapping[str, LinkedStage], first: int, by: tuple[str, ...], log: Log
) -> SystemOutcome:
    bill.check_stages([stage.role for stage in stages.values()])
    needs = {name: needs_of([*stage.standing, *bill.in_stage(stage.role).lever]) for name, stage in stages.items()}
    return SystemOutcome(bill, needs, stages, first, by, log)


def effect_of_bill(
    outcome: SystemOutcome, today: SystemOutcome, baseline_errors: Sequence[Mapping[str, Floats]], level: float
) -> BillEffect:
    """`outcome` is `today`, unless the bill has to be priced from before an enacted law began.

    `baseline_errors` has, for each number of months that may be shown, half of each stage's range as a share.
    """
    past = today.first - outcome.first
    changes, parts = {name: outcome.change(name) for name in outcome.stages}, _parts(outcome)
    padded = [{name: np.pad(error, (past, 0)) for name, error in errors.items()} for errors in baseline_errors]
    widths = [outcome.half_widths(errors, level) for errors in padded]
    variations = Deferred(partial(_variations, replace(outcome, log=Log()), past))
    effects = {}
    for name, change in changes.items():
        shapes = outcome.direct[name].other_shapes if name in outcome.direct else {}
        effects[name] = StageEffect(
            today.bill,
            change.since(past),
            _reached(today, name),
            {label: path[past:] for label, path in (parts[name] | {"total": change.difference}).items()},
            {len(each[name]) - past: each[name][past:] for each in widths},
            {words: other.difference[past:] for words, other in shapes.items()},
            Deferred(partial(_of_stage, variations, name)),
        )
    return BillEffect(today.bill, effects, {link: flow[past:] for link, flow in outcome.carried.flows.items()})


def _reached(outcome: SystemOutcome, name: str) -> dict[str, tuple[Lever, Sequence[Reach]]]:
    stage, bill = outcome.stages[name], outcome.bill

    def reach(lever: Lever) -> list[Reach]:
        return (
            lever.own_reach() if isinstance(lever, OnItsOwn) else reach_of(outcome.basis(name), lever, stage.standing)
        )

    named = zip(bill.lever_names, bill.lever, strict=True)
    return {label: (lever, reach(lever)) for label, lever in named if stage.role.is_named(lever.stage)}


def _parts(outcome: SystemOutcome) -> dict[str, dict[str, Floats]]:
    """By stage: each lever alone, their interaction, and any returns."""
    bill = outcome.bill

    def without_returns(levers: tuple[Lever, ...]) -> dict[str, Floats]:
        other = outcome.of(replace(bill, lever=levers, returns=None))
        return {name: other.difference(name) for name in outcome.stages}

    if len(bill.lever) < 2 and not bill.returns:
        return {name: {} for name in outcome.stages}
    gross = without_returns(bill.lever)
    alone = {label: without_returns((lever,)) for label, lever in zip(bill.lever_names, bill.lever, strict=True)}
    parts = {name: {label: each[name] for label, each in alone.items()} for name in outcome.stages}
    for name, own in parts.items():
        if len(bill.lever) > 1:
            own["interaction"] = rounded(gross[name] - sum(own.values()), 2)
        if bill.returns:
            own["returns"] = rounded(outcome.difference(name) - gross[name], 2)
    return parts


def _variations(outcome: SystemOutcome, past: int) -> Variations:
    bill = outcome.bill
    fewer = tuple(lever.for_fewer(FEWER_ELIGIBLE) for lever in bill.lever)
    later = tuple(
        replace(lever, from_=Month((lever.from_ or outcome.first) + 12), until=lever.until and Month(lever.until + 12))
        for lever in bill.lever
    )
    others = {
        "A quarter fewer are eligible": outcome.of(replace(bill, lever=fewer)),
        "It starts a year later": outcome.of(replace(bill, lever=later)),
    }
    if any(each.basis.assumed_shape for each in outcome.direct.values()):
        for words, change in OTHER_SPREADS.items():
            needs = {name: replace(each, spread_change=change) for name, each in outcome.needs.items()}
            others[f"Stays are spread {words}"] = replace(outcome, needs=needs)
    return {name: {words: other.change(name).since(past) for words, other in others.items()} for name in outcome.stages}


def _of_stage(variations: Deferred[Variations], name: str) -> dict[str, Change]:
    return variations()[name]
