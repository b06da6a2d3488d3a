"""One run, from top to bottom. Each step takes frozen values and returns one, with what it has to tell."""

from functools import partial

from slam.deferred import Deferred
from slam.report.results import Comparison, Projection
from slam.runs.costing import cost
from slam.runs.forecasting import SystemForecast, forecast, with_laws
from slam.runs.horizon import cut
from slam.runs.laws import on_own_admissions, price_laws
from slam.runs.pricing import Effects, price
from slam.runs.reading import read
from slam.runs.results.all_stages import result
from slam.runs.results.whole_years import offering_whole_years
from slam.runs.settling import RunRequest


def run(request: RunRequest) -> Projection | Comparison:
    """A comparison if there are bills. A lone prison is a system of one stage."""
    once = request.cache.once
    system = once(read, request.to_read)
    laws = once(price_laws, system, request.laws, request.method)  # as bills are, from before they began
    without_laws = once(forecast, system, laws, request.method)  # without them, to past the last fiscal year
    laws = once(on_own_admissions, without_laws, request.laws, request.method)
    baseline = once(with_laws, without_laws, laws)
    effects = price(baseline, request.bills, request.settings)  # carried between stages
    in_whole_years = Deferred(partial(report, request.in_whole_years, baseline, effects))
    return offering_whole_years(
        report(request, baseline, effects), in_whole_years, request.settings.projection.whole_years
    )


def report(request: RunRequest, baseline: SystemForecast, effects: Effects) -> Projection | Comparison:
    shown = cut(baseline, request.settings)
    money = cost(shown, effects, request.settings)
    return result(request, baseline.system, shown, effects, money)


def project(request: RunRequest) -> Projection:
    projection = run(request)
    assert isinstance(projection, Projection), "the request has bills"
    return projection
