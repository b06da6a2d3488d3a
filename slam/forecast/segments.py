"""Parts of a projection, each with its own stock, admissions and curves: for subgroups and for levers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.errors import InputError
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.admissions.trends import share_path
from slam.forecast.inputs import Category, Counts, History, Inputs, Records, cross
from slam.forecast.outlook import Outlook
from slam.forecast.population.combination import Combination
from slam.forecast.population.from_counts import has_flows, known_from_counts, one_class, with_estimated_flows
from slam.forecast.population.past import PopulationPast
from slam.forecast.records import from_records
from slam.forecast.shocks.adjusted_history import months_without_shocks
from slam.log import Log
from slam.prbfct import product_limit
from slam.prbfct.curves import Curves
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts, expected_population
from slam.slam2.flows import Flows
from slam.slam2.spread import spread_totals


@dataclass(frozen=True)
class Segment:
    labels: tuple[str, ...]
    curves: Curves
    stock: Cohorts  # inside at the as-of month
    mix: Cohorts  # recent admissions, as shares of everyone's
    history: History
    records: Records | None = None


def _groups(columns: Sequence[Category], rows: int) -> Iterator[tuple[tuple[str, ...], np.typing.NDArray[np.bool_]]]:
    group, labels = cross(columns) if columns else (np.zeros(rows, np.int64), [()])
    return ((label, group == number) for number, label in enumerate(labels))


def segments_of(inputs: Inputs, settings: Settings, outlook: Outlook, names: Sequence[str]) -> list[Segment]:
    data, as_of = inputs.data, inputs.as_of
    assert not isinstance(data, Cohorts)
    if isinstance(data, Counts):
        return _of_counts(data, inputs, settings, outlook, names)
    records = from_records.records_at(data, inputs, settings, Log()).keeping(
        list(dict.fromkeys([*names, *data.columns.keys() & {from_records.RELEASE_TYPE}]))
    )
    groups = _groups([records.columns[name] for name in names], len(records.stays.group))
    classes = from_records.classes_for(records, settings, inputs.curves)
    months = from_records.mix_months(records.stays, outlook.history, settings)
    recent = float(records.stays.weight[np.isin(records.stays.admitted, months)].sum()) or 1.0
    hazard = outlook.hazard if names else None
    segments = []
    for labels, members in groups:
        own, curves = records.where(members), outlook.curves
        if hazard is not None:
            window = from_records.window_for(settings, outlook.history, Log())
            stays = from_records.weighted_stays(own, classes, window, inputs, settings)
            exposure = product_limit.count_exposure(stays, window, len(classes.labels))
            survival = product_limit.survival_from(product_limit.group_hazard(exposure, hazard))
            curves = replace(curves, survival=tuple(survival))
        stock, mix = from_records.cohorts_of(own.in_classes(classes), as_of, months)
        history = from_records.history_of(own.stays, from_records.first_flows(outlook.history), as_of)
        segments.append(
            Segment(labels, curves, stock, mix.times(1 / recent), replace(history, shocks=outlook.history.shocks), own)
        )
    return segments


def _of_counts(
    data: Counts, inputs: Inputs, settings: Settings, outlook: Outlook, names: Sequence[str]
) -> list[Segment]:
    everyone, segments = with_estimated_flows(outlook.history, inputs.curves, Log()), []
    admitted = monthly_admissions(everyone)
    for labels, members in _groups([data.columns[name] for name in names], len(data.population)):
        history = replace(data.history(inputs.as_of, members), shocks=everyone.shocks)
        history = with_estimated_flows(history, inputs.curves, Log())
        if not has_flows(history):
            raise InputError(
                f"{', '.join(labels) or 'This input'} has a population but no admissions or releases, which this "
                "needs. Add them, or give --curves."
            )
        known = known_from_counts(history, inputs.curves, settings, Log())
        own = monthly_admissions(history)
        lately = (
            months_without_shocks(everyone, 12, everyone.last + 1 - min(len(own), len(admitted))) - everyone.last - 1
        )
        share = own[lately].sum() / admitted[lately].sum() if admitted[lately].any() else members.mean()
        segments.append(
            Segment(labels, known.curves, known.cohorts, one_class(np.array([share]), inputs.as_of), history)
        )
    return segments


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


def _by_trend(total: Flows, histories: dict[tuple[str, ...], History]) -> dict[tuple[str, ...], GroupPath]:
    """Groups without flows follow their own trends, scaled to the total."""
    months, unknown = len(total.population), np.full(len(total.population), np.nan)
    opening = apportion(total.opening, np.array([history.population[-1] for history in histories.values()]))
    paths = np.array([Combination().forecast(PopulationPast(history), months) for history in histories.values()])
    whole = np.transpose([apportion(people, claims) for people, claims in zip(total.population, paths.T, strict=True)])
    return {
        labels: GroupPath(Flows(total.start, first, unknown, unknown, path), histories[labels])
        for labels, first, path in zip(histories, opening, whole, strict=True)
    }


def group_flows(inputs: Inputs, settings: Settings, outlook: Outlook) -> dict[tuple[str, ...], GroupPath]:
    """Each group on its own trend and curves, then scaled to the total, which `--by` therefore never changes."""
    total, as_of = outlook.projected, inputs.as_of
    months = len(total.population)
    if isinstance(inputs.data, Counts):
        groups = _groups([inputs.data.columns[name] for name in settings.data.by], len(inputs.data.population))
        histories = {
            labels: replace(inputs.data.history(as_of, members), shocks=outlook.history.shocks)
            for labels, members in groups
        }
        if not all(has_flows(with_estimated_flows(each, inputs.curves, Log())) for each in histories.values()):
            return _by_trend(total, histories)
    segments = [
        part
        for part in segments_of(inputs, settings, outlook, settings.data.by)
        if part.stock.count.any() or part.mix.count.any()
    ]
    if not segments:
        return {}
    everyone = with_estimated_flows(outlook.history, inputs.curves, Log())
    shares = np.array([part.mix.count.sum() for part in segments])
    admissions = trending_shares(shares, [part.history for part in segments], everyone, months) * total.admissions
    population = [
        expected_population(part.curves, part.stock + spread_totals(part.mix, as_of, own, False), as_of, months)
        for part, own in zip(segments, admissions, strict=True)
    ]
    opening = np.array([part.stock.count.sum() for part in segments])
    flows = split_whole(total, opening, admissions, np.array(population))
    return {part.labels: GroupPath(own, part.history) for part, own in zip(segments, flows, strict=True)}
