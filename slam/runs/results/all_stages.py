"""A run's result: a lone prison's own, or each stage's joined into one."""

from collections.abc import Mapping
from dataclasses import replace

from slam.log import Log
from slam.months import month_in_words, month_number
from slam.policy.stage_roles import PRISON
from slam.report.impact_frames import arithmetic_last, payers_frame
from slam.report.narrative import outlook_in_words
from slam.report.results import Comparison, Projection, workings_of
from slam.runs.costing import StageMoney
from slam.runs.horizon import ShownSystem
from slam.runs.pricing import Effects
from slam.runs.results import comparison
from slam.runs.results.joining import for_stage, for_system, joined
from slam.runs.results.projection import projection_of
from slam.runs.settling import RunRequest
from slam.runs.system import System, in_stage, settings_for
from slam.validation.accuracy import no_change_caveat


def result(
    request: RunRequest, system: System, shown: ShownSystem, effects: Effects, money: Mapping[str, StageMoney]
) -> Projection | Comparison:
    projections, comparisons, alone = {}, {}, len(effects.roles) == 1
    for name, role in effects.roles.items():
        stage, own_money = shown.stages.get(name), money[name]
        settings = settings_for(
            role, stage.settings.data if stage else replace(request.settings.data, by=()), request.settings
        )
        own = for_stage(request, name, stage.settings if stage else settings, shown.log, stage.log if stage else Log())
        if not effects.bills:
            own.log.repeat(own_money.log)
        if stage:
            with in_stage(name):
                projections[name] = projection_of(own, stage, own_money)
        if effects.bills:
            log = Log.of(own.log, effects.stage_logs[name], effects.log if alone else Log(), own_money.log)
            own = replace(own, settings=settings, log=log)
            comparisons[name or PRISON] = comparison.comparison_of(own, projections.get(name), own_money.impacts)
    if alone and "" in effects.roles:
        return comparisons[PRISON] if comparisons else projections[""]
    request = for_system(request, shown.log)
    baseline = projections.get("") or (_joined_projections(request, system, projections) if projections else None)
    if comparisons:
        return _joined_comparisons(request, system, baseline, comparisons, effects)
    assert baseline is not None
    return baseline


def _joined_projections(request: RunRequest, system: System, projections: Mapping[str, Projection]) -> Projection:
    options, headline = request.settings.projection, []
    for name, each in projections.items():
        year = each.annual.iloc[: max(options.short_range_years, 1)].iloc[-1]
        headline.append(
            f"{name.capitalize()}: {each.opening:,} at the end of {month_in_words(month_number(each.as_of))}, and "
            f"{year['population']:,} by {month_in_words(month_number(year['month']))}, "
            f"{outlook_in_words(each.opening, year, options.level)}."
        )
        headline += [f"{name.capitalize()}: {text}" for text in no_change_caveat(each.accuracy)]
    main = workings_of(next(iter(projections.values())))
    saved = replace(main.saved, stages={name: workings_of(each).saved for name, each in projections.items()})
    return joined(request, projections, headline, links=system.links, _workings=replace(main, saved=saved))


def _joined_comparisons(
    request: RunRequest,
    system: System,
    baseline: Projection | None,
    comparisons: Mapping[str, Comparison],
    effects: Effects,
) -> Comparison:
    limits = comparison.limits_of_links(
        system, set(system.links["from"]), effects.bills, bool(request.settings.data.by)
    )
    bills = list(zip(*(workings_of(each).impacts for each in comparisons.values()), strict=True))
    result = joined(
        for_system(request, limits, effects.log),
        {name: _with_payer(each) for name, each in comparisons.items()},
        comparison.headline_of(bills),
        baseline=baseline,
        payers=payers_frame(bills),
        links=comparison.moved_frame(effects.bills, bills[0][0].baseline.years),
        assumptions=next(iter(comparisons.values())).assumptions,
    )
    return replace(result, annual=arithmetic_last(result.annual))


def _with_payer(result: Comparison) -> Comparison:
    baseline = workings_of(result).impacts[0].baseline
    officers = (result.annual["average_beds"] / (baseline.caseload or float("nan"))).round(2)
    return replace(result, annual=arithmetic_last(result.annual.assign(officers=officers, payer=baseline.payer)))
