"""An agency's own files, read in whichever shape they have."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from slam.errors import InputError, choices
from slam.forecast.records.people import People
from slam.io.cells.labels import check_not_personal, label_key, singles_people_out
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.counting.names import COLUMNS, FILE, GROUP, MEASURES
from slam.io.shapes.counting.recognizing import holds_counts
from slam.io.shapes.headers import Headers, spellings
from slam.io.shapes.records.file import RecordFile
from slam.io.shapes.registry import SHAPES
from slam.io.shapes.selection import Selection
from slam.io.stage_column import STAGE_ROLES, stop_at_stages
from slam.io.tables.layout import Recognize, header_key
from slam.io.tables.sources import Tabular, open_all, open_sources
from slam.keywords import Progress
from slam.log import Log
from slam.settings import DataSettings

Tables = Sequence[Tabular] | Sequence[Headers]  # to be opened, or already open
ROLES = {role: patterns for shape in SHAPES for role, patterns in shape.roles.items()} | dict(STAGE_ROLES)


@lru_cache(maxsize=4096)
def _names_a_role(cell: str) -> bool:
    patterns = (pattern for patterns in ROLES.values() for pattern in patterns)
    return any(re.fullmatch(pattern, text) for pattern in patterns for text in spellings(cell))


def _recognizer(wanted: Sequence[str], options: DataSettings) -> Recognize:
    given = (*options.columns.values(), *wanted, *options.where)
    named = {header_key(part) for name in given for part in (name, *name.split("+"))} - {""}

    def known(row: Sequence[str]) -> int:
        short = [cell for cell in row if 0 < len(cell) < 80]
        asked = [cell for cell in short if named and header_key(cell) in named]
        roles = sum(cell in asked or (not cell[0].isdigit() and _names_a_role(cell)) for cell in short)
        return roles + sum(shape.other_headers(row) for shape in SHAPES if shape.other_headers)

    return known


def counts_of_population(item: Tabular, options: DataSettings) -> bool:
    """Whether a file is a table of counts that could be projected alone."""
    from slam.io.shapes.counting.observations import read_observations  # which a file of records does not need

    try:
        sources = open_sources(item, _recognizer((), options), options, Log())
        tables = [Headers(source, options.columns) for source in sources]
        if not holds_counts(tables[0], options):
            return False
        found = read_observations(Batch(tables, options, Log(), selection=Selection(options.where)))
        return bool((found.frame["measure"] == "population").any())
    except InputError:
        return False


def open_tables(
    items: Tables, options: DataSettings, wanted: Sequence[str], log: Log, progress: Progress | None
) -> list[Headers]:
    """`wanted` names columns that the user has asked for, which help to find the header."""
    if opened := [item for item in items if isinstance(item, Headers)]:
        return [replace(table, chosen=options.columns) for table in opened]
    files = [item for item in items if not isinstance(item, Headers)]
    sources = open_all(files, _recognizer(wanted, options), options, log, progress)
    return [Headers(source, options.columns) for source in sources]


def read_agency_data(
    items: Tables,
    options: DataSettings,
    log: Log,
    *,
    wanted: Sequence[str] = (),
    fiscal_year_start: int = 7,
    progress: Progress | None = None,
    further_roles: Sequence[str] = (),
    prepare: Callable[[RecordFile], None] | None = None,
    needs_sentences: bool = True,
    keep_ids: bool = False,
) -> Reading:
    """`wanted` names the grouping columns to keep. Of records, no other cells are kept but the `further_roles`."""
    wanted = list(dict.fromkeys(wanted))
    tables = open_tables(items, options, wanted, log, progress)
    check_choices(options.columns, tables)
    stop_at_stages(tables, options, log)
    selection = Selection(options.where)
    batch = Batch(
        tables, options, log, wanted, fiscal_year_start, further_roles, prepare, needs_sentences, selection, keep_ids
    )
    return next(reading for shape in SHAPES if (reading := shape.read(batch)))


def has_column(role: str, name: str, tables: Sequence[Headers]) -> bool:
    """Whether the tables have what the user has named for a role. Counts may name their measures in their rows."""
    if not name or (role == GROUP and name.lower() in (FILE, COLUMNS)) or any(table.given(role) for table in tables):
        return True
    labels = {label_key(cell) for table in tables for at in range(len(table.names)) for cell in table.cells(at)}
    in_rows = label_key(name) in labels or all(label_key(part.strip()) in labels for part in name.split("+"))
    return role in MEASURES and in_rows


def check_choices(chosen: Mapping[str, str], tables: Sequence[Headers]) -> None:
    for role, name in chosen.items():
        if role not in ROLES:
            raise InputError(f"--column: '{role}' is not a role. {choices(role, ROLES)}")
        if not has_column(role, name, tables):
            parts = (part.strip() for part in name.split("+"))
            absent = next((part for part in parts if all(table.named(part) is None for table in tables)), name)
            headers = dict.fromkeys(header for table in tables for header in table.names if header)
            raise InputError(f"--column {role}: no column is named '{absent}'. {choices(absent, headers)}")


def refuse_groups_of_one(people: People, names: Sequence[str]) -> None:
    for name in names:
        check_not_personal(name, singles_people_out(name, people.columns[name].codes))
