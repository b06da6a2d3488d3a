"""The files of one run, opened once however many readings of them are tried."""

from collections.abc import Sequence
from dataclasses import replace

from slam.io.agency import Tables, open_tables
from slam.io.shapes.headers import Headers
from slam.io.tables.table import LoadedOnce
from slam.keywords import Progress
from slam.log import Log
from slam.settings import DataSettings


class OpenFiles:
    def __init__(self) -> None:
        self._opened: dict[object, tuple[list[Headers], Log]] = {}

    def tables(
        self, items: Tables, options: DataSettings, wanted: Sequence[str], progress: Progress | None
    ) -> tuple[list[Headers], Log]:
        """With what they have to tell, to which they add as they are read."""
        key = options.sheet, options.header, options.cells, options.encoding
        opened, log = self._opened.get(key, (items, Log()))
        tables = open_tables(opened, options, wanted, log, progress)
        # The first reading is usually the only one, and keeps no second copy of a large file.
        self._opened.setdefault(key, ([replace(table, source=LoadedOnce(table.source)) for table in tables], log))
        return tables, log
