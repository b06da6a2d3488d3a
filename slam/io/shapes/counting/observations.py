"""Each table's figures as numbers with a measure and a group, and each group's figure for a day given once."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints
from slam.errors import InputError, choices, named
from slam.io.cells.dates import today
from slam.io.cells.labels import BLANK_GROUP, check_not_personal, label_key
from slam.io.cells.numbers import is_missing, may_be_thousands, parse_number, uses_decimal_comma
from slam.io.shapes.account import FileAccount
from slam.io.shapes.batch import Batch
from slam.io.shapes.counting.layouts import GROUP, Figures, read_figures
from slam.io.shapes.counting.measures import MEASURES, counts_people, meanings, measure_in
from slam.io.shapes.headers import Headers, as_column
from slam.io.shapes.selection import NOT_SELECTED
from slam.io.tables.layout import header_key, without_footnote
from slam.io.tables.table import Column
from slam.log import Log
from slam.months import day_label, last_day, month_of_day
from slam.questions import Choice, as_typed

TOTAL, FILE = "Total", "file"
REVISION = 0.03  # two figures for one day that differ by more are not a figure and its correction
_WITHHELD = re.compile(
    r"[*/~^\u2020\u2021:xz]+|[(\[][a-z]{1,2}[)\]]|n/?[rd]|[<\u2264] ?\d+|suppressed|not reported|\.[a-z]", re.I
)
_FORECAST = re.compile(r"project(ed|ion)|forecast|predicted", re.I)
_SCALE = re.compile(r"in thousands|\(thousands\)|\('?000'?s?\)", re.I)
_NINES = re.compile(r"9{3,}[789]")


@dataclass
class Observations:
    """A row a figure, in `frame`: table, row, day, measure, value, and `outcome`, which is empty while it is used."""

    frame: pd.DataFrame
    labels: pd.DataFrame  # the same rows
    keys: list[str]  # the columns of `labels` that tell groups apart
    accounts: list[FileAccount]
    rows: list[Ints]  # each table's rows of data

    def leave_out(self, rows: "pd.Series[bool]", reason: str) -> None:
        self.frame.loc[rows & (self.frame["outcome"] == ""), "outcome"] = reason

    @property
    def used(self) -> pd.DataFrame:
        return self.frame[self.frame["outcome"] == ""]

    def close_accounts(self) -> None:
        """A row is used if any of its figures is."""
        for number, (account, rows) in enumerate(zip(self.accounts, self.rows, strict=True)):
            outcomes = self.frame[self.frame["table"] == number].groupby("row")["outcome"].min()
            for reason, count in outcomes.reindex(rows, fill_value="another measure").value_counts().items():
                if reason:
                    account.leave_out(str(reason), count)


def read_observations(batch: Batch) -> Observations:
    tables = [read_figures(headers, batch) for headers in batch.tables]
    parts = [_observed(figures, headers, batch) for figures, headers in zip(tables, batch.tables, strict=True)]
    batch.selection.check()
    frame = pd.concat([part.assign(table=number) for number, (part, _) in enumerate(parts)], ignore_index=True)
    if frame.empty:
        if batch.selection.wanted:
            raise InputError("No row has all the values that --where asks for. Widen it.")
        raise batch.tables[0].unknown("found neither records nor a column of population.")
    labels, keys = _labels(batch, parts)
    for figures, (_, own) in zip(tables, parts, strict=True):
        present = set(map(header_key, own.columns))
        figures.account.roles |= {name: name for name in keys if header_key(name) in present and name != FILE}
    found = Observations(frame, labels, keys, [each.account for each in tables], [each.table.rows for each in tables])
    _drop_forecasts(found, batch.log)
    _settle_repeats(found, batch.log)
    return found


def _observed(figures: Figures, headers: Headers, batch: Batch) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One table's figures of the three measures, and their labels."""
    table, names = figures.table, figures.name
    columns = [table.columns[at] for at in np.unique(figures.position).tolist()]
    comma = uses_decimal_comma(table, columns, batch.options.decimal)
    values = np.zeros(len(figures.row))
    for at in np.unique(figures.position).tolist():
        own, column = figures.position == at, table.columns[at]
        numbers = np.array([parse_number(cell, comma) for cell in column.cells], np.float64)
        values[own] = numbers[column.codes[figures.row[own]]]
    name = np.array(names.cells, object)[names.codes]
    sizes = pd.Series(values).groupby(name, sort=False).max().fillna(0).to_dict()
    meant = meanings(
        table.name, {str(key): size for key, size in sizes.items()}, _implied(headers), headers.chosen, batch.log
    )
    if len(name) and not meant:
        guesses = [str(text) for text in sizes if text and counts_people(str(text))]
        likeliest = [text for text in guesses if re.search("tot", text, re.I)] or guesses
        guess = [as_column("population", text) for text in likeliest]
        raise headers.unknown("found neither records nor a column of population.", guess)
    for measure in MEASURES:
        if used := [text or "the figures" for text, meaning in meant.items() if meaning.measure == measure]:
            figures.account.roles[measure] = "+".join(used)
    kept = np.flatnonzero(np.isin(name, list(meant)))
    frame = pd.DataFrame(
        {
            "row": table.rows[figures.row[kept]],
            "day": figures.day[kept],
            "measure": [meant[text].measure for text in name[kept]],
            "value": _checked(figures, kept, values[kept], batch.log),
            "outcome": "",
        }
    )
    titled = any(map(_SCALE.search, headers.source.header.titles))
    if (in_thousands := np.array([titled or bool(_SCALE.search(text)) for text in name[kept]], np.bool_)).any():
        batch.log.warn(f"{table.name} says that its figures are in thousands, so they are multiplied by 1,000.")
        frame.loc[in_thousands, "value"] *= 1000
    elif batch.options.decimal is None and not comma:
        _doubt_points(figures, kept)
    labels = pd.DataFrame(
        {header: _spelled(column)[column.codes[figures.row[kept]]] for header, column in figures.labels.items()},
        index=frame.index,
    )
    if any(meaning.group for meaning in meant.values()):
        header = GROUP if GROUP not in map(header_key, labels.columns) else "column"
        labels[header] = [meant[text].group or TOTAL for text in name[kept]]
    for wanted in batch.selection.wanted:
        if wanted.lower() == GROUP and headers.named(wanted) is None:
            column = Column.of(wanted, labels[GROUP].tolist() if GROUP in labels else [""] * len(frame))
            frame.loc[~batch.selection.matching(wanted, column), "outcome"] = NOT_SELECTED
    added = [
        measure
        for measure in MEASURES
        if sum(meaning.measure == measure and not meaning.group for meaning in meant.values()) > 1
    ]
    return _added(frame, labels, added, by_row="measure" not in figures.account.roles)


