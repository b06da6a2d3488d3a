"""A saved forecast beside what happened, and the reasons for a revision."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from slam.arrays import ratio
from slam.months import month_labels, month_number
from slam.prbfct.curves import Curves
from slam.slam2.cohorts import Cohorts, expected_population

REASONS = ("opening_stock", "admissions", "sentence_mix", "time_served")
BEYOND_CURVES = "beyond_curves"  # the saved column that holds how many people the release-rate multiplier adds
COLUMNS = [
    "month",
    "old",
    "new",
    "revision",
    "opening_stock",
    "admissions",
    "time_served",
    "adjustments_and_rounding",
    "sentence_mix",
]


@dataclass(frozen=True)
class SavedForecast:
    """A forecast with enough of its model to track it later, and to explain how a newer one differs."""

    title: str
    label: str
    as_of: int
    opening: float
    level: float
    monthly: pd.DataFrame
    start: int  # the month at which `cohorts` holds the stock
    curves: Curves
    cohorts: Cohorts
    stages: Mapping[str, "SavedForecast"] = field(default_factory=dict)  # every stage's, if there are several


def tracking_frame(saved: SavedForecast, history: pd.DataFrame) -> pd.DataFrame:
    """Compare the forecast with each period that has an actual count, as Tables 1 to 3 of the 1978 report do."""
    actual = history.set_index("month").reindex(columns=["admissions", "releases", "population"])
    projected = saved.monthly.set_index("month")
    months = [month for month in projected.index if month in actual.index and not np.isnan(actual["population"][month])]
    if not months:
        return pd.DataFrame()
    frame = pd.DataFrame({"projected": projected["population"][months]})
    frame = frame.join(projected.filter(["low", "high"])).assign(actual=actual["population"])
    frame["over"] = frame["projected"] - frame["actual"]
    if "low" in frame:
        frame["status"] = np.select(
            [frame["actual"] > frame["high"], frame["actual"] < frame["low"]],
            ["above range", "below range"],
            "in range",
        )
    ends = np.array([month_number(month) for month in history["month"]])
    step = int(np.diff(ends).min()) if len(ends) > 1 else 1
    for name in ("admissions", "releases"):
        # A period that began before the forecast did has no projected total.
        frame[f"projected_{name}"] = projected[name].rolling(step).sum()
        frame[f"actual_{name}"] = actual[name]
        frame[f"cumulative_over_{name}"] = (frame[f"projected_{name}"] - frame[f"actual_{name}"]).cumsum()
    return frame.round(1).dropna(axis=1, how="all").rename_axis("month").reset_index()


def revision_frame(old: SavedForecast, new: SavedForecast) -> pd.DataFrame:
    """Split the change from the old forecast to the new, in each month that both cover.

    The old model is given the new opening stock, the new number of admissions, their new mix of classes, and the new
    time served, in that order. Each step's change in the population is put down to what it replaced.
    """
    months = min(old.as_of + len(old.monthly), new.as_of + len(new.monthly)) - new.as_of
    if months <= 0:
        return pd.DataFrame()
    before = old.monthly["population"].to_numpy()[new.as_of - old.as_of :][:months]
    after = new.monthly["population"].to_numpy()[:months]
    frame = pd.DataFrame({"month": month_labels(new.as_of + 1 + np.arange(months)), "old": before, "new": after})
    frame["revision"] = after - before
    if not (old.curves.labels and new.curves.labels):  # A population alone gives no reasons.
        return frame.assign(**dict.fromkeys([*REASONS, "adjustments_and_rounding"], np.nan))[COLUMNS]
    if old.curves.labels != new.curves.labels:
        old, new = _with_classes_of(old, new), _with_classes_of(new, old)
    if old.curves.labels != new.curves.labels:
        old, new = _as_one_class(old), _as_one_class(new)

    def population(curves: Curves, cohorts: Cohorts, start: int) -> np.ndarray:
        return expected_population(curves, cohorts, start, new.as_of + months - start)[-months:]

    def effect_of_multiplier(forecast: SavedForecast) -> np.ndarray:
        people = forecast.monthly.reindex(columns=[BEYOND_CURVES], fill_value=0.0)[BEYOND_CURVES]
        return people.to_numpy()[new.as_of - forecast.as_of :][:months]

    stock = new.cohorts.where(new.cohorts.admitted <= new.as_of)
    old_admissions = old.cohorts.where(old.cohorts.admitted > new.as_of)
    ahead = int(old_admissions.admitted.max(initial=new.as_of)) - new.as_of
    growth = ratio(new.cohorts.admissions(new.as_of, ahead), old_admissions.admissions(new.as_of, ahead))
    in_new_numbers = old_admissions.times(growth[old_admissions.admitted - new.as_of - 1])
    steps = [
        population(old.curves, old.cohorts, old.start),
        population(old.curves, stock + old_admissions, new.start),
        population(old.curves, stock + in_new_numbers, new.start),
        population(old.curves, new.cohorts, new.start),
        population(new.curves, new.cohorts, new.start) + effect_of_multiplier(new) - effect_of_multiplier(old),
    ]
    reasons = dict(zip(REASONS, np.diff(steps, axis=0).round(1) + 0.0, strict=True))
    rest = (frame["revision"] - sum(reasons.values())).round(1) + 0.0
    return frame.assign(**reasons, adjustments_and_rounding=rest)[COLUMNS]


def _as_one_class(forecast: SavedForecast) -> SavedForecast:
    curves = Curves(("all",), (forecast.curves.overall(),), np.ones(1))
    return replace(forecast, curves=curves, cohorts=replace(forecast.cohorts, group=0 * forecast.cohorts.group))


def _with_classes_of(forecast: SavedForecast, other: SavedForecast) -> SavedForecast:
    """Add the other forecast's last class, such as unknown sentences, if that is all that this one lacks."""
    curves, others = forecast.curves, other.curves
    if curves.labels != others.labels[:-1]:
        return forecast
    survival, admitted = (*curves.survival, others.survival[-1]), np.append(curves.admitted, 0)
    curves = replace(curves, labels=others.labels, survival=survival, admitted=admitted)
    return replace(forecast, curves=curves)
