"""Forecasts by group. Each has its own trend and curves, and is then scaled to the total, which never changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, hold_last, ratio
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.admissions.trends import share_path
from slam.forecast.cohort_model import population_path
from slam.forecast.counts.from_counts import has_flows, with_estimated_flows
from slam.forecast.counts.group_curves import curves_for
from slam.forecast.history import History
from slam.forecast.inputs import Counts, Inputs
from slam.forecast.model import ModelRun
from slam.forecast.population.combination import Combination
from slam.forecast.population.past import PopulationPast
from slam.forecast.segments import members_of_groups, segments_of
from slam.log import Log
from slam.settings import Settings
from slam.slam2.flows import Flows
from slam.slam2.spread import spread_totals

Labels = tuple[str, ...]


@dataclass(frozen=True)
class GroupPath:
    """One group's projection in whole people, and its past."""

    flows: Flows
    history: History


@dataclass(frozen=True)
class GroupForecasts:
    """Every group's forecast, before they are scaled to the total. Arrays have shape (groups, months)."""

    histories: Mapping[Labels, History]
    opening: Floats
    admissions: Floats | None  # None if the groups have no flows
    population: Floats

    def scaled_to(self, total: Flows) -> dict[Labels, GroupPath]:
        """Return each group's path in whole people, such that together they make up `total`."""
        months = len(total.population)
        if self.admissions is None:
            flows = _split_population(total, self.opening, self.population[:, :months])
        else:
            flows = split_flows(total, self.opening, self.admissions[:, :months], self.population[:, :months])
        pairs = zip(self.histories.items(), flows, strict=True)
        return {labels: GroupPath(group_flows, history) for (labels, history), group_flows in pairs}

    def following(self, paths: "GroupForecasts") -> "GroupForecasts":
        """Put each group on its row of `paths`, which were forecast under enacted laws, if it has one there.

        It still starts from its own opening count. The gap between the two shrinks if the group does.
        """
        months, rows_of_paths = self.population.shape[1], {labels: row for row, labels in enumerate(paths.histories)}
        population, admissions = self.population.copy(), None if self.admissions is None else self.admissions.copy()
        for group, labels in enumerate(self.histories):
            if (row := rows_of_paths.get(labels)) is None:
                continue
            path, opening = hold_last(paths.population[row], months), paths.opening[row]
            gap = (self.opening[group] - opening) * np.minimum(ratio(path, opening, 1.0), 1)
            population[group] = np.maximum(path + gap, 0)
            if admissions is not None and paths.admissions is not None:
                admissions[group] = hold_last(paths.admissions[row], months)
        return replace(self, admissions=admissions, population=population)


def forecast_groups(inputs: Inputs, settings: Settings, run: ModelRun) -> GroupForecasts | None:
    """Run the model for each group, with everyone's release-rate multiplier. Return None if all groups are empty."""
    total, as_of = run.projected, inputs.as_of
    months = len(total.population)
    if isinstance(inputs.data, Counts):
        columns = [inputs.data.columns[name] for name in settings.data.by]
        histories = {
            labels: replace(inputs.data.history(as_of, members), shocks=run.history.shocks)
            for labels, members in members_of_groups(columns, len(inputs.data.population))
        }
        if not all(has_flows(with_estimated_flows(history, inputs.curves, Log())) for history in histories.values()):
            return _by_trend(histories, months)
    segments = segments_of(inputs, settings, run, settings.data.by)
    if not (segments := [segment for segment in segments if segment.stock.count.any() or segment.mix.count.any()]):
        return None
    everyone = with_estimated_flows(run.history, curves_for(inputs), Log())
    histories = {segment.labels: segment.history for segment in segments}
    shares = np.array([segment.mix.count.sum() for segment in segments])
    admissions = trending_shares(shares, list(histories.values()), everyone, months) * total.admissions
    multiplier = None if run.model.multiplier is None else run.model.future_multiplier
    population = []
    for segment, group_admissions in zip(segments, admissions, strict=True):
        cohorts = segment.stock + spread_totals(segment.mix, as_of, group_admissions, by_month=False)
        population.append(population_path(segment.curves, cohorts, as_of, months, multiplier))
    opening = np.array([segment.stock.count.sum() for segment in segments])
    return GroupForecasts(histories, opening, admissions, np.array(population))


def _by_trend(histories: Mapping[Labels, History], months: int) -> GroupForecasts:
    opening = np.array([history.population[-1] for history in histories.values()])
    paths = [Combination().forecast(PopulationPast(history), months) for history in histories.values()]
    return GroupForecasts(histories, opening, None, np.array(paths))


def trending_shares(
    shares: Floats, histories: Sequence[History], everyone: History, months: int, months_behind: float = 6
) -> Floats:
    """Return each group's share of each month's admissions, with shape (groups, months).

    They start from `shares`, which were measured `months_behind` the end of the data, and follow any clear trends.
    """
    whole = monthly_admissions(everyone)
    paths = np.array([share_path(monthly_admissions(history), whole, months, months_behind) for history in histories])
    unscaled = shares[:, None] * paths
    return ratio(unscaled, unscaled.sum(axis=0)) * float(shares.sum())


def apportion(total: float, weights: Floats) -> Floats:
    """Divide a whole number in proportion to the weights, by the method of largest remainders."""
    weights = np.maximum(weights, 0)
    exact = total * ratio(weights, weights.sum(), 1 / len(weights))
    whole: Floats = np.floor(exact + 1e-9)
    whole[np.argsort(whole - exact, kind="stable")[: round(total - whole.sum())]] += 1
    return whole


def split_flows(total: Flows, opening: Floats, admissions: Floats, population: Floats) -> list[Flows]:
    """Divide each month's whole admissions and releases among the groups, keeping each near its own forecast."""
    inside = whole_opening = apportion(total.opening, opening)
    targets = ratio(population, population.sum(axis=0), 1 / len(opening)) * total.population
    cumulative = np.cumsum(admissions, axis=1)
    cumulative = ratio(cumulative, cumulative.sum(axis=0)) * np.cumsum(total.admissions)
    whole_admissions, whole_population = np.zeros(population.shape), np.zeros(population.shape)
    admitted_so_far = np.zeros(len(opening))
    for month, (arriving, leaving) in enumerate(zip(total.admissions, total.releases, strict=True)):
        whole_admissions[:, month] = apportion(arriving, cumulative[:, month] - admitted_so_far)
        admitted_so_far += whole_admissions[:, month]
        inside = inside + whole_admissions[:, month]
        excess, sign = inside - targets[:, month], np.sign(leaving)
        inside = whole_population[:, month] = inside - sign * apportion(abs(leaving), sign * excess)
    groups = zip(whole_opening, whole_admissions, whole_population, strict=True)
    return [Flows.from_population(total.start, *group) for group in groups]


def _split_population(total: Flows, opening: Floats, population: Floats) -> list[Flows]:
    unknown = np.full(len(total.population), np.nan)
    whole = np.transpose([apportion(*month) for month in zip(total.population, population.T, strict=True)])
    paths = zip(apportion(total.opening, opening), whole, strict=True)
    return [Flows(total.start, first, unknown, unknown, path) for first, path in paths]
