"""A projection of one population, or of each stage."""

from collections.abc import Mapping
from dataclasses import replace

from slam.months import month_in_words, month_number
from slam.report.narrative import outlook_in_words
from slam.report.results import Projection
from slam.runs.engines import engine_for
from slam.runs.request import Request
from slam.runs.stacking import stacked
from slam.runs.stages import AllStages, one_or_each
from slam.runs.whole_years import offering_whole_years
from slam.settings import Settings


def projection_of_all(request: Request[Settings]) -> Projection:
    return offering_whole_years(request, _projection)


def _projection(request: Request[Settings]) -> Projection:
    engine = one_or_each(request, engine_for)
    if not isinstance(engine, dict):
        return engine.projection()
    system = AllStages.of(request, engine)
    return joined(system, system.projections())


def joined(system: AllStages, projections: Mapping[str, Projection]) -> Projection:
    headline = []
    for name, each in projections.items():
        year = each.annual.iloc[: max(each._options.short_range_years, 1)].iloc[-1]
        headline.append(
            f"{name.capitalize()}: {each.opening:,} at the end of {month_in_words(month_number(each.as_of))}, and "
            f"{year['population']:,} by {month_in_words(month_number(year['month']))}, "
            f"{outlook_in_words(each.opening, year, each._options.level)}."
        )
    saved = {name: each._saved for name, each in projections.items()}
    return stacked(
        system.request,
        projections,
        headline,
        links=system.links,
        _saved=replace(next(iter(saved.values())), stages=saved),
    )
