"""What a file's columns hold, whether or not it can be read as people or counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slam.io.cells.labels import is_personal, label_key, may_be_names
from slam.io.cells.numbers import parse_number
from slam.io.shapes.headers import Headers
from slam.io.stage_column import anchor_column

MOST_VALUES = 200
FEW_ROWS = 30  # in which every value may differ, and yet be a group's name


@dataclass(frozen=True)
class Surveyed:
    file: str
    column: str
    kind: str
    holds: str
    values: tuple[str, ...]  # empty if they are many, or could identify people


def survey(headers: Headers) -> list[Surveyed]:
    named = {at: name for at, name in enumerate(headers.names) if name}
    listed = [at for at, name in named.items() if not _is_private(headers, at) and _repeats(headers, at)]
    loaded = headers.source.load(list(dict.fromkeys([anchor_column(headers, listed[0]), *listed]))) if listed else None
    return [
        Surveyed(
            headers.table,
            name,
            headers.look(at).kind,
            "personal details, which are not shown" if _is_private(headers, at) else str(headers.look(at)),
            _in_order(loaded.columns[at].cells) if loaded and at in listed else (),
        )
        for at, name in named.items()
    ]


def _is_private(headers: Headers, at: int) -> bool:
    """Names of states or prisons come again and again, and those of people do not."""
    name, look = headers.names[at], headers.look(at)
    return is_personal(name) or (may_be_names(name) and look.distinct > min(look.filled / 2, MOST_VALUES))


def _repeats(headers: Headers, at: int) -> bool:
    look = headers.look(at)
    return look.kind not in ("empty", "dates") and look.distinct <= min(MOST_VALUES, max(look.filled / 2, FEW_ROWS))


def _in_order(cells: Sequence[str]) -> tuple[str, ...]:
    """One spelling of each: numbers by size, then words."""
    values = list({label_key(cell): cell for cell in sorted(cells) if label_key(cell)}.values())
    if len(values) > MOST_VALUES:
        return ()
    return tuple(sorted(values, key=lambda cell: (np.nan_to_num(parse_number(cell), nan=np.inf), cell.casefold())))
