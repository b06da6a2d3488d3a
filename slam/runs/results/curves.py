"""A run's curves, as the result that users get."""

import numpy as np
import pandas as pd

from slam.arrays import tally
from slam.errors import InputError
from slam.forecast.inputs import Inputs, Records
from slam.forecast.model import ModelRun
from slam.forecast.records import estimation
from slam.forecast.records.people import People
from slam.forecast.records.short_stays import SHORT_MONTHS, ShortStay, length_of_stay_in_days
from slam.forecast.segments import segments_of
from slam.io.saved.curve_files import curves_table
from slam.log import Log
from slam.prbfct.classes import UNKNOWN
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Window
from slam.report import frames
from slam.report.results import CurveSet
from slam.report.workings import CurveWorkings
from slam.runs.request import Request
from slam.settings import Settings


def curve_set(request: Request[Settings], inputs: Inputs, people: People | None, model_run: ModelRun) -> CurveSet:
    curves, names = model_run.curves, request.settings.data.by
    served = frames.time_served_frame(curves)
    if short_stays := _short_stays(request, inputs, people, model_run, served):
        served = frames.time_served_frame(curves, short_stays)
    overall = served.iloc[-1]
    unit = "days" if overall["median_months"] < SHORT_MONTHS and "median_days" in served else "months"
    headline = (
        f"{curves.method}. The mean stay is {overall[f'mean_{unit}']:.1f} {unit}, and the median "
        f"{overall[f'median_{unit}']:.1f}."
    )
    story = request.story([headline], {"Time served": f"{curves.method}."})
    by_group, sizes = _time_served_by_group(request, inputs, people, model_run) if names else (pd.DataFrame(), [])
    return CurveSet(
        **story, table=curves_table(curves), time_served=served, groups=by_group, _workings=CurveWorkings(tuple(sizes))
    )


def _daily_window(
    request: Request[Settings], inputs: Inputs, people: People | None, model_run: ModelRun
) -> Window | None:
    """The curves' window, where the days of the records behind them can be used as they are."""
    options = request.settings.curves
    if people is None or inputs.curves or options.release_type or options.method != "product_limit":
        return None
    return estimation.observation_window(request.settings, model_run.history, Log())


def _short_stays(
    request: Request[Settings], inputs: Inputs, people: People | None, model_run: ModelRun, served: pd.DataFrame
) -> dict[str, ShortStay]:
    short = served["class"][served["median_months"] < SHORT_MONTHS].tolist()
    window = _daily_window(request, inputs, people, model_run)
    if not (short and window and people and isinstance(inputs.data, Records)):
        return {}
    classes = estimation.sentence_classes(inputs.data, request.settings, None)
    sentences = np.nan_to_num(people.numbers.get("sentence", np.zeros(len(people.admitted))), nan=UNKNOWN)
    group = classes.classify(sentences)
    members = {name: group == classes.labels.index(name) if name in classes.labels else group >= 0 for name in short}
    return {name: stay for name, rows in members.items() if (stay := length_of_stay_in_days(people, rows, window))}


def _time_served_by_group(
    request: Request[Settings], inputs: Inputs, people: People | None, model_run: ModelRun
) -> tuple[pd.DataFrame, list[float]]:
    """With the people now in each."""
    names, window = request.settings.data.by, _daily_window(request, inputs, people, model_run)
    try:
        segments = segments_of(inputs, request.settings, model_run, names)
    except InputError as error:
        request.log.note(f"Time served is not shown by group: {error}")
        return pd.DataFrame(), []
    rows, short, sizes = [], [], []
    for part in segments:
        admitted = tally(part.mix.group, part.mix.count, len(part.curves.labels))
        if not admitted.any():
            continue
        own = frames.time_served_frame(Curves(part.curves.labels, part.curves.survival, admitted)).iloc[-1]
        sizes.append(float(part.stock.count.sum()))
        rows.append((*part.labels, own["mean_months"], own["median_months"], admitted.sum()))
        if window and people and own["median_months"] < SHORT_MONTHS:
            short.append(length_of_stay_in_days(people, people.labelled(names, part.labels), window))
        else:
            short.append(None)
    columns = [*frames.group_columns(names), "mean_months", "median_months", "share_of_admissions"]
    return frames.in_days(pd.DataFrame(rows, columns=columns), short), sizes
