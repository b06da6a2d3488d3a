"""An earlier forecast, beside what has happened since and beside a later one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from slam.errors import InputError, named
from slam.months import month_in_words, month_label, month_number
from slam.policy.stage_roles import PRISON, StageRole, kind_in
from slam.report.results import Tracking
from slam.runs.request import Request
from slam.runs.settling import RunRequest
from slam.settings import Settings
from slam.validation.tracking import SavedForecast, revision_frame, tracking_frame


def against_previous(
    request: RunRequest, role: StageRole, new: SavedForecast, history: pd.DataFrame
) -> Tracking | None:
    """None if no previous forecast is given, or it lacks this stage."""
    path, saved = request.settings.previous, request.previous
    if saved is None:
        return None
    stages = saved.stages or ({role.name: saved} if role.is_named(None) else {PRISON: saved})
    names = [role.name, *reversed(role.other_names)]
    names += [name for name in stages if kind_in(name) == PRISON] if role.is_named(None) else []
    if (stage := next((name for name in names if name in stages), None)) is None:
        request.log.warn(f"{path} is a forecast of {named(stages)} only, so it is not shown for {role.name or PRISON}.")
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
