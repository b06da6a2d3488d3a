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
BEYOND_CURVES = "beyond_curves"  # a saved column: the people owed to stays unlike those of its curves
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
    title: str
    label: str
    as_of: int
    opening: float
    level: float
    monthly: pd.DataFrame
    start: int  # the month at which `cohorts` holds the stock
    curves: Curves
    cohorts: Cohorts
    stages: Mapping[str, "SavedForecast"] = field(default_factory=dict)  # each one, if this is the first of several


def tracking_frame(saved: SavedForecast, history: pd.DataFrame) -> pd.DataFrame:
    """A row for each period that has an actual count, like Tables 1 to 3 of the 1978 report."""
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
    """Go from the old forecast to the new in steps: opening stock, admissions, their mix, and time served."""
    months = min(old.as_of + len(old.monthly), new.as_of + len(new.monthly)) - new.as_of
    if months <= 0:
        return pd.DataFrame()
    before = old.monthly["population"].to_numpy()[new.as_of - old.as_of :][:months]
    after = new.monthly["population"].to_numpy()[:months]
    frame = pd.DataFrame({"month": month_labels(new.as_of + 1 + np.arange(months)), "old": before, "new": after})
    frame["revision"] = after - before
    if not (old.curves.labels and new.curves.labels):  # a population alone gives no reasons
        return frame.assign(**dict.fromkeys([*REASONS, "adjustments_and_rounding"], np.nan))[COLUMNS]
    if old.curves.labels != new.curves.labels:
        old, new = _with_classes_of(old, new), _with_classes_of(new, old)
    if old.curves.labels != new.curves.labels:
        old, new = _as_one_class(old), _as_one_class(new)

    def population(curves: Curves, cohorts: Cohorts, start: int) -> np.ndarray:
        return expected_population(curves, cohorts, start, new.as_of + months - start)[-months:]

    def beyond_curves(forecast: SavedForecast) -> np.ndarray:
        people = forecast.monthly.reindex(columns=[BEYOND_CURVES], fill_value=0.0)[BEYOND_CURVES]
        return people.to_numpy()[new.as_of - forecast.as_of :][:months]

    def part(forecast: SavedForecast, ahead: bool) -> Cohorts:
        return forecast.cohorts.where((forecast.cohorts.admitted > new.as_of) == ahead)

    came, coming = part(old, True), part(new, True)
    ahead = int(came.admitted.max(initial=new.as_of)) - new.as_of
    growth = ratio(coming.admissions(new.as_of, ahead), came.admissions(new.as_of, ahead))
    steps = [
        population(old.curves, old.cohorts, old.start),
        population(old.curves, part(new, False) + came, new.start),
        population(old.curves, part(new, False) + came.times(growth[came.admitted - new.as_of - 1]), new.start),
        population(old.curves, new.cohorts, new.start),
        population(new.curves, new.cohorts, new.start) + beyond_curves(new) - beyond_curves(old),
    ]
    reasons = dict(zip(REASONS, np.diff(steps, axis=0).round(1) + 0.0, strict=True))
    rest = (frame["revision"] - sum(reasons.values())).round(1) + 0.0
    return frame.assign(**reasons, adjustments_and_rounding=rest)[COLUMNS]


def _as_one_class(forecast: SavedForecast) -> SavedForecast:
    curves = Curves(("all",), (forecast.curves.overall(),), np.ones(1))
    return replace(forecast, curves=curves, cohorts=replace(forecast.cohorts, group=0 * forecast.cohorts.group))


def _with_classes_of(forecast: SavedForecast, other: SavedForecast) -> SavedForecast:
    """If only the other has a last class, as for unknown sentences, it borrows that."""
    own, more = forecast.curves, other.curves
    if own.labels != more.labels[:-1]:
        return forecast
    curves = replace(
        own, labels=more.labels, survival=(*own.survival, more.survival[-1]), admitted=np.append(own.admitted, 0)
    )
    return replace(forecast, curves=curves)
