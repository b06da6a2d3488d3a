"""Open any table, whatever its name says it is."""

from pathlib import Path

import pandas as pd

from slam.errors import InputError
from slam.io.files import require_file
from slam.io.tables.delimited import DelimitedSource
from slam.io.tables.layout import Recognize
from slam.io.tables.sheets import FrameSource, parquet_source, workbook_sources
from slam.io.tables.table import Source
from slam.io.tables.text import Progress
from slam.log import Log
from slam.settings import DataSettings

Tabular = Path | pd.DataFrame


def open_sources(
    item: Tabular, recognize: Recognize, options: DataSettings, log: Log, progress: Progress | None = None
) -> list[Source]:
    if isinstance(item, pd.DataFrame):
        return [FrameSource("the DataFrame", item, recognize)]
    require_file(item)
    try:
        with item.open("rb") as file:
            magic = file.read(4)
    except OSError as error:
        raise InputError(f"{item} could not be opened: {error.strerror}. Check its permissions.") from None
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return list(workbook_sources(item, recognize, options.sheet))
    if magic == b"PAR1":
        return [parquet_source(item, recognize)]
    return [DelimitedSource(item, recognize, log, options.encoding, progress)]