def _doubt_points(figures: Figures, kept: Ints) -> None:
    """People written as 10.047, always to three places, are likelier thousands than fractions."""
    columns = [figures.table.columns[at] for at in np.unique(figures.position[kept]).tolist()]
    rows = np.isin(np.arange(len(figures.table.rows)), figures.row[kept])
    pointed = [cell for column in columns for cell in column.where(rows).cells if re.search(r"\d\.\d", cell)]
    if pointed and all(map(may_be_thousands, pointed)):
        raise InputError(
            f"{figures.table.name}: in figures such as '{pointed[0]}', the point may mark thousands. If so, give "
            "--decimal comma. If they are fractions of people, give --decimal point.",
            [Choice("Thousands", {"decimal": "comma"})],
        )


def _spelled(column: Column) -> np.typing.NDArray[np.object_]:
    return np.array(
        [without_footnote(cell) or cell if label_key(cell) else BLANK_GROUP for cell in column.cells], object
    )


def _implied(headers: Headers) -> str | None:
    said = [PureWindowsPath(headers.table).name.rpartition(", ")[2], *headers.source.header.titles]
    return next(filter(None, map(measure_in, said)), None)


def _checked(figures: Figures, kept: Ints, values: Floats, log: Log) -> Floats:
    """Codes for "not known" become NaN. Any other text stops the run."""
    table, codes = figures.table, Counter[str]()
    typical = pd.Series(values).where(values > 0).groupby(figures.name.codes[kept]).transform("median").to_numpy()
    suspect = ~(values >= 0) | ((values > 9000) & (values > 4 * typical)) | ((values > 9e4) & (values % 1e4 > 9996))
    for index in np.flatnonzero(suspect).tolist():
        row, column = int(figures.row[kept[index]]), table.columns[int(figures.position[kept[index]])]
        cell = column.cells[column.codes[row]]
        if values[index] > 1e10:
            raise table.error(row, column, "is too large to be people. Correct it.")
        if values[index] > 0 and not _NINES.fullmatch(f"{values[index]:.0f}"):
            continue
        if np.isnan(values[index]) and not (is_missing(cell) or _WITHHELD.fullmatch(cell)):
            raise table.error(row, column, "is not a number. Correct it, or leave it blank.")
        if values[index] > 0 and 0.8 < values[index] / typical[index] < 1.25 and np.mean(values == values[index]) < 0.2:
            continue
        values[index] = np.nan
        if not is_missing(cell):
            codes[cell] += 1
    if codes:
        log.warn(
            f"{table.name}: {sum(codes.values()):,} figures such as {named(codes, 3)} are taken as codes for not known."
        )
    return values


