"""Parts of a projection, each with its own stock, admissions and curves: for subgroups and for levers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.errors import InputError
from slam.forecast import from_records
from slam.forecast.admissions import monthly_admissions
from slam.forecast.from_counts import has_flows, known_from_counts, one_class, trend_path, with_estimated_flows
from slam.forecast.inputs import Category, Counts, History, Inputs, Records, cross
from slam.forecast.outlook import Outlook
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
    classes, first = (
        from_records.classes_for(records, settings, inputs.curves),
        from_records.first_flows(outlook.history),
    )
    mix_from = max(as_of - from_records.mix_months(records.stays, as_of, settings), first - 1)
    recent = float(records.stays.weight[records.stays.admitted > mix_from].sum()) or 1.0
    hazard = outlook.hazard if names else None
    segments = []
    for labels, members in groups:
        own, curves = records.where(members), outlook.curves
        if hazard is not None:
            window = from_records.window_for(settings, first, as_of, Log())
            stays = from_records.weighted_stays(own, classes, window, inputs, settings)
            exposure = product_limit.count_exposure(stays, window, len(classes.labels))
            survival = product_limit.survival_from(product_limit.group_hazard(exposure, hazard))
            curves = replace(curves, survival=tuple(survival))
        stock, mix = from_records.cohorts_of(own.in_classes(classes), as_of, mix_from)
        segments.append(Segment(labels, curves, stock, mix.times(1 / recent), own))
    return segments


def _of_counts(
    data: Counts, inputs: Inputs, settings: Settings, outlook: Outlook, names: Sequence[str]
) -> list[Segment]:
    everyone, segments = with_estimated_flows(outlook.history, inputs.curves, Log()), []
    admitted = monthly_admissions(everyone)
    for labels, members in _groups([data.columns[name] for name in names], len(data.population)):
        history = with_estimated_flows(data.history(inputs.as_of, members), inputs.curves, Log())
        if not has_flows(history):
            raise InputError(
                f"{', '.join(labels) or 'This input'} has a population but no admissions or releases, which this "
                "needs. Add them, or give --curves."
            )
        known = known_from_counts(history, inputs.curves, settings, Log())
        share = monthly_admissions(history)[-len(admitted) :][-12:].sum() / (admitted[-12:].sum() or 1.0)
        share = share if admitted[-12:].any() else members.mean()
        segments.append(Segment(labels, known.curves, known.cohorts, one_class(np.array([share]), inputs.as_of)))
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


def _by_trend(total: Flows, histories: dict[tuple[str, ...], History]) -> dict[tuple[str, ...], Flows]:
    """Groups without flows follow their own trends, scaled to the total."""
    months, unknown = len(total.population), np.full(len(total.population), np.nan)
    opening = apportion(total.opening, np.array([history.population[-1] for history in histories.values()]))
    paths = np.array([trend_path(history, months) for history in histories.values()])
    whole = np.transpose([apportion(people, claims) for people, claims in zip(total.population, paths.T, strict=True)])
    return {
        labels: Flows(total.start, first, unknown, unknown, path)
        for labels, first, path in zip(histories, opening, whole, strict=True)
    }


def group_flows(inputs: Inputs, settings: Settings, outlook: Outlook) -> dict[tuple[str, ...], Flows]:
    """Each group on its own curves, then scaled to the total, which `--by` therefore never changes."""
    total, as_of = outlook.projected, inputs.as_of
    months = len(total.population)
    if isinstance(inputs.data, Counts):
        groups = _groups([inputs.data.columns[name] for name in settings.data.by], len(inputs.data.population))
        histories = {labels: inputs.data.history(as_of, members) for labels, members in groups}
        if not all(has_flows(with_estimated_flows(each, inputs.curves, Log())) for each in histories.values()):
            return _by_trend(total, histories)
    segments = [
        part
        for part in segments_of(inputs, settings, outlook, settings.data.by)
        if part.stock.count.any() or part.mix.count.any()
    ]
    shares = np.array([part.mix.count.sum() for part in segments])
    population = [
        expected_population(
            part.curves, part.stock + spread_totals(part.mix, as_of, share * total.admissions, False), as_of, months
        )
        for part, share in zip(segments, shares, strict=True)
    ]
    if not segments:
        return {}
    opening = np.array([part.stock.count.sum() for part in segments])
    flows = split_whole(total, opening, np.outer(shares, total.admissions), np.array(population))
    return dict(zip((part.labels for part in segments), flows, strict=True))
