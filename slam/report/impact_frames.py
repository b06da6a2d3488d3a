"""Priced scenarios, as the frames that users get. With several, each frame has a `name` column."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Floats, Ints, rounded
from slam.months import month_labels
from slam.policy.money.impact import Impact
from slam.report.frames import group_columns, whole

MONEY = ("operating_cost", "contract_cost", "construction_cost", "total_cost", "cumulative_cost")
AFTER_NAME = ("recurring_cost", "beds_put_off", "low", "high")  # released columns keep their places
COLUMNS = ("name", "baseline", "scenario", "difference", "average_beds", *MONEY, *AFTER_NAME)
Columns = Mapping[str, NDArray[np.generic]]


def _stacked(impacts: Sequence[Impact], parts: Sequence[Columns], after_name: Sequence[str] = ()) -> pd.DataFrame:
    frame = pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
    if len(impacts) > 1:
        sizes = [len(next(iter(part.values()))) for part in parts]
        place = sum(key not in after_name for key in frame)
        frame.insert(place, "name", np.repeat([each.name for each in impacts], sizes))
    return frame


def _paths(difference: Floats, baseline: Floats) -> Columns:
    return {"baseline": baseline, "scenario": (baseline + difference).round(2), "difference": difference}


def _range(impact: Impact) -> Columns:
    if impact.width is None:
        return {}
    return {"low": rounded(impact.difference - impact.width, 2), "high": rounded(impact.difference + impact.width, 2)}


def monthly_frame(impacts: Sequence[Impact], baseline: Floats) -> pd.DataFrame:
    months = np.array(month_labels(impacts[0].paths.years.months), object)
    parts = [{"month": months, **_paths(each.difference, baseline), **_range(each)} for each in impacts]
    return _stacked(impacts, parts, AFTER_NAME)


def annual_frame(impacts: Sequence[Impact], baseline: Floats) -> pd.DataFrame:
    years = impacts[0].paths.years

    def columns(impact: Impact) -> Columns:
        return {
            "fiscal_year": np.array(years.labels),
            **{key: values[years.ends] for key, values in _paths(impact.difference, baseline).items()},
            "average_beds": rounded(impact.note["beds"], 2),
            **{key: whole(impact.note[key]) for key in MONEY},
            "months": years.lengths,
            **{key: whole(impact.note[key]) for key in ("recurring_cost", "beds_put_off")},
            **{key: values[years.ends] for key, values in _range(impact).items()},
        }

    return _stacked(impacts, list(map(columns, impacts)), AFTER_NAME)


def group_frames(
    impacts: Sequence[Impact], baselines: pd.DataFrame, by: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By month, and by fiscal year. `baselines` is the projection's own table of groups."""
    if baselines.empty:
        return pd.DataFrame(), pd.DataFrame()
    years, own_names = impacts[0].paths.years, group_columns(by)
    names = [f"{name}_group" if name in COLUMNS else name for name in own_names]
    grouped = baselines.groupby(own_names, sort=False)
    populations = {tuple(map(str, labels)): rows["population"].to_numpy() for labels, rows in grouped}

    def columns(impact: Impact, period: str, labels: Sequence[str], rows: Ints) -> Columns:
        groups = [
            {period: np.array(labels)}
            | {key: values[rows] for key, values in _paths(impact.groups.get(group, 0.0 * people), people).items()}
            | {name: np.full(len(rows), label, object) for name, label in zip(names, group, strict=True)}
            for group, people in populations.items()
        ]
        return {key: np.concatenate([group[key] for group in groups]) for key in groups[0]}

    periods = (
        ("month", month_labels(years.months), np.arange(len(years.months))),
        ("fiscal_year", years.labels, years.ends),
    )
    monthly, annual = (_stacked(impacts, [columns(each, *period) for each in impacts], names) for period in periods)
    return monthly, annual


def levers_frame(impacts: Sequence[Impact]) -> pd.DataFrame:
    years = impacts[0].paths.years

    def columns(impact: Impact) -> Columns:
        return {
            "fiscal_year": np.tile(years.labels, len(impact.parts)),
            "lever": np.repeat(list(impact.parts), len(years.labels)),
            "difference": np.concatenate([part[years.ends] for part in impact.parts.values()]),
        }

    return _stacked(impacts, list(map(columns, impacts)))
