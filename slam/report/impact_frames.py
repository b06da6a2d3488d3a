"""Priced scenarios, as the frames that users get. With several, each frame has a `name` column."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Floats, rounded
from slam.months import month_labels
from slam.policy.impact import Impact

MONEY = ("operating_cost", "contract_cost", "construction_cost", "total_cost", "cumulative_cost")
Columns = Mapping[str, NDArray[np.generic]]


def _stacked(impacts: Sequence[Impact], parts: Sequence[Columns]) -> pd.DataFrame:
    frame = pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
    sizes = [len(next(iter(part.values()))) for part in parts]
    return frame.assign(name=np.repeat([each.name for each in impacts], sizes)) if len(impacts) > 1 else frame


def _paths(impact: Impact, baseline: Floats) -> Columns:
    return {"baseline": baseline, "scenario": (baseline + impact.difference).round(2), "difference": impact.difference}


def monthly_frame(impacts: Sequence[Impact], baseline: Floats) -> pd.DataFrame:
    months = np.array(month_labels(impacts[0].paths.years.months), object)
    return _stacked(impacts, [{"month": months, **_paths(each, baseline)} for each in impacts])


def annual_frame(impacts: Sequence[Impact], baseline: Floats) -> pd.DataFrame:
    years = impacts[0].paths.years

    def columns(impact: Impact) -> Columns:
        return {
            "fiscal_year": np.array(years.labels),
            **{key: values[years.ends] for key, values in _paths(impact, baseline).items()},
            "average_beds": rounded(impact.note["beds"], 2),
            **{key: impact.note[key].round().astype(np.int64) for key in MONEY},
            "months": years.lengths,
        }

    return _stacked(impacts, list(map(columns, impacts)))


def levers_frame(impacts: Sequence[Impact]) -> pd.DataFrame:
    years = impacts[0].paths.years

    def columns(impact: Impact) -> Columns:
        return {
            "fiscal_year": np.tile(years.labels, len(impact.parts)),
            "lever": np.repeat(list(impact.parts), len(years.labels)),
            "difference": np.concatenate([part[years.ends] for part in impact.parts.values()]),
        }

    return _stacked(impacts, list(map(columns, impacts)))
