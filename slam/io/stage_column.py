"""A column that says which stage each row is of: prison, parole, probation, jail or any other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from slam.errors import InputError, counted, named
from slam.io.cells.labels import label_key
from slam.io.shapes.headers import Headers, Roles, position_of
from slam.io.shapes.selection import Selection
from slam.io.tables.table import LoadedOnce
from slam.log import Log
from slam.questions import as_typed
from slam.settings import DataSettings

STAGE_ROLES: Roles = {"stage": ("(?:system|supervision|correctional)?stage",)}
MOST_STAGES = 12
_TOTALS = ("total", "all", "all stages")


@dataclass(frozen=True)
class StageColumn:
    header: str
    stages: Sequence[str]
    tables: Sequence[Headers]  # already open, for each stage to be read from


def find_stages(tables: Sequence[Headers], options: DataSettings, log: Log) -> StageColumn | None:
    """None if there is no such column, or `where` has already chosen one stage."""
    columns = [table.find("stage", STAGE_ROLES) for table in tables]
    staged = [(table, at) for table, at in zip(tables, columns, strict=True) if at is not None]
    if not staged:
        return None
    header = staged[0][0].names[staged[0][1]]
    if any(len(values) == 1 and position_of(name, [header], "") == 0 for name, values in options.where.items()):
        return None
    for table, at in zip(tables, columns, strict=True):
        if at is None or table.named(header) != at:
            raise InputError(
                f"{table.table} has no column '{header}', as {staged[0][0].table} has. Add it, or give each stage its "
                "own files under [stages] in a run file."
            )
    names = _stages_in(staged, header, options, log)
    return (
        StageColumn(header, names, [replace(table, source=LoadedOnce(table.source)) for table in tables])
        if names
        else None
    )


def stop_at_stages(tables: Sequence[Headers], options: DataSettings, log: Log) -> None:
    """For a reader of one population."""
    if found := find_stages(tables, options, log):
        choice = as_typed(["--where", f"{found.header}={found.stages[0]}"])
        raise InputError(
            f"'{found.header}' holds the stages {named(found.stages)}, which cannot be added up. Choose one, as with "
            f"{choice}."
        )


def _stages_in(staged: Sequence[tuple[Headers, int]], header: str, options: DataSettings, log: Log) -> list[str]:
    stages: dict[str, None] = {}
    selection = Selection(options.where)
    for headers, at in staged:
        filters = selection.positions(headers.table, headers.names)
        loaded = headers.source.load(list(dict.fromkeys([anchor_column(headers, at), at, *filters.values()])))
        column = loaded.columns[at].where(selection.rows(loaded, filters)) if filters else loaded.columns[at]
        stages |= dict.fromkeys(key for key in map(label_key, column.cells) if key)
        if blank := int(column.rows_with(lambda cell: not label_key(cell)).sum()):
            log.warn(
                f"{headers.table}: {counted(blank, 'row has', 'rows have')} no '{header}', and are in no stage.",
                "Fill it in.",
            )
    selection.check()
    if totals := [name for name in stages if name in _TOTALS]:
        log.note(f"Rows whose '{header}' is '{totals[0]}' are left out, since stages are never added up.")
    names = [name for name in stages if name not in _TOTALS]
    if len(names) > MOST_STAGES:
        raise InputError(
            f"'{header}' has {len(names):,} values, too many to be stages such as prison and parole. If it "
            "is something else, say so with --column stage=."
        )
    return names


def anchor_column(headers: Headers, otherwise: int) -> int:
    """A column that tells rows of data from notes and totals: the fullest of dates, or else of numbers."""
    looks = {at: headers.look(at) for at, name in enumerate(headers.names) if name}
    filled = [at for at, look in looks.items() if look.kind != "text" and look.filled]
    return max(filled, key=lambda at: (looks[at].filled, looks[at].kind == "dates"), default=otherwise)
