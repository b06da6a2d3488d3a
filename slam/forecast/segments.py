"""Parts of a projection, each with its own stock, admissions and curves: for subgroups and for levers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam import survival
from slam.errors import InputError
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.counts.from_counts import has_flows, start_from_counts, with_estimated_flows
from slam.forecast.counts.group_curves import curves_for
from slam.forecast.inputs import Category, Counts, History, Inputs, Records, cross
from slam.forecast.model import ModelRun
from slam.forecast.records import estimation, from_records, record_history
from slam.forecast.shocks.adjusted_history import months_without_shocks
from slam.log import Log
from slam.prbfct.curves import Curves
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts


@dataclass(frozen=True)
class Segment:
    labels: tuple[str, ...]
    curves: Curves
    stock: Cohorts  # inside at the as-of month
    mix: Cohorts  # recent admissions, as shares of everyone's
    history: History
    records: Records | None = None


def members_of_groups(
    columns: Sequence[Category], rows: int
) -> Iterator[tuple[tuple[str, ...], np.typing.NDArray[np.bool_]]]:
    group, labels = cross(columns) if columns else (np.zeros(rows, np.int64), [()])
    return ((label, group == number) for number, label in enumerate(labels))


def segments_of(inputs: Inputs, settings: Settings, model_run: ModelRun, names: Sequence[str]) -> list[Segment]:
    data, as_of = inputs.data, inputs.as_of
    assert not isinstance(data, Cohorts)
    if isinstance(data, Counts):
        return _of_counts(data, inputs, settings, model_run, names)
    records = from_records.records_at(data, inputs, settings, Log()).keeping(
        list(dict.fromkeys([*names, *data.columns.keys() & {estimation.RELEASE_TYPE}]))
    )
    groups = members_of_groups([records.columns[name] for name in names], len(records.stays.group))
    classes = estimation.classes_for(records, settings, inputs.curves)
    months = from_records.mix_months(records.stays, model_run.history, settings)
    recent = float(records.stays.weight[np.isin(records.stays.admitted, months)].sum()) or 1.0
    hazard = model_run.hazard if names else None
    segments = []
    for labels, members in groups:
        own, curves = records.where(members), model_run.curves
        if hazard is not None:
            window = estimation.window_for(settings, model_run.history, Log())
            stays = estimation.weighted_stays(own, classes, window, inputs, settings)
            exposure = survival.count_exposure(stays, window, len(classes.labels))
            by_class = survival.survival_from(survival.group_hazard(exposure, hazard))
            curves = replace(curves, survival=tuple(by_class))
        stock, mix = from_records.cohorts_of(own.in_classes(classes), as_of, months)
        history = record_history.history_of(own.stays, record_history.first_month_with_flows(model_run.history), as_of)
        segments.append(
            Segment(
                labels, curves, stock, mix.times(1 / recent), replace(history, shocks=model_run.history.shocks), own
            )
        )
    return segments


def _of_counts(
    data: Counts, inputs: Inputs, settings: Settings, model_run: ModelRun, names: Sequence[str]
) -> list[Segment]:
    everyone, segments = with_estimated_flows(model_run.history, curves_for(inputs), Log()), []
    admitted = monthly_admissions(everyone)
    for labels, members in members_of_groups([data.columns[name] for name in names], len(data.population)):
        history = replace(data.history(inputs.as_of, members), shocks=everyone.shocks)
        history = with_estimated_flows(history, curves_for(inputs, members), Log())
        if not has_flows(history):
            raise InputError(
                f"{', '.join(labels) or 'This input'} has a population but no admissions or releases, which this "
                "needs. Add them, or give --curves."
            )
        known = start_from_counts(history, inputs, settings, Log(), members)
        own = monthly_admissions(history)
        lately = (
            months_without_shocks(everyone, 12, everyone.last + 1 - min(len(own), len(admitted))) - everyone.last - 1
        )
        share = own[lately].sum() / admitted[lately].sum() if admitted[lately].any() else members.mean()
        segments.append(Segment(labels, known.curves, known.cohorts, known.base.times(share), history))
    return segments
