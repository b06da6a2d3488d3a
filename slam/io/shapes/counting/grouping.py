"""Which columns of labels tell a table's groups apart."""

from collections.abc import Sequence
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from slam.errors import InputError, choices
from slam.io.cells.labels import check_not_personal
from slam.io.shapes.batch import Batch
from slam.io.shapes.counting.names import COLUMNS, FILE, GROUP
from slam.io.tables.layout import header_key

TOTAL = "Total"
ACROSS = (GROUP, "column")  # the names of groups that run across the columns: the second, if the first is taken
REVISION = 0.03  # two figures for one day that differ by more are not a figure and its correction
FEW_REVISED, NEARLY_ALL = 0.25, 0.98  # shares of a table's figures; judgments
ENOUGH_DAYS, SHARE_OF_DAYS = 6, 0.02  # a group's label comes back on so many days, or that share of them


def labels_and_keys(batch: Batch, parts: Sequence[tuple[pd.DataFrame, pd.DataFrame]]) -> tuple[pd.DataFrame, list[str]]:
    """All tables' labels under shared names. A table without one of the grouping columns holds its total."""
    asked = {header_key(name): name for name in batch.wanted}
    if (chosen := header_key(batch.options.columns.get(GROUP, ""))) not in ("", COLUMNS):
        asked.setdefault(chosen, FILE if chosen == FILE else GROUP)
    spelled, renamed = dict(asked), []
    keys: dict[str, None] = {}
    for headers, (frame, labels) in zip(batch.tables, parts, strict=True):
        if FILE in asked and FILE not in map(header_key, labels.columns):
            labels = labels.assign(**{FILE: PureWindowsPath(headers.table).name})
        labels = labels.rename(columns=lambda name: spelled.setdefault(header_key(name), name))
        labels = labels.loc[:, ~labels.columns.duplicated()]
        keys |= dict.fromkeys(_telling_columns(frame, labels, [*asked.values(), *ACROSS]) if len(frame) else ())
        renamed.append(labels)
    labels = pd.concat(renamed, ignore_index=True).fillna(TOTAL).reindex(range(sum(map(len, renamed))))
    _check_wanted(batch, list(keys), list(labels.columns))
    for name in labels.columns:
        labels[name] = _in_one_spelling(labels[name], name if name in keys else None, batch)
    return labels, list(keys)


def _check_wanted(batch: Batch, keys: Sequence[str], labels: Sequence[str]) -> None:
    for name in batch.wanted:
        check_not_personal(name)
        if name not in keys:
            present = dict.fromkeys(name for headers in batch.tables for name in headers.names if name)
            raise InputError(
                f"{batch.tables[0].table} has no column '{name}' of groups. {choices(name, [*labels, *present])}"
            )


def _in_one_spelling(labels: "pd.Series[str]", key: str | None, batch: Batch) -> "pd.Series[str]":
    distinct = labels.unique().tolist()
    spelling = {label.casefold(): label for label in sorted(distinct)}
    if not (other := next((label for label in distinct if spelling[label.casefold()] != label), None)):
        return labels
    if key:
        batch.log.note(
            f"In '{key}', spellings such as '{other}' and '{spelling[other.casefold()]}' are taken as one group."
        )
    return labels.map({label: spelling[label.casefold()] for label in distinct})


def _telling_columns(frame: pd.DataFrame, labels: pd.DataFrame, named_by_user: Sequence[str]) -> list[str]:
    """The fewest columns that tell apart the rows of one day. A file name or a remark does not recur enough."""
    used = frame["outcome"] == ""
    every = labels[used].assign(_day=frame["day"], _measure=frame["measure"])
    codes = pd.DataFrame({name: pd.factorize(every[name])[0] for name in every.columns})

    def distinct(names: Sequence[str]) -> int:
        return int((~codes.duplicated(["_day", "_measure", *names])).sum())

    others = [name for name in labels.columns if name not in named_by_user and _recurs(codes[name], codes["_day"])]
    keys = [name for name in labels.columns if name in named_by_user]
    told_apart = distinct(keys)
    while told_apart < len(codes) and others:
        gains = {name: distinct([*keys, name]) for name in others}
        best = max(gains, key=gains.__getitem__)
        if gains[best] == told_apart or _only_revises(codes, frame["value"][used].to_numpy(), keys):
            break
        keys, told_apart = [*keys, best], gains[best]
        others.remove(best)
    for name in [name for name in keys[::-1] if name not in named_by_user]:
        rest = [other for other in keys if other != name]
        keys = rest if distinct(rest) == told_apart else keys
    return [name for name in labels.columns if name in keys]


def _recurs(labels: "pd.Series[int]", days: "pd.Series[int]") -> bool:
    every = days.nunique()
    return bool(days.groupby(labels).nunique().mean() >= min(max(SHARE_OF_DAYS * every, 1.5), every, ENOUGH_DAYS))


def _only_revises(codes: pd.DataFrame, values: np.typing.NDArray[np.float64], keys: Sequence[str]) -> bool:
    """Whether the few rows still alike are figures and their corrections."""
    alike = pd.Series(values).groupby([codes[name] for name in ("_day", "_measure", *keys)])
    few = (alike.size() > 1).mean() < FEW_REVISED
    return bool(few and (alike.max() <= (1 + REVISION) * alike.min()).mean() > NEARLY_ALL)
