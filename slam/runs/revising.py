"""An earlier forecast, beside what has happened since and beside a later one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from slam.errors import InputError, named
from slam.io.saved.forecast_files import read_forecast
from slam.months import month_in_words, month_label, month_number
from slam.policy.stays.moves import PRISON
from slam.report.results import Tracking
from slam.runs.request import Request
from slam.settings import Settings
from slam.validation.tracking import SavedForecast, revision_frame, tracking_frame


def against_previous(request: Request[Settings], new: SavedForecast, history: pd.DataFrame) -> Tracking | None:
    """None if no previous forecast is given, or it lacks this stage."""
    if (path := request.settings.previous) is None:
        return None
    saved = request.recall("previous", path, lambda _: read_forecast(path))
    stages = saved.stages or {PRISON: saved}
    stage = request.stage or next((name for name in request.settings.data.sole_values if name in stages), PRISON)
    if stage not in stages:
        request.log.warn(f"{path} is a forecast of {named(stages)} only, so it is not shown for {stage}.")
        return None
    if new.as_of < (old := stages[stage]).as_of:
        raise InputError(
            f"--previous: {path} starts from {month_label(old.as_of)}, after this forecast, which starts from "
            f"{month_label(new.as_of)}. Give an earlier one."
        )
    return tracked(request, old, new, history)


def tracked(
    request: Request[Settings], old: SavedForecast, new: SavedForecast | None, history: pd.DataFrame
) -> Tracking:
    if new and new.as_of < old.as_of:
        raise InputError(
            f"The new data end in {month_label(new.as_of)}, before the saved forecast begins. Give the older one first."
        )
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
            "The old forecast is given the new opening stock, then the new number of admissions, their new mix of "
            "sentences, and the new time served."
        ),
    }
    story = request.story(_findings(monthly, revision), said)
    story["title"], story["label"] = f"{old.title}: the forecast from {month_in_words(old.as_of)}", old.label
    story["_record"] = replace(story["_record"], settings=None)
    return Tracking(**story, monthly=monthly, revision=revision, drifted=bool(drifted))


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
            f": {row['opening_stock']:+,.0f} from the opening stock, {row['admissions']:+,.0f} from admissions, "
            f"{row['sentence_mix']:+,.0f} from the mix of sentences and {row['time_served']:+,.0f} from time served"
        )
        if abs(rest := row["adjustments_and_rounding"]) > 1.5:
            reasons += f", with {rest:+,.0f} from adjustments or a change in the kind of data"
        sentences.append(f"{moves}{'' if np.isnan(rest) else reasons}.")
    return sentences
