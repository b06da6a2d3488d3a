"""The population divided into segments, each with its own people, admissions and curves, for groups and bills."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam import survival
from slam.arrays import Flags
from slam.errors import InputError
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.counts.from_counts import has_flows, start_from_counts, with_estimated_flows
from slam.forecast.counts.group_curves import curves_for
from slam.forecast.history import History
from slam.forecast.inputs import Category, Counts, Inputs, Records, cross
from slam.forecast.model import ModelRun
from slam.forecast.records import estimation, from_records, record_history
from slam.forecast.shocks.adjusted_history import months_without_shocks
from slam.log import Log
from slam.prbfct.curves import Curves
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts


@dataclass(frozen=True)
class Segment:
    """The people who share one combination of labels in the grouping columns."""

    labels: tuple[str, ...]
    curves: Curves
    stock: Cohorts  # those inside at the as-of month
    mix: Cohorts  # recent admissions, as shares of everyone's
    history: History
    records: Records | None = None


def members_of_groups(columns: Sequence[Category], rows: int) -> Iterator[tuple[tuple[str, ...], Flags]]:
    """Yield each group's labels, and which rows belong to it. With no columns, all rows are one group."""
    group, labels = cross(columns) if columns else (np.zeros(rows, np.int64), [()])
    return ((label, group == number) for number, label in enumerate(labels))


def segments_of(inputs: Inputs, settings: Settings, run: ModelRun, names: Sequence[str]) -> list[Segment]:
    """Divide records or counts by the named grouping columns."""
    if isinstance(inputs.data, Counts):
        return _of_counts(inputs.data, inputs, settings, run, names)
    assert isinstance(inputs.data, Records)
    return _of_records(inputs.data, inputs, settings, run, names)


def _of_records(
    data: Records, inputs: Inputs, settings: Settings, run: ModelRun, names: Sequence[str]
) -> list[Segment]:
    """Each segment gets its own Kaplan-Meier curves, shrunk toward everyone's, unless the user has chosen others."""
    needed = list(dict.fromkeys([*names, *data.columns.keys() & {estimation.RELEASE_TYPE}]))
    records = from_records.records_at(data, inputs, settings, Log()).keeping(needed)
    classes = estimation.sentence_classes(records, settings, inputs.curves)
    mix_months = from_records.mix_months(records.stays, run.history, settings)
    recent_admissions = float(records.stays.weight[np.isin(records.stays.admitted, mix_months)].sum()) or 1.0
    first_month, segments = record_history.first_month_with_flows(run.history), []
    for labels, members in members_of_groups([records.columns[name] for name in names], len(records.stays.group)):
        of_group, curves = records.where(members), run.curves
        if names and run.hazard is not None:
            window = estimation.observation_window(settings, run.history, Log())
            stays = estimation.weighted_stays(of_group, classes, window, inputs, settings)
            hazard = survival.subgroup_hazard(survival.count_exposure(stays, window, len(classes.labels)), run.hazard)
            curves = replace(curves, survival=tuple(survival.survival_from(hazard)))
        stock, mix = from_records.cohorts_of(of_group.in_classes(classes), inputs.as_of, mix_months)
        history = record_history.history_of(of_group.stays, first_month, inputs.as_of)
        history = replace(history, shocks=run.history.shocks)
        segments.append(Segment(labels, curves, stock, mix.times(1 / recent_admissions), history, of_group))
    return segments


def _of_counts(data: Counts, inputs: Inputs, settings: Settings, run: ModelRun, names: Sequence[str]) -> list[Segment]:
    """Each segment gets its own mean stay, and its share of the last twelve months' admissions outside shocks."""
    everyone, segments = with_estimated_flows(run.history, curves_for(inputs), Log()), []
    all_admissions = monthly_admissions(everyone)
    for labels, members in members_of_groups([data.columns[name] for name in names], len(data.population)):
        history = replace(data.history(inputs.as_of, members), shocks=everyone.shocks)
        history = with_estimated_flows(history, curves_for(inputs, members), Log())
        if not has_flows(history):
            raise InputError(
                f"{', '.join(labels) or 'This input'} has a population but no admissions or releases, which this "
                "needs. Add them, or give --curves."
            )
        point, admissions = start_from_counts(history, inputs, settings, Log(), members), monthly_admissions(history)
        since = everyone.last + 1 - min(len(admissions), len(all_admissions))
        recent = months_without_shocks(everyone, 12, since) - everyone.last - 1  # positions from the end
        share = admissions[recent].sum() / total if (total := all_admissions[recent].sum()) else members.mean()
        segments.append(Segment(labels, point.curves, point.cohorts, point.mix.times(share), history))
    return segments