def _added(
    frame: pd.DataFrame, labels: pd.DataFrame, measures: Sequence[str], by_row: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`--column ROLE=A+B`. A sum is unknown if any part is."""
    if not measures:
        return frame, labels
    alike = [frame["day"], frame["measure"], *([frame["row"]] if by_row else [labels[name] for name in labels])]
    adding = frame["measure"].isin(measures)
    complete = frame["value"].notna().groupby(alike).transform("all")
    frame["value"] = frame["value"].mask(adding, frame["value"].groupby(alike).transform("sum").where(complete))
    frame.loc[adding & (frame.groupby(alike).cumcount() > 0), "outcome"] = "added to another row"
    return frame, labels


def _telling_columns(frame: pd.DataFrame, labels: pd.DataFrame, named_by_user: Sequence[str]) -> list[str]:
    """The fewest columns that tell apart the rows of one day. A file name or a remark does not recur enough."""
    used = frame["outcome"] == ""
    both = labels[used].assign(_day=frame["day"], _measure=frame["measure"])

    def distinct(names: Sequence[str]) -> int:
        return int((~both.duplicated(["_day", "_measure", *names])).sum())

    days = both["_day"].nunique()
    recurring = [
        name
        for name in labels.columns
        if both.groupby(name)["_day"].nunique().mean() >= min(max(days / 50, 1.5), days, 6)
    ]
    keys = [name for name in labels.columns if name in named_by_user]
    while distinct(keys) < len(both) and (others := [name for name in recurring if name not in keys]):
        best = max(others, key=lambda name: distinct([*keys, name]))
        if distinct([*keys, best]) == distinct(keys) or _only_revises(both, frame["value"][used], keys):
            break
        keys.append(best)
    for name in keys[::-1]:
        rest = [other for other in keys if other != name]
        keys = rest if name not in named_by_user and distinct(rest) == distinct(keys) else keys
    return [name for name in labels.columns if name in keys]


def _only_revises(both: pd.DataFrame, values: "pd.Series[float]", keys: Sequence[str]) -> bool:
    """Whether the few rows still alike are figures and their corrections."""
    alike = values.groupby([both[name] for name in ("_day", "_measure", *keys)])
    return bool((alike.size() > 1).mean() < 0.25 and (alike.max() <= (1 + REVISION) * alike.min()).mean() > 0.98)


def _labels(batch: Batch, parts: Sequence[tuple[pd.DataFrame, pd.DataFrame]]) -> tuple[pd.DataFrame, list[str]]:
    """All tables' labels under shared names. A table without one of the grouping columns holds its total."""
    asked = {header_key(name): name for name in batch.wanted}
    if chosen := batch.options.columns.get(GROUP):
        asked.setdefault(header_key(chosen), GROUP if header_key(chosen) != FILE else FILE)
    spelled, renamed = dict(asked), []
    keys: dict[str, None] = {}
    for headers, (frame, labels) in zip(batch.tables, parts, strict=True):
        if FILE in asked and FILE not in map(header_key, labels.columns):
            labels = labels.assign(**{FILE: PureWindowsPath(headers.table).name})
        labels = labels.rename(columns=lambda name: spelled.setdefault(header_key(name), name))
        labels = labels.loc[:, ~labels.columns.duplicated()]
        own = [*asked.values(), GROUP, "column"]
        keys |= dict.fromkeys(_telling_columns(frame, labels, own) if len(frame) else ())
        renamed.append(labels)
    labels = pd.concat(renamed, ignore_index=True).fillna(TOTAL).reindex(range(sum(map(len, renamed))))
    for name in batch.wanted:
        check_not_personal(name)
        if name not in keys:
            present = dict.fromkeys(name for headers in batch.tables for name in headers.names if name)
            raise InputError(
                f"{batch.tables[0].table} has no column '{name}' of groups. {choices(name, [*labels, *present])}"
            )
    for name in labels.columns:
        spellings = labels[name].groupby(labels[name].str.casefold()).transform("max")
        if name in keys and (other := spellings != labels[name]).any():
            batch.log.note(
                f"In '{name}', spellings such as '{labels[name][other].iloc[0]}' and '{spellings[other].iloc[0]}' are "
                "taken as one group."
            )
        labels[name] = spellings
    return labels, list(keys)


def _drop_forecasts(found: Observations, log: Log) -> None:
    """A published table may run on into the agency's own forecast."""
    marked = pd.Series(False, found.frame.index)
    for name in found.labels.columns:
        said = found.labels[name].map({label: bool(_FORECAST.match(label)) for label in found.labels[name].unique()})
        if not said.all():
            marked |= said
    this_month = int(month_of_day(np.array([today()]))[0])
    ahead = found.frame["day"] > last_day(this_month)
    forecast = (marked | ahead) & found.frame["value"].notna() & (found.frame["outcome"] == "")
    if forecast.any():
        log.warn(
            f"The figures for {day_label(int(found.frame['day'][forecast].min()))}, and any others that are marked as "
            "projected or lie in the future, are left out."
        )
    found.leave_out(marked | ahead, "projected, or in the future")


def _settle_repeats(found: Observations, log: Log) -> None:
    """A figure that is given twice counts once: the later, or the one marked as revised. They are never added."""
    used = found.used
    alike = [used["day"], used["measure"], *(found.labels.loc[used.index, name] for name in found.keys)]
    repeated = used.groupby(alike)["value"].transform("size") > 1
    if not repeated.any():
        return
    values = used["value"].groupby(alike)
    high, low = values.transform("max"), values.transform("min")
    differing = repeated & (high > low)
    conflicting = repeated & (high > (1 + REVISION) * low + 1)
    in_population = used["measure"] == "population"
    if (conflicting & in_population).any() or differing.mean() > 0.5:
        _refuse_repeat(found, used[(conflicting & in_population) if (conflicting & in_population).any() else differing])
    remarks = found.labels.loc[used.index[repeated]].drop(columns=found.keys)
    revised = remarks.map(lambda text: bool(re.search("revis|correct|final|amend", text, re.I))).any(axis=1)
    ranked = (
        used[repeated]
        .assign(known=used["value"].notna(), revised=revised)
        .sort_values(["known", "revised"], kind="stable")
    )
    superseded = ranked.join(found.labels[found.keys].add_prefix("by ")).duplicated(
        ["day", "measure", *(f"by {name}" for name in found.keys)], keep="last"
    )
    found.leave_out(superseded.reindex(found.frame.index, fill_value=False), "repeating a date")
    if differing.any():
        days = used["day"][differing].unique()
        log.warn(
            f"Some dates, such as {day_label(int(days[0]))}, are given twice with different figures ({len(days):,} in "
            "all). The later row is used, or the one marked as revised."
        )


def _refuse_repeat(found: Observations, rows: pd.DataFrame) -> None:
    labels = found.labels.loc[rows.index, found.keys]
    first = rows.iloc[0]
    rows = rows[
        (rows["day"] == first["day"]) & (rows["measure"] == first["measure"]) & (labels == labels.iloc[0]).all(axis=1)
    ]
    one, other = rows.loc[rows["value"].idxmin()], rows.loc[rows["value"].idxmax()]
    places = [f"{found.accounts[row['table']].name}, row {row['row']}" for row in (one, other)]
    problem = (
        f"{places[0]} gives {one['value']:,.0f} as the {first['measure']} of {day_label(int(first['day']))}, for which "
        f"{places[1]} already has {other['value']:,.0f}."
    )
    if one["table"] != other["table"]:
        raise InputError(
            f"{problem} Give one at a time; or, if they count different people, add them with --column group={FILE}.",
            [as_column(GROUP, FILE)],
        )
    differing = [name for name in found.labels.columns if found.labels[name][rows.index].nunique() > 1]
    arguments = ["--column", f"group={differing[0]}"] if differing else []
    raise InputError(
        f"{problem} Remove one; or, if they count different people, name the column that tells them apart with "
        f"{as_typed(arguments) or '--column group=HEADER'}.",
    )
