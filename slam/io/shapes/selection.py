"""`--where`: keeping only the rows that have certain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from slam.arrays import Flags
from slam.errors import InputError, choices
from slam.io.cells.labels import equal_to, is_personal, may_be_names
from slam.io.shapes.headers import position_of
from slam.io.tables.table import Column, Table

NOT_SELECTED = "left out by --where"


@dataclass
class Selection:
    """The values wanted in each column. It remembers those it has met, since each may be in only one file."""

    wanted: Mapping[str, Sequence[str | float]]
    _met: set[tuple[str, str | float]] = field(default_factory=set)
    _seen: dict[str, dict[str, None]] = field(default_factory=dict)

    def positions(self, table: str, headers: Sequence[str]) -> dict[str, int]:
        found = {name: position_of(name, headers, table) for name in self.wanted}
        for name in (name for name, at in found.items() if at is None):
            raise absent_column(table, name, headers)
        return {name: at for name, at in found.items() if at is not None}

    def rows(self, table: Table, positions: Mapping[str, int]) -> Flags:
        keep: Flags = np.all([self.matching(name, table.columns[at]) for name, at in positions.items()], axis=0)
        return keep

    def matching(self, name: str, column: Column) -> Flags:
        keep = np.zeros(len(column.cells), np.bool_)
        for value in self.wanted[name]:
            if (equal := equal_to(column.cells, value)).any():
                self._met.add((name, value))
                keep |= equal
        self._seen.setdefault(name, {}).update(dict.fromkeys(filter(None, column.cells[:1000])))
        return keep[column.codes]

    def check(self) -> None:
        """A mistyped value would else lose its rows in silence."""
        for name, values in self.wanted.items():
            for value in values or [""]:
                if (name, value) not in self._met:
                    text = value if isinstance(value, str) else f"{value:.15g}"
                    seen = self._seen.get(name, {})
                    hint = (
                        "Check the value."
                        if (is_personal(name) or may_be_names(name)) and len(seen) > 100
                        else choices(text, seen)
                    )
                    raise InputError(f"--where: no row has '{text}' in '{name}'. {hint}")


def absent_column(table: str, name: str, headers: Sequence[str]) -> InputError:
    return InputError(f"--where: {table} has no column '{name}'. {choices(name, filter(None, headers))}")


def rows_where(table: Table, keep: Flags) -> Table:
    if keep.all():
        return table
    columns = {position: column.where(keep) for position, column in table.columns.items()}
    rows = table.rows[keep]
    ragged = np.intersect1d(table.ragged, rows).astype(int).tolist()
    return replace(table, rows=rows, columns=columns, ids=None if table.ids is None else table.ids[keep], ragged=ragged)
