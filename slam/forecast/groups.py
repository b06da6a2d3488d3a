"""Each group on its own trend and curves, then scaled to the total, which `--by` therefore never changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, hold_last, ratio
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.admissions.trends import share_path
from slam.forecast.counts.from_counts import has_flows, with_estimated_flows
from slam.forecast.counts.group_curves import curves_for
from slam.forecast.inputs import Counts, History, Inputs
from slam.forecast.model import ModelRun
from slam.forecast.population.combination import Combination
from slam.forecast.population.past import PopulationPast
from slam.forecast.segments import members_of_groups, segments_of
from slam.log import Log
from slam.settings import Settings
from slam.slam2.cohorts import expected_population
from slam.slam2.flows import Flows
from slam.slam2.spread import spread_totals

Labels = tuple[str, ...]


def apportion(total: float, claims: Floats) -> Floats:
    """Whole numbers that sum to `total`, as near as can be in proportion to the claims."""
    claims = np.maximum(claims, 0)
    exact = total * ratio(claims, claims.sum(), 1 / len(claims))
    whole: Floats = np.floor(exact + 1e-9)
    whole[np.argsort(whole - exact, kind="stable")[: round(total - whole.sum())]] += 1
    return whole


def split_whole(total: Flows, opening: Floats, admissions: Floats, population: Floats) -> list[Flows]:
    """Deal out each month's admissions and releases among groups, a row each, so that all stay near their paths."""
    inside = first = apportion(total.opening, opening)
    targets = ratio(population, population.sum(axis=0), 1 / len(opening)) * total.population
    due = np.cumsum(admissions, axis=1)
    due = ratio(due, due.sum(axis=0)) * np.cumsum(total.admissions)
    dealt, held, so_far = np.zeros(population.shape), np.zeros(population.shape), np.zeros(len(opening))
    for month, (arriving, leaving) in enumerate(zip(total.admissions, total.releases, strict=True)):
        dealt[:, month] = apportion(arriving, due[:, month] - so_far)
        so_far += dealt[:, month]
        inside = inside + dealt[:, month]
        excess = inside - targets[:, month]
        inside = held[:, month] = inside - np.sign(leaving) * apportion(abs(leaving), np.sign(leaving) * excess)
    return [Flows.from_population(total.start, *row) for row in zip(first, dealt, held, strict=True)]


@dataclass(frozen=True)
class GroupPath:
    flows: Flows
    history: History


def trending_shares(
    shares: Floats, histories: Sequence[History], everyone: History, months: int, behind: float = 6
) -> Floats:
    """Each group's share of each month's admissions, a row each. Shares follow their own clear trends, and add up."""
    whole = monthly_admissions(everyone)
    paths = np.array([share_path(monthly_admissions(history), whole, months, behind) for history in histories])
    claims = shares[:, None] * paths
    return ratio(claims, claims.sum(axis=0)) * float(shares.sum())


@dataclass(frozen=True)
class GroupForecasts:
    """Before they are scaled to the total: a row a group, and a column a month."""

    histories: Mapping[Labels, History]
    opening: Floats
    admissions: Floats | None  # None where the groups have no flows
    population: Floats

    def scaled_to(self, total: Flows) -> dict[Labels, GroupPath]:
        months = len(total.population)
        if self.admissions is None:
            flows = _split_population(total, self.opening, self.population[:, :months])
        else:
            flows = split_whole(total, self.opening, self.admissions[:, :months], self.population[:, :months])
        return {
            labels: GroupPath(own, self.histories[labels]) for labels, own in zip(self.histories, flows, strict=True)
        }


def following(groups: GroupForecasts, paths: GroupForecasts) -> GroupForecasts:
    """Each on its row of `paths`, if any, but from its own opening count. That gap shrinks if the group does."""
    months, place = groups.population.shape[1], {labels: row for row, labels in enumerate(paths.histories)}
    population, admissions = groups.population.copy(), None if groups.admissions is None else groups.admissions.copy()
    for own, row in ((own, place[labels]) for own, labels in enumerate(groups.histories) if labels in place):
        path, opening = hold_last(paths.population[row], months), paths.opening[row]
        population[own] = np.maximum(
            path + (groups.opening[own] - opening) * np.minimum(ratio(path, opening, 1.0), 1), 0
        )
        if admissions is not None and paths.admissions is not None:
            admissions[own] = hold_last(paths.admissions[row], months)
    return replace(groups, admissions=admissions, population=population)


def _split_population(total: Flows, opening: Floats, population: Floats) -> list[Flows]:
    unknown = np.full(len(total.population), np.nan)
    whole = np.transpose([apportion(*month) for month in zip(total.population, population.T, strict=True)])
    paths = zip(apportion(total.opening, opening), whole, strict=True)
    return [Flows(total.start, first, unknown, unknown, path) for first, path in paths]


def forecast_groups(inputs: Inputs, settings: Settings, model_run: ModelRun) -> GroupForecasts | None:
    """None if nobody is in any group."""
    total, as_of = model_run.projected, inputs.as_of
    months = len(total.population)
    if isinstance(inputs.data, Counts):
        columns = [inputs.data.columns[name] for name in settings.data.by]
        histories = {
            labels: replace(inputs.data.history(as_of, members), shocks=model_run.history.shocks)
            for labels, members in members_of_groups(columns, len(inputs.data.population))
        }
        if not all(has_flows(with_estimated_flows(each, inputs.curves, Log())) for each in histories.values()):
            return _by_trend(histories, months)
    every = segments_of(inputs, settings, model_run, settings.data.by)
    if not (segments := [part for part in every if part.stock.count.any() or part.mix.count.any()]):
        return None
    everyone = with_estimated_flows(model_run.history, curves_for(inputs), Log())
    histories = {part.labels: part.history for part in segments}
    shares = np.array([part.mix.count.sum() for part in segments])
    admissions = trending_shares(shares, list(histories.values()), everyone, months) * total.admissions
    population = [
        expected_population(part.curves, part.stock + spread_totals(part.mix, as_of, own, False), as_of, months)
        for part, own in zip(segments, admissions, strict=True)
    ]
    opening = np.array([part.stock.count.sum() for part in segments])
    return GroupForecasts(histories, opening, admissions, np.array(population))


def _by_trend(histories: Mapping[Labels, History], months: int) -> GroupForecasts:
    opening = np.array([history.population[-1] for history in histories.values()])
    paths = [Combination().forecast(PopulationPast(history), months) for history in histories.values()]
    return GroupForecasts(histories, opening, None, np.array(paths))
