"""One stage's `Comparison`, and what only a comparison of several stages has."""

from collections.abc import Sequence

import pandas as pd

from slam.log import Log
from slam.policy.money.budget import FiscalYears
from slam.policy.money.headline import sentences
from slam.policy.money.impact import Impact
from slam.report import impact_frames
from slam.report.impact_frames import by_bill
from slam.report.results import Comparison, Projection
from slam.report.workings import ComparisonWorkings
from slam.runs.request import Request
from slam.runs.system import System
from slam.settings import Settings
from slam.stages.effects import BillEffect

FULL_HEADLINES = 3  # with more scenarios, each gets one sentence


def comparison_of(request: Request[Settings], projection: Projection | None, impacts: Sequence[Impact]) -> Comparison:
    assumptions = {f"{each.name}, {name}": words for each in impacts for name, words in each.assumptions.items()}
    population = projection.monthly["population"].to_numpy() if projection else impacts[0].difference * float("nan")
    groups, groups_annual = impact_frames.group_frames(impacts, request.settings.data.by)
    return Comparison(
        **request.story(headline_of([[each] for each in impacts]), assumptions),
        baseline=projection,
        monthly=impact_frames.monthly_frame(impacts, population),
        annual=impact_frames.annual_frame(impacts, population),
        levers=impact_frames.levers_frame(impacts),
        reached=impact_frames.reached_frame(impacts),
        payers=impact_frames.payers_frame([[each] for each in impacts]),
        groups=groups,
        groups_annual=groups_annual,
        priced=impacts[0].baseline.costs.priced,
        _workings=ComparisonWorkings(tuple(impacts)),
    )


def headline_of(bills: Sequence[Sequence[Impact]]) -> list[str]:
    """Each bill has an impact on every stage."""
    return [sentence for each in bills for sentence in sentences(each)[: 1 if len(bills) > FULL_HEADLINES else None]]


def moved_frame(bills: Sequence[BillEffect], years: FiscalYears) -> pd.DataFrame:
    def rows(bill: BillEffect) -> list[tuple[str, str, str, float]]:
        return [
            (year, *link, round(people, 2))
            for link, flow in bill.moved.items()
            for year, people in zip(years.labels, years.total(flow), strict=True)
        ]

    columns = ["fiscal_year", "from", "to", "difference"]
    return by_bill({each.bill.name: pd.DataFrame(rows(each), columns=columns) for each in bills})


def limits_of_links(system: System, linked: set[str], bills: Sequence[BillEffect], grouped: bool) -> Log:
    log = Log()
    if len(system.stages) > 1 and (unlinked := [name for name in system.stages if name not in linked]):
        (log.note if linked else log.warn)(
            f"Nobody is known to move from {' or '.join(unlinked)} to another stage, so no effect is carried from "
            "there.",
            "Give records with the same ids, or 'then' under [stages] in a run file.",
        )
    if linked and any(each.bill.returns for each in bills):
        log.warn(
            "The bill adds returns to prison to those that the links already carry.",
            "Count only new crimes in [returns].",
        )
    if linked and any(each.bill.on_their_own for each in bills):
        log.warn(
            "The cases that a bill lists itself are not carried to other stages.", "Give each stage its own change."
        )
    if grouped and linked:
        log.note("An effect that is carried to another stage is split among groups as the bill's own effect is.")
    return log
