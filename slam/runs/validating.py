"""Past forecasts scored, and a saved forecast tracked."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from slam.errors import InputError, named
from slam.forecast.inputs import History
from slam.io.agency import counts_of_population
from slam.io.saved.forecast_files import read_forecast
from slam.keywords import File, Progress
from slam.log import Log
from slam.months import month_label
from slam.policy.stays.moves import PRISON
from slam.report.results import Backtest, Projection, Tracking
from slam.runs.engines import engine_for
from slam.runs.loading import slam_request
from slam.runs.projecting_stages import projection_of_all
from slam.runs.request import Given, Request, items_of
from slam.runs.revising import tracked
from slam.runs.stacking import stacked
from slam.settings import Settings
from slam.validation import backtest as scoring
from slam.validation.tracking import SavedForecast


def backtest_of(request: Request[Settings]) -> Backtest:
    """Several files of counts are separate systems."""
    files, settings = request.settings.data.files, request.settings
    if len(files) > 1 and all(counts_of_population(path, settings.data) for path in files):
        each = [
            replace(request, settings=replace(settings, data=replace(settings.data, files=(path,)))) for path in files
        ]
        rows = pd.concat(
            [_score(one).assign(file=path.name) for one, path in zip(each, files, strict=True)], ignore_index=True
        )
        rows.insert(len(scoring.COLUMNS), "file", rows.pop("file"))
    else:
        rows = _score(request)
    level = settings.projection.level
    if rows.empty:
        raise InputError(
            "A backtest needs three years of history, and a period after them to score. Give a longer file."
        )
    accuracy = scoring.accuracy_frame(rows, bool(level))
    said = {
        "Origins": "Every period's end with three years of history. Each forecast uses only the data up to its origin.",
        "Error": "The mean size of projected less actual, as a percentage of actual. Bias keeps the sign.",
        "Rivals": (
            "No change keeps the count at the origin. The straight line adds the slope of the three years before it."
        ),
        "Each forecaster": "The default for counts combines the simple forecasters that are shown beside it.",
        "Split": (
            "Error from admissions is what goes when the true admissions are used. The rest is put down to time served."
        ),
    }
    story = request.story([scoring.accuracy_in_words(accuracy)], said)
    return Backtest(**story, forecasts=rows if level else rows.drop(columns=["low", "high"]), accuracy=accuracy)


def _with_progress(tester: scoring.Backtester, progress: Progress | None) -> Iterator[int]:
    origins = scoring.past_origins(tester.history)
    for done, origin in enumerate(tester.refitted(origins), 1):
        yield origin
        if progress:
            progress("Refitting", done / len(origins))


def _warn_of_filling(history: History, log: Log) -> None:
    scored, possible = (len(scoring.past_origins(each)) for each in (history, replace(history, filled=0)))
    filling = "the file was still filling, as it has nobody from before it starts"
    if possible and not scored:
        raise InputError(f"No past forecast can be scored: at every origin {filling}. Add those people, or more years.")
    if possible > scored:
        early = f"Forecasts from before {month_label(history.filled)} ({possible - scored} of them)"
        log.warn(f"{early} are not scored: {filling}.")


def _score(request: Request[Settings]) -> pd.DataFrame:
    settings, log = request.settings, request.log
    tester, learner = engine_for(request).backtesters(settings.projection.months)
    if request.in_memory or settings.admissions.file or settings.curves.file:
        log.warn(
            "Your admissions table or curves are used at every origin, so any hindsight in them flatters the result."
        )
    _warn_of_filling(tester.history, log)
    origins = _with_progress(tester, request.progress)
    rows = tester.score(origins, settings.projection.months, settings.projection.level, learner)
    if tester.refusals:
        origin, reason = min(tester.refusals.items())
        if rows.empty:
            raise InputError(f"No past origin could be projected. From {month_label(origin)}: {reason}")
        log.warn(f"{len(tester.refusals)} origins could not be projected. From {month_label(origin)}: {reason}")
    return rows


def tracking_of(saved: File | Projection, data: object, given: Given) -> Tracking:
    items = items_of(data)
    if not items or items[0] is None:
        raise InputError("Give the new data, or a later saved forecast, after the saved forecast.")
    old, later = _forecast(saved), items[0]
    is_saved = len(items) == 1 and str(later).lower().endswith(".json") if isinstance(later, str | Path) else False
    if isinstance(later, Projection) or (is_saved and isinstance(later, str | Path)):
        for name in (name for name, value in given.items() if value is not None and name != "progress"):
            raise InputError(f"--{name.replace('_', '-')} is for new data, and two forecasts need none. Drop it.")
        request, new = Request("track", Settings(), Log()), _forecast(later)
        from_data = False
        request.other_inputs += [] if isinstance(later, Projection) else [Path(later)]
    else:
        request = slam_request("track", items, given, months=len(old.monthly))
        later = projection_of_all(request)
        new, from_data = later._saved, True
    request.other_inputs += [] if isinstance(saved, Projection) else [Path(saved)]
    olds, news = (each.stages or {PRISON: each} for each in (old, new))
    if not (names := [name for name in olds if name in news]):
        raise InputError(
            f"The saved forecast is of {named(olds)}, and the new data of {named(news)}. Give the same stages."
        )
    if apart := sorted(olds.keys() ^ news.keys()):
        request.log.warn(f"Only one of the two has {named(apart)}, which cannot be tracked.")
    results = {}
    for name in names:
        current = later.stages.get(name, later) if isinstance(later, Projection) else None
        history = current.history if current else pd.DataFrame({"month": pd.Series(dtype=str)})
        comparable = (
            not from_data or news[name].curves.labels or not olds[name].curves.labels
        )  # a bare population revises no flows
        own = replace(request, log=Log()) if old.stages and new.stages else request
        results[name] = tracked(own, olds[name], news[name] if comparable else None, history)
    if old.stages and new.stages:
        request.log.warnings += later.warnings if from_data and isinstance(later, Projection) else ()
        return stacked(request, results, drifted=any(each.drifted for each in results.values()))
    return results[names[0]]


def _forecast(source: File | Projection) -> SavedForecast:
    if not isinstance(source, Projection):
        return read_forecast(Path(source))
    return source._saved
