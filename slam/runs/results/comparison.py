"""One stage's `Comparison`, and what only a comparison of several stages has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from slam.log import Log
from slam.policy.money.budget import FiscalYears
from slam.policy.money.headline import is_priced
from slam.policy.stage_roles import StageRole
from slam.report import impact_frames
from slam.report.results import Comparison, Projection
from slam.report.workings import ComparisonWorkings
from slam.runs.costing import StageMoney
from slam.runs.request import Request
from slam.runs.system import System, given_for
from slam.settings import Settings
from slam.stages.effects import BillEffect
from slam.stages.payers import Payer, payers_frame, system_in_words

FULL_HEADLINES = 3  # with more scenarios, each gets one sentence


def comparison_of(request: Request[Settings], projection: Projection, money: StageMoney) -> Comparison:
    impacts = money.impacts
    sentences_each = 1 if len(impacts) > FULL_HEADLINES else None
    headline = [sentence for each in impacts for sentence in each.headline[:sentences_each]]
    levers = {f"{each.name}, {name}": words for each in impacts for name, words in each.levers.items()}
    population = projection.monthly["population"].to_numpy()
    groups, groups_annual = impact_frames.group_frames(impacts, projection.groups, request.settings.data.by)
    return Comparison(
        **request.story(headline, levers),
        baseline=projection,
        monthly=impact_frames.monthly_frame(impacts, population),
        annual=impact_frames.annual_frame(impacts, population),
        levers=impact_frames.levers_frame(impacts),
        groups=groups,
        groups_annual=groups_annual,
        priced=is_priced(money.costs),
        _workings=ComparisonWorkings(tuple(impacts)),
    )


def payer_of(role: StageRole, money: StageMoney, settings: Settings) -> Payer:
    given = given_for(role.name, settings)
    priced = is_priced(money.costs) if role.is_main else given.cost_per_day is not None
    name = given.payer or ("counties" if role.kind == "jail" else "state")
    return Payer(name, given.caseload, money.costs.cost_per_day, priced)


def with_payer(result: Comparison, payer: Payer) -> Comparison:
    officers = (result.annual["average_beds"] / (payer.caseload or float("nan"))).round(2)
    return replace(result, annual=result.annual.assign(officers=officers, payer=payer.name))


def headline_and_payers(
    money: Mapping[str, StageMoney], payers: Mapping[str, Payer], illustrative: bool
) -> tuple[list[str], pd.DataFrame]:
    main, headline, tables = next(iter(money.values())), [], {}
    for number, own in enumerate(main.impacts):
        impacts = {name: each.impacts[number] for name, each in money.items()}
        headline += system_in_words(impacts, payers, illustrative)
        if len(main.impacts) <= FULL_HEADLINES and "capacity" in main.costs.given:
            headline.append(own.headline[-1])
        tables[own.name] = payers_frame(impacts, payers)
    return headline, _by_bill(tables)


def moved_frame(bills: Sequence[BillEffect], years: FiscalYears) -> pd.DataFrame:
    def rows(bill: BillEffect) -> list[tuple[str, str, str, float]]:
        return [
            (year, *link, round(people, 2))
            for link, flow in bill.moved.items()
            for year, people in zip(years.labels, years.total(flow), strict=True)
        ]

    columns = ["fiscal_year", "from", "to", "difference"]
    return _by_bill({each.bill.name: pd.DataFrame(rows(each), columns=columns) for each in bills})


def _by_bill(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    joined = pd.concat([frame.assign(name=name) for name, frame in frames.items()], ignore_index=True)
    return joined if len(frames) > 1 else joined.drop(columns="name")


def limits_of_links(system: System, linked: set[str], bills: Sequence[BillEffect], grouped: bool) -> Log:
    log = Log()
    if unlinked := [name for name in system.stages if name not in linked]:
        (log.note if linked else log.warn)(
            f"Nobody is known to move from {' or '.join(unlinked)} to another stage, so no effect is carried from "
            "there. Links come from records with the same ids, or from 'then' under [stages] in a run file."
        )
    if linked and any(each.bill.returns for each in bills):
        log.warn("[returns] adds returns to those that the links already carry. Count only new crimes in it.")
    if grouped:
        log.note("An effect that is carried to another stage is split among groups as the bill's own effect is.")
    return log
