"""The target path, to which the model is calibrated.

By default it is the forecast from flows, averaged with the forecast from the population's own trend.
See "The target and calibration" in docs/method.md. docs/accuracy.md says which data the constants were chosen on.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from slam.arrays import Floats, Ints, ratio
from slam.forecast.cohort_model import CohortModel
from slam.forecast.history import History, Shock, without_laws
from slam.forecast.inputs import Inputs
from slam.forecast.model import StartingPoint
from slam.forecast.population.combination import Combination
from slam.forecast.population.past import USUAL_VARIATION, PopulationPast
from slam.forecast.population.selection import DEFAULT, SLAM2, forecasts_by_name, names_slam2
from slam.forecast.release_rate import ReleaseHistory
from slam.forecast.shocks.detection import with_shocks
from slam.prbfct.curves import mean_months
from slam.settings import Settings
from slam.slam2.flows import Flows

EVEN_STAY = 9  # This mean stay, in months, gives even odds before allowing for a small population or past errors.
MIN_PRIOR_ODDS = 3 / 7  # The flows start with at least 30% of the weight. Past errors can lower it.
# After n past tests, the odds in favor of the flows are multiplied by the ratio of the trend's error to the flows'
# error, raised to the power ERROR_POWER * n / (n + PRIOR_TESTS).
ERROR_POWER, PRIOR_TESTS = 6, 4
MAX_TESTS, MONTHS_BETWEEN_TESTS, MIN_MONTHS_OF_FLOWS = 8, 6, 6


@dataclass(frozen=True)
class Target:
    """A population for each month ahead, and where it came from."""

    population: Floats
    weight_of_flows: float | None  # in the default target; None if the curves are to be used as they are
    forecasts: Mapping[str, Floats]  # the populations of the user's forecasters, by name


def choose_target(flows: Flows, plain: CohortModel, point: StartingPoint, inputs: Inputs, settings: Settings) -> Target:
    """Return the mean of the user's forecasters, or the default target if there are none.

    `flows` is the forecast from admissions and the release rate, and `plain` is the same model with no multiplier.
    """
    # Records already show part of a law that has begun. Targets are made without that part, which is then put back.
    history, laws, months = without_laws(point.history, inputs.enacted), inputs.enacted, plain.horizon
    law_effect = laws.since(inputs.as_of - 1, months + 1, "in_records") if laws else np.zeros(months + 1)
    law_effect_today, law_effect = law_effect[0], law_effect[1:]
    path, weight, forecasts = np.maximum(flows.population[-months:] - law_effect, 0), None, {}
    if point.releases:
        path, weight = _default_target(path, flows.opening - law_effect_today, history, point, settings)
    if inputs.forecasters:
        model_paths = {DEFAULT: path}
        if names_slam2(inputs.forecasters):
            model_paths[SLAM2] = np.maximum(plain.run().population[-months:] - law_effect, 0)
        horizon = settings.projection.months
        forecasts = forecasts_by_name(inputs.forecasters, PopulationPast(history), horizon, model_paths)
        path = np.mean(list(forecasts.values()), axis=0)
    return Target(np.maximum(path + law_effect[: len(path)], 0), weight, forecasts)


def _default_target(
    from_flows: Floats, opening: float, history: History, point: StartingPoint, settings: Settings
) -> tuple[Floats, float]:
    """Return the target for each month ahead, and the weight that `from_flows` has in it.

    That forecast, its `opening` population and the `history` all leave out any enacted laws.
    """
    assert point.releases is not None
    has_monthly_flows = history.step == 1 and point.releases.months >= 12
    past = PopulationPast(population_alone(history, settings) if has_monthly_flows else history)
    if not len(past.yearly_growth):
        return from_flows, 1.0
    from_trend = Combination().forecast(past, len(from_flows)) * opening / past.population
    weight = weight_of_flows(point, past.counted) if has_monthly_flows else 0.0
    return weight * from_flows + (1 - weight) * from_trend, weight


def population_alone(history: History, settings: Settings) -> History:
    """Return the history without its flows, and without the years in which the records were still filling.

    Shocks that the user marked are kept. Any others are detected afresh, from the population alone.
    """
    unknown = np.full(len(history.population), np.nan)
    population = np.where(history.months >= min(history.filled, history.last), history.population, np.nan)
    alone = replace(history, admissions=unknown, releases=unknown, population=population)
    dismissed = {months: kind for months, kind in settings.projection.shocks.items() if kind == "ordinary"}
    marked = [shock for shock in history.shocks if shock.marked]
    detected = [
        shock
        for shock in with_shocks(alone, dismissed).shocks
        if all(shock.last < other.first or shock.first > other.felt_until for other in marked)
    ]
    return replace(alone, shocks=tuple(sorted([*detected, *marked], key=lambda shock: shock.first)))


def weight_of_flows(point: StartingPoint, population_only: History) -> float:
    """Return the weight of the forecast from flows, from the length of stay and both forecasts' past errors.

    The forecast from flows is scored against the recorded population. The trend forecast is scored against that
    population without the effects of any enacted laws, since that is what it learns from.
    """
    assert point.releases is not None
    origins, mean_stay = _test_origins(point.releases, population_only), mean_months(point.curves.overall())
    credibility = len(origins) / (len(origins) + PRIOR_TESTS)
    # In a small system today's count is partly chance, which only the flows can see past.
    chance_variance = -np.expm1(-12 / max(mean_stay, 1)) / max(population_only.population[-1], 1)
    odds = max(mean_stay / EVEN_STAY, MIN_PRIOR_ODDS) * (1 + chance_variance / USUAL_VARIATION**2) ** (1 - credibility)
    if len(origins):
        from_trend = np.array([_year_ahead_trend_forecast(population_only, origin) for origin in origins.tolist()])
        trend_error = _mean_error(from_trend, _population_at(population_only, origins + 12))
        flow_error = _mean_error(
            point.releases.year_ahead_forecasts(origins), _population_at(point.history, origins + 12)
        )
        odds *= (trend_error / flow_error) ** (ERROR_POWER * credibility)
    return float(odds / (1 + odds))


def _test_origins(releases: ReleaseHistory, history: History) -> Ints:
    """Return the past months from which both forecasts can be tested a year ahead, outside any shock."""
    earliest = max(releases.first + MIN_MONTHS_OF_FLOWS, history.filled + 12)
    # They are fixed in the calendar, so that one more month of data does not replace all of them.
    latest = history.last - 12 - (history.last + 1) % MONTHS_BETWEEN_TESTS
    origins = np.arange(latest, earliest - 1, -MONTHS_BETWEEN_TESTS)
    origins = origins[(_population_at(history, origins) > 0) & (_population_at(history, origins + 12) > 0)][:MAX_TESTS]
    for shock in history.shocks:
        origins = origins[(origins + 12 < shock.first) | (origins > shock.last)]
    return origins


def _population_at(monthly: History, months: Ints) -> Floats:
    return monthly.population[months - monthly.last - 1]


def _year_ahead_trend_forecast(history: History, origin: int) -> float:
    earlier_shocks = tuple(shock for shock in history.shocks if shock.last <= origin)
    return remembered_trend_forecast(history.until(origin).population.tobytes(), origin, earlier_shocks)


@lru_cache(maxsize=64)
def remembered_trend_forecast(monthly_population: bytes, origin: int, shocks: tuple[Shock, ...]) -> float:
    """Return the trend forecast a year after `origin`. A backtest asks for each of these many times."""
    population = np.frombuffer(monthly_population)
    unknown = np.full(len(population), np.nan)
    history = History(origin, 1, unknown, unknown, population, shocks=shocks)
    return float(Combination().forecast(PopulationPast(history), 12)[-1])


def _mean_error(forecasts: Floats, actual: Floats) -> float:
    return float(np.abs(ratio(forecasts, actual, 1.0) - 1).mean()) + 1e-6
