"""An agency's own files: records or counts, told apart by their columns."""

from collections.abc import Sequence

from slam.errors import InputError, choices
from slam.io.account import FileAccount
from slam.io.layout import header_key
from slam.io.record_file import read_record_file
from slam.io.records import People, merge_files
from slam.io.roles import Headers, check_choices, recognize
from slam.io.sources import Tabular, open_sources
from slam.io.text import Progress
from slam.log import Log
from slam.settings import DataSettings, ProjectionSettings


def read_agency_data(
    items: Sequence[Tabular],
    wanted: Sequence[str],
    options: DataSettings,
    calendar: ProjectionSettings,
    log: Log,
    progress: Progress | None = None,
) -> tuple[People, list[FileAccount]]:
    """`wanted` names the grouping columns to keep. No other column's cells are kept."""
    wanted = list(dict.fromkeys(wanted))
    named = {header_key(name) for name in (*options.columns.values(), *wanted) if name}
    sources = [
        source
        for item in items
        for source in open_sources(
            item, lambda name: header_key(name) in named or recognize(name), options, log, progress
        )
    ]
    headers = [Headers(source.name, source.header.names, options.columns) for source in sources]
    check_choices(options.columns, headers)
    counted = [table.hold_counts() for table in headers]
    for name in wanted:
        if all(
            table.named(name) is None and not (name == "release_type" and table.candidates(name)) for table in headers
        ):
            present = dict.fromkeys(header for table in headers for header in table.names if header)
            raise InputError(f"{headers[0].table} has no column '{name}'. {choices(name, present)}")
    if any(counted):
        raise InputError("Records are needed.")
    files = [
        read_record_file(source, table, wanted, options, log) for source, table in zip(sources, headers, strict=True)
    ]
    return merge_files(files, options, log), [file.account for file in files]
