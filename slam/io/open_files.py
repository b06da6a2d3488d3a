"""The files of one run, opened once however many readings of them are tried."""

from collections.abc import Sequence

from slam.io.agency import open_tables
from slam.io.shapes.headers import Headers
from slam.io.tables.sources import Tabular
from slam.io.tables.table import LoadedOnce, Source
from slam.keywords import Progress
from slam.log import Log
from slam.settings import DataSettings


class OpenFiles:
    def __init__(self) -> None:
        self._opened: dict[object, tuple[list[Source], Log]] = {}

    def tables(
        self, items: Sequence[Tabular | Source], options: DataSettings, wanted: Sequence[str], progress: Progress | None
    ) -> tuple[list[Headers], Log]:
        """With what they have to tell, to which they add as they are read."""
        key = options.sheet, options.header, options.cells, options.encoding
        if key in self._opened:
            sources, log = self._opened[key]
            return [Headers(source, options.columns) for source in sources], log
        log = Log()
        tables = open_tables(items, options, wanted, log, progress)
        # The first reading is usually the only one, and keeps no second copy of a large file.
        self._opened[key] = [LoadedOnce(table.source) for table in tables], log
        return tables, log
