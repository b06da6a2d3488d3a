"""`slam backtest`: forecasts made at earlier dates, and scored."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from slam.errors import InputError, counted
from slam.forecast.history import History
from slam.io.agency import counts_of_population
from slam.keywords import Progress
from slam.log import Log
from slam.months import month_label
from slam.report.results import Backtest
from slam.runs.reading import read_apart
from slam.runs.results.joining import for_stage, for_system, joined
from slam.runs.settling import RunRequest
from slam.runs.system import Stage, in_stage
from slam.validation import backtest as scoring
from slam.validation.accuracy import accuracy_frame, accuracy_in_words, no_change_caveat


def backtest_of(request: RunRequest) -> Backtest:
    """Several files of counts are separate systems, whose scores are pooled."""
    if request.laws:
        request.log.warn("Past forecasts are scored without the enacted laws, so those count among their errors.")
    parts = _separate_systems(replace(request, laws=()))
    systems = [request.cache.once(read_apart, part.to_read) for part in parts]
    log, results = Log.of(*(system.log for system in systems)), {}
    for name in dict.fromkeys(name for system in systems for name in system.stages):
        stages = [system.stages[name] for system in systems if name in system.stages]
        options = (
            replace(stages[0].options, files=request.settings.data.files) if len(stages) > 1 else stages[0].options
        )
        own = for_stage(request, name, replace(stages[0], options=options).settings(request.settings), log)
        with in_stage(name):
            results[name] = _backtest(own, _scores(own, stages))
    return joined(for_system(request, log), results)


def _separate_systems(request: RunRequest) -> list[RunRequest]:
    settings, files = request.settings, request.settings.data.files
    if len(files) < 2 or not all(counts_of_population(path, settings.data) for path in files):
        return [request]
    return [replace(request, settings=replace(settings, data=replace(settings.data, files=(path,)))) for path in files]


def _scores(request: RunRequest, stages: list[Stage]) -> pd.DataFrame:
    """Of one stage, in each system. Another stage's own files are the same in all."""
    stages = list({stage.options.files: stage for stage in stages}.values())
    if len(stages) == 1:
        return _score(request, stages[0])
    each = [_score(request, stage).assign(file=stage.options.files[0].name) for stage in stages]
    rows = pd.concat(each, ignore_index=True)
    rows.insert(len(scoring.COLUMNS), "file", rows.pop("file"))
    return rows


def _backtest(request: RunRequest, rows: pd.DataFrame) -> Backtest:
    level = request.settings.projection.level
    if rows.empty:
        raise InputError(
            "A backtest needs three years of history, and a period after them to score. Give a longer file."
        )
    accuracy = accuracy_frame(rows, bool(level))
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
    story = request.story([accuracy_in_words(accuracy), *no_change_caveat(accuracy)], said)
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


def _score(request: RunRequest, stage: Stage) -> pd.DataFrame:
    settings, log, inputs = stage.settings(request.settings), request.log, stage.data.inputs
    log.repeat(stage.log)
    tester, learner = stage.data.backtesters(settings, log)
    if inputs.admissions or inputs.curves:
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
        log.warn(
            f"{counted(len(tester.refusals), 'origin could', 'origins could')} not be projected. From "
            f"{month_label(origin)}: {reason}"
        )
    return rows
