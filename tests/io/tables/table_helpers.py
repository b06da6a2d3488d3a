from pathlib import Path

from slam.io.tables.sources import open_sources
from slam.log import Log
from slam.settings import DataSettings

NAMES = ["id", "admitted", "released"]


def recognize(row):
    return sum(cell.lower().endswith((*NAMES, "date", "group", "population", "admissions")) for cell in row)


def sources_of(item, log=None, **options):
    item = Path(item) if isinstance(item, str) else item
    return open_sources(item, recognize, DataSettings(**options), log or Log())


def source_of(item, log=None, **options):
    (source,) = sources_of(item, log, **options)
    return source


def cells_of(item, *positions):
    """Each row's cells in these columns, by row number."""
    table = source_of(item).load(positions)
    columns = [table.columns[position].texts() for position in positions]
    return {int(row): cells for row, *cells in zip(table.rows, *columns, strict=True)}
