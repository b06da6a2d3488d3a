"""`backtest` and `track`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from slam.api.engines import engine_for
from slam.api.loading import EXAMPLE, slam_request
from slam.api.options import Data, File, Options, Request
from slam.errors import InputError
from slam.io.agency import counts_of_population
from slam.io.saved.forecast_files import read_forecast
from slam.io.tables.text import Progress
from slam.log import Log
from slam.months import month_in_words, month_label, month_number
from slam.report.results import Backtest, Projection, Tracking
from slam.settings import Settings
from slam.validation import backtest as scoring
from slam.validation.tracking import SavedForecast, revision_frame, tracking_frame

BACKTEST_MONTHS = 60


def backtest(data: Data = None, **options: Unpack[Options]) -> Backtest:
    """Refit at every past origin with three years of history, and score the forecasts.

    Several files of counts are scored as separate systems, and pooled. With no data, use the invented example.
    """
    request = slam_request("backtest", data, options, EXAMPLE, BACKTEST_MONTHS)
    files, settings = request.settings.data.files, request.settings
    if len(files) > 1 and all(counts_of_population(path, settings.data) for path in files):
        each = [
            replace(request, settings=replace(settings, data=replace(settings.data, files=(path,)))) for path in files
        ]
        rows = pd.concat(
            [_score(one).assign(file=path.name) for one, path in zip(each, files, strict=True)], ignore_index=True
        )
    else:
        rows = _score(request)
    return backtest_of(request, rows, settings.projection.level)


def backtest_of(request: Request[Any], rows: pd.DataFrame, level: float) -> Backtest:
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
        "Split": (
            "Error from admissions is what goes when the true admissions are used. The rest is put down to time served."
        ),
    }
    story = request.story([scoring.accuracy_in_words(accuracy)], said)
    return Backtest(**story, forecasts=rows if level else rows.drop(columns=["low", "high"]), accuracy=accuracy)


def with_progress(origins: Sequence[int], progress: Progress | None) -> Iterator[int]:
    for done, origin in enumerate(origins, 1):
        yield origin
        if progress:
            progress("Refitting", done / len(origins))


def _score(request: Request[Settings]) -> pd.DataFrame:
    settings, log = request.settings, request.log
    tester, learner = engine_for(request).backtesters(settings.projection.months)
    if request.in_memory or settings.admissions.file or settings.curves.file:
        log.warn(
            "Your admissions table or curves are used at every origin, so any hindsight in them flatters the result."
        )
    if skipped := len(scoring.past_origins(replace(tester.history, filled=0))) - len(
        scoring.past_origins(tester.history)
    ):
        filling = "the file was still filling, as it has nobody from before it starts"
        if not scoring.past_origins(tester.history):
            raise InputError(
                f"No past forecast can be scored: at every origin {filling}. Add those people, or more years."
            )
        log.warn(
            f"Forecasts from before {month_label(tester.history.filled)} ({skipped} of them) are not scored: {filling}."
        )
    origins = with_progress(scoring.past_origins(tester.history), request.progress)
    rows = tester.score(origins, settings.projection.months, settings.projection.level, learner)
    if tester.refusals:
        origin, reason = min(tester.refusals.items())
        if rows.empty:
            raise InputError(f"No past origin could be projected. From {month_label(origin)}: {reason}")
        log.warn(f"{len(tester.refusals)} origins could not be projected. From {month_label(origin)}: {reason}")
    return rows


def track(saved: File | Projection, data: Data | Projection, **options: Unpack[Options]) -> Tracking:
    """Set a saved forecast beside newer data, and explain how a forecast from that data differs.

    `data` may also be a later forecast, saved or in memory, which gives the revision alone.
    """
    items: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    if not items or items[0] is None:
        raise InputError("Give the new data, or a later saved forecast, after the saved forecast.")
    old, request = _forecast(saved), Request("track", Settings(), Log())
    history, new = pd.DataFrame({"month": pd.Series(dtype=str)}), None
    if isinstance(only := items[0], Projection) or (
        len(items) == 1 and isinstance(only, str | Path) and str(only).lower().endswith(".json")
    ):
        new = _forecast(only)
        history = only.history if isinstance(only, Projection) else history
        request.other_inputs += [] if isinstance(only, Projection) else [Path(only)]
    else:
        request = slam_request("track", items, options, months=len(old.monthly))
        current = engine_for(request).projection(announce=False)
        history, new = (
            current.history,
            current._saved if current.monthly["admissions"].notna().any() or not old.curves.labels else None,
        )
    if new and new.as_of < old.as_of:
        raise InputError(
            f"The new data end in {month_label(new.as_of)}, before the saved forecast begins. Give the older one first."
        )
    request.other_inputs += [] if isinstance(saved, Projection) else [Path(saved)]
    monthly, revision = tracking_frame(old, history), revision_frame(old, new) if new else pd.DataFrame()
    if monthly.empty and revision.empty:
        raise InputError(
            f"The new data have no month that the forecast from {month_label(old.as_of)} covers. Give later data."
        )
    drifted = "status" in monthly and monthly["status"].iloc[-1] != "in range"
    if drifted:
        since = monthly["month"][(monthly["status"] == "in range")[::-1].cumsum()[::-1] == 0].iloc[0]
        request.log.warn(f"Drift: the population has been out of the forecast's {old.level:g}% range since {since}.")
    said = {
        "Over": "Projected less actual, as in Tables 1 to 3 of the 1978 report.",
        "Revision": (
            "The old forecast is given the new opening stock, then the new admissions, then the new time served."
        ),
    }
    story = request.story(_findings(monthly, revision), said)
    story |= {
        "title": f"{old.title}: the forecast from {month_in_words(old.as_of)}",
        "label": old.label,
        "_record": replace(story["_record"], settings=None),
    }
    return Tracking(**story, monthly=monthly, revision=revision, drifted=bool(drifted))


def _forecast(source: File | Projection) -> SavedForecast:
    if not isinstance(source, Projection):
        return read_forecast(Path(source))
    return source._saved


def _findings(monthly: pd.DataFrame, revision: pd.DataFrame) -> list[str]:
    sentences = []
    if len(monthly):
        last = monthly.iloc[-1]
        status = f" ({last['status']})" if "status" in last else ""
        sentences.append(
            f"In {month_in_words(month_number(last['month']))} the population was {last['actual']:,.0f}{status}, "
            f"against {last['projected']:,.0f} projected."
        )
    if len(revision):
        row = revision.iloc[:12].iloc[-1]
        moves = f"For {month_in_words(month_number(row['month']))} the forecast moves by {row['revision']:+,.0f}"
        reasons = (
            f": {row['opening_stock']:+,.0f} from the opening stock, {row['admissions']:+,.0f} from admissions and "
            f"{row['time_served']:+,.0f} from time served"
        )
        if abs(rest := row["adjustments_and_rounding"]) > 1.5:
            reasons += f", with {rest:+,.0f} from adjustments or a change in the kind of data"
        sentences.append(f"{moves}{'' if np.isnan(rest) else reasons}.")
    return sentences
