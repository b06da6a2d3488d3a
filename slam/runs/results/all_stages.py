"""A run's result: a lone prison's own, or each stage's joined into one."""

from collections.abc import Mapping
from dataclasses import replace

from slam.log import Log
from slam.months import month_in_words, month_number
from slam.report.narrative import outlook_in_words
from slam.report.results import Comparison, Projection, workings_of
from slam.runs.costing import StageMoney
from slam.runs.horizon import ShownSystem
from slam.runs.pricing import Effects
from slam.runs.results import comparison
from slam.runs.results.joining import for_stage, for_system, joined
from slam.runs.results.projection import projection_of
from slam.runs.settling import RunRequest
from slam.runs.system import System, in_stage


def result(
    request: RunRequest, system: System, shown: ShownSystem, effects: Effects, money: Mapping[str, StageMoney]
) -> Projection | Comparison:
    projections, comparisons = {}, {}
    for name, stage in shown.stages.items():
        own = for_stage(request, name, stage.settings, shown.log, stage.log)
        with in_stage(name):
            projections[name] = projection_of(own, stage, money[name])
        if effects.bills:
            log = Log.of(own.log, effects.stage_logs[name], Log() if name else effects.log, money[name].log)
            own = replace(own, settings=stage.whole.stage.settings(request.settings), log=log)
            comparisons[name] = comparison.comparison_of(own, projections[name], money[name])
    if "" in projections:
        return (comparisons or projections)[""]
    request = for_system(request, shown.log)
    if not effects.bills:
        return _joined_projections(request, system, projections)
    return _joined_comparisons(request, system, comparisons, effects, money)


def _joined_projections(request: RunRequest, system: System, projections: Mapping[str, Projection]) -> Projection:
    options, headline = request.settings.projection, []
    for name, each in projections.items():
        year = each.annual.iloc[: max(options.short_range_years, 1)].iloc[-1]
        headline.append(
            f"{name.capitalize()}: {each.opening:,} at the end of {month_in_words(month_number(each.as_of))}, and "
            f"{year['population']:,} by {month_in_words(month_number(year['month']))}, "
            f"{outlook_in_words(each.opening, year, options.level)}."
        )
    main = workings_of(next(iter(projections.values())))
    saved = replace(main.saved, stages={name: workings_of(each).saved for name, each in projections.items()})
    return joined(request, projections, headline, links=system.links, _workings=replace(main, saved=saved))


def _joined_comparisons(
    request: RunRequest,
    system: System,
    comparisons: Mapping[str, Comparison],
    effects: Effects,
    money: Mapping[str, StageMoney],
) -> Comparison:
    settings, main = request.settings, system.main.role.name
    limits = comparison.limits_of_links(system, set(system.links["from"]), effects.bills, bool(settings.data.by))
    request = for_system(request, limits, effects.log)
    payers = {name: comparison.payer_of(stage.role, money[name], settings) for name, stage in system.stages.items()}
    if unpriced := [name for name, payer in payers.items() if not payer.priced and name != main]:
        request.log.note(
            f"No cost a day is given for {' or '.join(unpriced)}, so any dollars there are at invented ones."
        )
    headline, by_payer = comparison.headline_and_payers(money, payers, settings.budget.illustrative)
    return joined(
        request,
        {name: comparison.with_payer(each, payers[name]) for name, each in comparisons.items()},
        headline,
        baseline=_joined_projections(request, system, {name: each.baseline for name, each in comparisons.items()}),
        payers=by_payer,
        links=comparison.moved_frame(effects.bills, money[main].years),
        assumptions=comparisons[main].assumptions,
        priced=all(payer.priced for payer in payers.values()),
        _workings=replace(workings_of(comparisons[main]), payers=payers),
    )
