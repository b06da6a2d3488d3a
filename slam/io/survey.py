"""What a file's columns hold, whether or not it can be read as people or counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam.io.cells.labels import is_personal, label_key, may_be_names
from slam.io.cells.looks import Look, look_of
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.shapes.headers import Headers
from slam.io.stage_column import anchor_column
from slam.io.tables.layout import clean

MOST_PLACES = 200
MOST_CODES, ROWS_A_CODE = 3000, 10  # a longer list is of codes only if each is shared by many
HIDDEN = "(hidden)"
FEW_ROWS = 30  # in which every value may differ, and yet be a group's name


@dataclass(frozen=True)
class Surveyed:
    file: str
    column: str
    kind: str
    holds: str
    values: tuple[str, ...]  # empty if they are many, or could identify people


def survey(headers: Headers) -> list[Surveyed]:
    """Of every row: the first ones of a sorted file are not like the rest."""
    named = {at: name for at, name in enumerate(headers.names) if name}
    shown = [at for at in named if not _is_private(headers, at)]
    columns = (
        headers.source.load(list(dict.fromkeys([anchor_column(headers, shown[0]), *shown]))).columns if shown else {}
    )

    def surveyed(at: int) -> tuple[str, str, tuple[str, ...]]:
        if at not in shown:
            return headers.look(at).kind, "personal details, which are not shown", ()
        column = columns[at]
        filled = len(column.codes) - int(column.rows_with(is_missing).sum())
        look = replace(look_of(column.cells), rows=len(column.codes), filled=filled)
        return look.kind, str(look), _in_order(column.cells) if _repeats(look) else ()

    return [Surveyed(headers.table, name, *surveyed(at)) for at, name in named.items()]


def first_rows(headers: Headers) -> list[tuple[str, ...]]:
    """Whatever stands under the header of a personal column is hidden."""
    private = {name for at, name in enumerate(headers.names) if name and _may_tell_of_a_person(headers, at)}
    rows, hidden = [], set[int]()
    for row in headers.source.header.top:
        cells = list(map(clean, row))
        rows.append(tuple(HIDDEN if cell and at in hidden else cell for at, cell in enumerate(cells)))
        if sum(map(bool, cells)) > 1:  # a lone cell is a title
            hidden |= {at for at, cell in enumerate(cells) if cell in private or is_personal(cell)}
        if len(rows) == headers.source.header.rows_above_data:
            hidden |= {at for at, name in enumerate(headers.names) if name in private}
    return rows


def _may_tell_of_a_person(headers: Headers, at: int) -> bool:
    """Under any header, words that differ in most of many rows are names or remarks."""
    look = headers.look(at)
    return _is_private(headers, at) or (look.kind == "text" and look.distinct > max(look.filled / 2, FEW_ROWS))


def _is_private(headers: Headers, at: int) -> bool:
    """Names of states or prisons come again and again, and those of people do not."""
    name, look = headers.names[at], headers.look(at)
    return is_personal(name) or (may_be_names(name) and look.distinct > min(look.filled / 2, MOST_PLACES))


def _repeats(look: Look) -> bool:
    most = max(min(look.filled / 2, MOST_PLACES), min(look.filled / ROWS_A_CODE, MOST_CODES), FEW_ROWS)
    return look.kind not in ("empty", "dates") and look.distinct <= most


def _in_order(cells: Sequence[str]) -> tuple[str, ...]:
    """One spelling of each: numbers by size, then words."""
    values = list({label_key(cell): cell for cell in sorted(cells) if label_key(cell)}.values())
    return tuple(sorted(values, key=lambda cell: (np.nan_to_num(parse_number(cell), nan=np.inf), cell.casefold())))
