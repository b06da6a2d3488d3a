"""Other ways to read tables of records, to offer where the first is in doubt or misses the official count."""

from collections.abc import Mapping

from slam.io.shapes.batch import Batch
from slam.io.shapes.headers import as_column
from slam.io.shapes.records.as_of import start_from
from slam.io.shapes.records.date_columns import as_earliest, as_records, later_dates
from slam.io.shapes.records.id_columns import other_ids
from slam.questions import Choice

MOST_IDS = 4  # of the columns that could be one; the likeliest come first


def named_ids(batch: Batch) -> list[Choice]:
    names = other_ids(batch.tables[0], batch.record_files[0].account.roles.get("id", ""))
    return [as_column("id", name) for name in names[:MOST_IDS]]


def ids(batch: Batch) -> list[Choice]:
    return [*named_ids(batch), Choice("Each row is a different person", {"columns": {"id": ""}})]


def other_releases(batch: Batch) -> list[Choice]:
    if "release_date" in batch.options.columns:
        return []
    headers, used = batch.tables[0], batch.record_files[0].account.roles.values()
    return [as_column("release_date", name) for name in later_dates(headers) if name not in used]


def readings(batch: Batch, as_of: int) -> list[Choice]:
    """Only where there is an official count to look for. What the user has settled is left alone."""
    options, roles = batch.options, batch.record_files[0].account.roles
    if options.expect is None:
        return []
    found = [] if options.as_of is not None else [start_from(as_of + 1), start_from(as_of - 1)]
    others = other_releases(batch)
    if "release_date" in roles:
        names = (name for name in later_dates(batch.tables[0]) if name not in roles.values())
        others += [as_earliest([roles["release_date"], name]) for name in names]
    others += [as_column(role, "") for role in ("weight", "status", "id") if role in roles]
    others += as_records(batch.tables[0])
    return found + [each for each in others if _keeps(each, options.columns)]


def _keeps(choice: Choice, chosen: Mapping[str, str]) -> bool:
    columns = choice.settings["columns"]
    assert isinstance(columns, dict)
    return all(chosen.get(role, name) == name for role, name in columns.items())
