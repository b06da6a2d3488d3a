"""Priced scenarios, as the frames that users get. With several, each frame has a `name` column."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Floats, Ints, rounded
from slam.forecast.groups import Labels
from slam.months import month_labels
from slam.policy.money.impact import Impact, PaidItem
from slam.report.frames import group_columns, whole
from slam.stages.carrying import NO_GROUP

MONEY = ("operating_cost", "contract_cost", "construction_cost", "total_cost", "cumulative_cost")
AFTER_NAME = ("recurring_cost", "beds_put_off", "low", "high")  # released columns keep their places
ARITHMETIC = ("bed_days", "rate", "contract_beds", "at_full_cost", "construction_avoided", "other_cost")
COLUMNS = ("name", "baseline", "scenario", "difference", "average_beds", *MONEY, *AFTER_NAME, *ARITHMETIC)
REACHED = ("lever", "who", "people", "months_before", "months_after", "stay_longer", "stay_shorter")
Columns = Mapping[str, NDArray[np.generic]]


def _stacked(impacts: Sequence[Impact], parts: Sequence[Columns], after_name: Sequence[str] = ()) -> pd.DataFrame:
    frame = pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
    if len(impacts) > 1:
        sizes = [len(next(iter(part.values()))) for part in parts]
        place = sum(key not in after_name for key in frame)
        frame.insert(place, "name", np.repeat([each.name for each in impacts], sizes))
    return frame


def _dollars(amounts: Floats) -> NDArray[np.generic]:
    """What has no price is blank."""
    return rounded(amounts, 0) if np.isnan(amounts).any() else whole(amounts)


def by_bill(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    joined = pd.concat([frame.assign(name=name) for name, frame in frames.items()], ignore_index=True)
    return joined if len(frames) > 1 else joined.drop(columns="name")


def arithmetic_last(annual: pd.DataFrame) -> pd.DataFrame:
    return annual[[*annual.columns.drop(list(ARITHMETIC)), *ARITHMETIC]]


def _paths(difference: Floats, baseline: NDArray[Any]) -> Columns:
    return {"baseline": baseline, "scenario": (baseline + difference).round(2), "difference": difference}


def _range(impact: Impact) -> Columns:
    if impact.width is None:
        return {}
    return {"low": rounded(impact.difference - impact.width, 2), "high": rounded(impact.difference + impact.width, 2)}


def monthly_frame(impacts: Sequence[Impact], baseline: Floats) -> pd.DataFrame:
    months = np.array(month_labels(impacts[0].baseline.years.months), object)
    parts = [{"month": months, **_paths(each.difference, baseline), **_range(each)} for each in impacts]
    return _stacked(impacts, parts, AFTER_NAME)


def annual_frame(impacts: Sequence[Impact], baseline: Floats) -> pd.DataFrame:
    years = impacts[0].baseline.years

    def columns(impact: Impact) -> Columns:
        return {
            "fiscal_year": np.array(years.labels),
            **{key: values[years.ends] for key, values in _paths(impact.difference, baseline).items()},
            "average_beds": rounded(impact.note["beds"], 2),
            **{key: _dollars(impact.note[key]) for key in MONEY},
            "months": years.lengths,
            **{key: _dollars(impact.note[key]) for key in ("recurring_cost", "beds_put_off")},
            **{key: values[years.ends] for key, values in _range(impact).items()},
            **{key: rounded(impact.note[key], 2) for key in ARITHMETIC[:3]},
            **{key: _dollars(impact.note[key]) for key in ARITHMETIC[3:]},
        }

    return _stacked(impacts, list(map(columns, impacts)), (*AFTER_NAME, *ARITHMETIC))


def group_frames(impacts: Sequence[Impact], by: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By month, and by fiscal year."""
    if not impacts[0].baseline.groups:
        return pd.DataFrame(), pd.DataFrame()
    years, own_names = impacts[0].baseline.years, group_columns(by)
    names = [f"{name}_group" if name in COLUMNS else name for name in own_names]
    populations: dict[Labels, NDArray[np.generic]] = {
        labels: whole(path) for labels, path in impacts[0].baseline.groups.items()
    }
    unknown = (NO_GROUP,) * len(by)
    if any(unknown in each.groups for each in impacts):
        populations[unknown] = np.full(len(years.months), np.nan)

    def columns(impact: Impact, period: str, labels: Sequence[str], rows: Ints) -> Columns:
        groups = [
            {period: np.array(labels)}
            | {
                key: values[rows]
                for key, values in _paths(impact.groups.get(group, np.zeros(len(people))), people).items()
            }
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
    years = impacts[0].baseline.years

    def columns(impact: Impact) -> Columns:
        return {
            "fiscal_year": np.tile(years.labels, len(impact.parts)),
            "lever": np.repeat(list(impact.parts), len(years.labels)),
            "difference": np.concatenate([part[years.ends] for part in impact.parts.values()]),
        }

    return _stacked(impacts, list(map(columns, impacts)))


def reached_frame(impacts: Sequence[Impact]) -> pd.DataFrame:
    def frame(impact: Impact) -> pd.DataFrame:
        rows = [(lever, *astuple(each)) for lever, reach in impact.reached.items() for each in reach]
        return pd.DataFrame(rows, columns=REACHED).astype(dict.fromkeys(REACHED[2:], float)).round(2)

    return by_bill({each.name: frame(each) for each in impacts})


def payers_frame(bills: Sequence[Sequence[Impact]]) -> pd.DataFrame:
    """Each bill's change in people, officers and dollars, by stage or other item, and by fiscal year."""

    def rows(impact: Impact, line: PaidItem, of_beds: bool) -> Columns:
        years, people = impact.baseline.years.labels, impact.note["beds"] * (1 if of_beds else np.nan)
        return {
            "fiscal_year": np.array(years),
            "stage": np.full(len(years), line.item if of_beds else "", object),
            "payer": np.full(len(years), line.payer, object),
            "people": people,
            "officers": people / (impact.baseline.caseload or np.nan),
            "recurring_cost": line.recurring,
            "one_time_cost": line.one_time,
            "name": np.full(len(years), impact.name, object),
            "item": np.full(len(years), line.item, object),
        }

    parts = []
    for impacts in bills:
        parts += [rows(each, each.lines[0], True) for each in impacts]
        parts += [rows(impacts[0], line, False) for line in impacts[0].other_lines]
    frame = pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
    return frame if len(bills) > 1 else frame.drop(columns="name")
