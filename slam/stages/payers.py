"""Who pays for what a bill does to each stage."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from slam.months import month_in_words
from slam.policy.money.headline import dollars, final_range
from slam.policy.money.impact import Impact


@dataclass(frozen=True)
class Payer:
    name: str
    caseload: float | None
    cost_per_day: float
    priced: bool


def payers_frame(impacts: Mapping[str, Impact], payers: Mapping[str, Payer]) -> pd.DataFrame:
    """One bill's change in people, officers and dollars, by stage and fiscal year."""
    return pd.concat(
        (
            pd.DataFrame(
                {
                    "fiscal_year": impact.paths.years.labels,
                    "stage": stage,
                    "payer": payers[stage].name,
                    "people": impact.note["beds"],
                    "officers": impact.note["beds"] / (payers[stage].caseload or float("nan")),
                    "recurring_cost": impact.note["recurring_cost"],
                    "one_time_cost": impact.note["construction_cost"],
                }
            )
            for stage, impact in impacts.items()
        ),
        ignore_index=True,
    )


def system_in_words(impacts: Mapping[str, Impact], payers: Mapping[str, Payer], illustrative: bool) -> list[str]:
    first = next(iter(impacts.values()))
    changes = []
    for stage, impact in impacts.items():
        final, caseload = impact.difference[-1], payers[stage].caseload
        asides = [within] if (within := final_range(impact.difference, impact.width)) else []
        asides += [f"{final / caseload:+,.1f} officers"] if caseload and round(final) else []
        changes.append(f"{stage} {round(final):+,}" + (f" ({'; '.join(asides)})" if asides else ""))
    when = month_in_words(int(first.paths.years.months[-1]))
    return [
        f"{first.name}: by {when} the populations change: {', '.join(changes)}.",
        *_money(impacts, payers, illustrative),
    ]


def _money(impacts: Mapping[str, Impact], payers: Mapping[str, Payer], illustrative: bool) -> list[str]:
    moved = [stage for stage, impact in impacts.items() if abs(impact.difference).max() >= 0.5]
    if not any(payers[stage].priced for stage in moved):
        return []
    if unpriced := [stage for stage in moved if not payers[stage].priced]:
        return [
            f"No cost a day is given for {' or '.join(unpriced)}, so the bill is not priced: a saving elsewhere "
            "may only have moved there."
        ]
    frame = payers_frame({stage: impacts[stage] for stage in moved}, payers)
    totals = frame.groupby("payer", sort=False)[["recurring_cost", "one_time_cost"]].sum()

    def amount(cost: float) -> str:
        return f"{'a saving' if cost < 0 else 'a cost'} of {dollars(cost)}"

    recurring = [f"for the {payer}, {amount(cost)}" for payer, cost in totals["recurring_cost"].items()]
    if len(recurring) > 1:
        recurring.append(f"for all payers together, {amount(totals['recurring_cost'].sum())}")
    once = [
        f"for the {payer}, {amount(cost)} in construction" for payer, cost in totals["one_time_cost"].items() if cost
    ]
    prices = " These are at illustrative prices." if illustrative else ""
    return [f"Recurring, in all: {'; '.join(recurring)}. One-time: {'; '.join(once) or 'nothing'}.{prices}"]
