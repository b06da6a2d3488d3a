"""Where the columns of one table of records are, from its headers and first rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slam.errors import InputError, choices
from slam.io.cells.dates import BLANK
from slam.io.cells.labels import check_not_personal
from slam.io.shapes.headers import Headers, words_of
from slam.io.shapes.records import charges, date_columns
from slam.io.shapes.records.id_columns import id_column
from slam.io.shapes.records.roles import DETAIL_ROLES, RECORD_ROLES
from slam.io.shapes.records.status import (
    release_type_column,
    status_column,
)
from slam.io.shapes.records.terms import term_columns
from slam.log import Log
from slam.questions import as_typed

_PART = re.compile(r"facility|prison|institution|\binst\b|location|\bsite|jail|\bunit|region|\bsex|gender")
MOST_PARTS = 200  # prisons in one system; a column with more values is of something else


@dataclass(frozen=True)
class Positions:
    """Where one table's columns are."""

    dates: dict[str, list[int]]  # by role, as are the next two
    terms: dict[str, list[int]]
    others: dict[str, list[int]]  # a weight, a roster's date and a status
    ids: list[int]
    kept: dict[str, int]  # whose cells are kept as they are
    exits: list[int]  # further dates on which people may leave
    release_type: int | None
    parts: list[int]
    personal: list[int]  # in a file of charges with no id: all that may tell people apart

    def only(self, role: str) -> int | None:
        return self.others[role][0] if role in self.others else None

    @property
    def roles(self) -> dict[str, list[int]]:
        kept = {name: [at] for name, at in self.kept.items()}
        return self.dates | self.terms | self.others | ({"id": self.ids} if self.ids else {}) | kept

    @property
    def loaded(self) -> list[int]:
        with_role = [at for role, positions in self.roles.items() if role != "id" for at in positions]
        release_type = [] if self.release_type is None else [self.release_type]
        id_parts = self.ids if len(self.ids) > 1 else []
        return [*with_role, *release_type, *self.exits, *self.parts, *self.personal, *id_parts]


def positions_in(headers: Headers, wanted: Sequence[str], further: Sequence[str], log: Log) -> Positions:
    dates = date_columns.date_columns(headers)
    terms = term_columns(headers, "sentence", log) | term_columns(headers, "minimum", log)
    others = {}
    if (weight := headers.find("weight", RECORD_ROLES)) is not None:
        others["weight"] = [weight]
    if (listed := date_columns.roster_date_column(headers, dates | terms | others)) is not None:
        others["roster_date"] = [listed]
    exits = date_columns.other_exits(headers, dates | terms | others, log)
    taken = {at for positions in (dates | terms | others).values() for at in positions}
    if (status := status_column(headers, taken)) is not None:
        others["status"] = [status]
    ids = id_column(headers, [positions[0] for positions in dates.values()], taken)
    return Positions(
        dates,
        terms,
        others,
        ids,
        _kept_columns(headers, wanted, further, ids, log),
        exits,
        release_type_column(headers) if "release_date" in dates else None,
        _part_columns(headers, dates, listed),
        [] if ids or "id" in headers.chosen else charges.telling_columns(headers, terms),
    )


def _kept_columns(
    headers: Headers, wanted: Sequence[str], further: Sequence[str], ids: list[int], log: Log
) -> dict[str, int]:
    kept = {name: at for name in wanted if (at := _grouping_column(headers, name)) is not None}
    for name, at in kept.items():
        check_not_personal(name, at in ids)
    for role in further:
        if role not in kept and (at := _further_column(headers, role, log)) is not None:
            kept[role] = at
    return kept


def _part_columns(headers: Headers, dates: dict[str, list[int]], listed: int | None) -> list[int]:
    """Only of what may be a roster, so that a long file of stays loads no more than it needs."""
    if listed is None and "release_date" in dates and headers.look(dates["release_date"][0]).kind != "empty":
        released = date_columns.sample_days(headers, dates["release_date"][0])
        latest = date_columns.sample_days(headers, next(iter(dates.values()))[0]).max(initial=BLANK)
        if np.sum((released > BLANK) & (released <= latest)) > len(released) / 2:
            return []
    named_so = [at for at, name in enumerate(headers.names) if _PART.search(words_of(name))]
    return [at for at in named_so if not headers.look(at).dated and 0 < headers.look(at).distinct <= MOST_PARTS]


def require_columns(tables: Sequence[Headers], names: Sequence[str]) -> None:
    for name in names:
        if all(_grouping_column(headers, name) is None for headers in tables):
            present = dict.fromkeys(header for headers in tables for header in headers.names if header)
            raise InputError(f"{tables[0].table} has no column '{name}'. {choices(name, present)}")


def _grouping_column(headers: Headers, name: str) -> int | None:
    position = headers.named(name)
    return headers.find(name, RECORD_ROLES) if position is None and name == "release_type" else position


def _further_column(headers: Headers, role: str, log: Log) -> int | None:
    """A run can do without a detail, so a doubt about one does not stop it."""
    try:
        return headers.find(role, RECORD_ROLES)
    except InputError as doubt:
        if role not in DETAIL_ROLES:
            raise
        log.warn(f"{doubt.finding} None is read until one is named.", f"Give {as_typed(doubt.arguments)}, for example.")
        return None
