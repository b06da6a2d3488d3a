"""Bills, priced for one population or across a system of stages."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from slam.errors import InputError
from slam.policy.effects.of_bill import BillOutcome
from slam.policy.money.headline import is_priced
from slam.policy.scenario import Scenario
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.moves import is_custody
from slam.report.results import Comparison, Projection
from slam.runs.comparing import FULL_HEADLINES, Bases, Scenarios, baseline_of, comparison_of, read_scenarios
from slam.runs.enacted import check_one_stage
from slam.runs.engines import Engine, engine_for
from slam.runs.projecting_stages import joined, projection_of_all
from slam.runs.request import Request
from slam.runs.stacking import stacked
from slam.runs.stages import AllStages, given_for, one_or_each
from slam.runs.whole_years import offering_whole_years
from slam.settings import Settings
from slam.stages.carrying import Stage, StageOutcome, SystemOutcome
from slam.stages.payers import Payer, payers_frame, system_in_words


def with_scenarios(request: Request[Settings], scenarios: Scenarios) -> Projection | Comparison:
    bills = read_scenarios(request, scenarios)
    if not bills:
        return projection_of_all(request)
    return offering_whole_years(request, lambda own: _comparison(own, bills))


def _comparison(request: Request[Settings], bills: Sequence[Scenario]) -> Comparison:
    engine = one_or_each(request, lambda own: engine_for(own, [name for bill in bills for name in bill.needs.columns]))
    if isinstance(engine, dict):
        return _across_stages(
            AllStages.of(
                request, engine, lambda stage: [name for bill in bills for name in bill.in_stage(stage).needs.columns]
            ),
            bills,
        )
    projection, bases = engine.projection(), Bases(engine.basis)
    population = baseline_of(projection, request.settings).population

    def outcome(bill: Scenario) -> BillOutcome:
        check_one_stage(bill, request.settings)
        return BillOutcome(bill, bill.needs, bases, population, request.settings.data.by, request.log)

    return comparison_of(request, projection, bills, outcome)


def _basis_for(name: str, engine: Engine, system: AllStages) -> Callable[[Needs], Basis]:
    engine.moves = None if name in system.shares else system.moves.get(name)
    revoked = (
        0.0 if is_custody(name) else sum(share for to, share in system.shares.get(name, {}).items() if is_custody(to))
    )
    return Bases(lambda needs: replace(engine.basis(needs), failure_share=revoked))


def _across_stages(system: AllStages, bills: Sequence[Scenario]) -> Comparison:
    request, log = system.request, system.request.log
    projections = system.projections()
    baselines = {name: baseline_of(projections[name], own.settings) for name, own in system.requests.items()}
    stages = {
        name: Stage(
            _basis_for(name, engine, system),
            baselines[name].population,
            system.shares.get(name, {}),
            baselines[name].error,
        )
        for name, engine in system.engines.items()
    }
    _warn_of_links(system, bills)
    outcomes = {}
    for bill in bills:
        try:
            bill.check_stages(list(stages))
        except InputError as error:
            raise InputError(f"Scenario '{bill.name}': {error}") from None
        needs = {name: bill.in_stage(name).needs for name in stages}
        outcomes[bill.name] = SystemOutcome(bill, needs, stages, system.main.settings.data.by, log)

    def in_stage(name: str) -> Comparison:
        return comparison_of(
            system.requests[name], projections[name], bills, lambda bill: StageOutcome(outcomes[bill.name], name)
        )

    results = {name: in_stage(name) for name in stages}
    payers = {name: _payer(name, result, system) for name, result in results.items()}
    main, headline, money = next(iter(results)), [], {}
    for number, bill in enumerate(bills):
        impacts = {name: result._impacts[number] for name, result in results.items()}
        headline += system_in_words(impacts, payers, request.settings.budget.illustrative)
        if len(bills) <= FULL_HEADLINES and baselines[main].capacity_known:
            headline.append(impacts[main].headline[-1])
        money[bill.name] = payers_frame(impacts, payers)
    years = baselines[main].years
    moved = {
        name: pd.DataFrame(
            [
                (year, *link, round(people, 2))
                for link, flow in outcome.carried.flows.items()
                for year, people in zip(years.labels, years.total(flow), strict=True)
            ],
            columns=["fiscal_year", "from", "to", "difference"],
        )
        for name, outcome in outcomes.items()
    }
    for name, result in results.items():
        officers = (result.annual["average_beds"] / (payers[name].caseload or float("nan"))).round(2)
        results[name] = replace(result, annual=result.annual.assign(officers=officers, payer=payers[name].name))
    if unpriced := [name for name, payer in payers.items() if not payer.priced and name != main]:
        log.note(f"No cost a day is given for {' or '.join(unpriced)}, so any dollars there are at invented ones.")
    return stacked(
        request,
        results,
        headline,
        baseline=joined(system, {name: result.baseline for name, result in results.items()}),
        payers=_by_name(money),
        links=_by_name(moved),
        assumptions=results[main].assumptions,
        priced=all(payer.priced for payer in payers.values()),
        _payers=payers,
    )


def _by_name(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    joined = pd.concat([frame.assign(name=name) for name, frame in frames.items()], ignore_index=True)
    return joined if len(frames) > 1 else joined.drop(columns="name")


def _payer(name: str, result: Comparison, system: AllStages) -> Payer:
    given, costs = given_for(name, system.request.settings), result.baseline._costs
    priced = is_priced(costs) if name == next(iter(system.engines)) else given.cost_per_day is not None
    return Payer(Payer.name_for(name, given), given.caseload, costs.cost_per_day, priced)


def _warn_of_links(system: AllStages, bills: Sequence[Scenario]) -> None:
    log, linked = system.request.log, set(system.links["from"])
    if unlinked := [name for name in system.engines if name not in linked]:
        (log.note if linked else log.warn)(
            f"Nobody is known to move from {' or '.join(unlinked)} to another stage, so no effect is carried from "
            "there. Links come from records with the same ids, or from 'then' under [stages] in a run file."
        )
    if linked and any(bill.returns for bill in bills):
        log.warn("[returns] adds returns to those that the links already carry. Count only new crimes in it.")
    if system.request.settings.data.by:
        log.note("An effect that is carried to another stage is split among groups as the bill's own effect is.")
