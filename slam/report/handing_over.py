"""A result as others may see it: with no small group, no folder, and of each message only its finding."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from slam.forecast.groups import Labels
from slam.log import Message
from slam.policy.money.impact import Impact
from slam.report.results import Comparison, CurveSet, Projection, Result, record_of, workings_of
from slam.settings import SMALLEST_GROUP

POOLED = "Small groups, pooled"
Kind = TypeVar("Kind", bound=Result)
_ADDED = ("admissions", "releases", "population", "net_gain")


def handed_over(result: Kind) -> Kind:
    record = record_of(result)
    return _handed_over(result, getattr(record.settings, "smallest_group", SMALLEST_GROUP), record.inputs)


def _handed_over(result: Kind, smallest: int, inputs: Sequence[Path]) -> Kind:
    def findings(texts: Sequence[str]) -> tuple[str, ...]:
        said = [Message.of(text).finding for text in texts]
        for source in inputs:
            said = [text.replace(str(source), source.name) for text in said]
        return tuple(dict.fromkeys(said))

    parts: dict[str, object] = {"notes": findings(result.notes), "warnings": findings(result.warnings)}
    parts["stages"] = {name: _handed_over(each, smallest, inputs) for name, each in result.stages.items()}
    inner = {name: each for name, each in vars(result).items() if isinstance(each, Result)}
    parts |= {name: _handed_over(each, smallest, inputs) for name, each in inner.items()}
    return replace(result, **parts, **({} if result.stages else _pooled(result, smallest)))  # type: ignore[arg-type]


def _pooled(result: Result, smallest: int) -> dict[str, object]:
    if isinstance(result, Projection) and len(result.groups):
        names = list(result.groups.columns.difference(result.monthly.columns, sort=False))
        first = result.groups.groupby(names, sort=False).head(1)
        today = first["population"] - (first["admissions"] - first["releases"]).fillna(0)
        small = _small(dict(zip(map(tuple, first[names].to_numpy()), today, strict=True)), smallest)
        return {name: _pooled_rows(getattr(result, name), names, small) for name in ("groups", "groups_annual")}
    if isinstance(result, Comparison):
        impacts = tuple(_pooled_impact(each, smallest) for each in workings_of(result).impacts)
        return {"_workings": replace(workings_of(result), impacts=impacts)}
    if isinstance(result, CurveSet) and len(result.groups):
        return {"groups": result.groups[np.array(workings_of(result).group_sizes) >= smallest]}
    return {}


def _small(sizes: Mapping[Labels, float], smallest: int) -> set[Labels]:
    """With the next smallest, if they are still too few together: the total would give them away."""
    small: set[Labels] = set()
    for labels in sorted(sizes, key=sizes.__getitem__):
        if sizes[labels] < smallest or (small and sum(sizes[each] for each in small) < smallest):
            small.add(labels)
    return small


def _label(columns: int) -> Labels:
    return (POOLED, *[""] * (columns - 1))


def _pooled_rows(frame: pd.DataFrame, names: list[str], small: set[Labels]) -> pd.DataFrame:
    if not small:
        return frame
    among = pd.MultiIndex.from_frame(frame[names]).isin(small)
    periods = list(frame.columns.intersection(["fiscal_year", "month"]))
    sums = frame[among].groupby(periods, sort=False)[list(frame.columns.intersection(list(_ADDED)))].sum(min_count=1)
    pooled = sums.reset_index().assign(**dict(zip(names, _label(len(names)), strict=True)))
    return pd.concat([frame[~among], pooled], ignore_index=True)


def _pooled_impact(impact: Impact, smallest: int) -> Impact:
    if not (small := _small(impact.baseline.groups_today, smallest) & impact.groups.keys()):
        return impact
    groups = {labels: path for labels, path in impact.groups.items() if labels not in small}
    groups[_label(len(min(small)))] = np.sum([impact.groups[labels] for labels in small], axis=0)
    return replace(impact, groups=groups)
