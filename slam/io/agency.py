"""An agency's own files: records or counts, told apart by their columns."""

from collections.abc import Callable, Sequence

from slam.errors import InputError, choices
from slam.io.counts import read_counts
from slam.io.record_file import RecordFile, read_record_file
from slam.io.records import People, merge_files
from slam.io.roles import Headers, check_choices, recognize
from slam.io.shapes.account import FileAccount
from slam.io.tables.layout import header_key
from slam.io.tables.sources import Tabular, open_sources
from slam.io.tables.table import Source
from slam.io.tables.text import Progress
from slam.log import Log
from slam.settings import DataSettings, ProjectionSettings
from slam.slam2.inputs import Counts


def _open(
    items: Sequence[Tabular], wanted: Sequence[str], options: DataSettings, log: Log, progress: Progress | None
) -> list[Source]:
    named = {header_key(name) for name in (*options.columns.values(), *wanted) if name}

    def known(row: Sequence[str]) -> int:
        return sum(0 < len(cell) < 80 and (recognize(cell) or header_key(cell) in named) for cell in row)

    return [source for item in items for source in open_sources(item, known, options, log, progress)]


def holds_counts(item: Tabular, options: DataSettings) -> bool:
    source = _open([item], (), options, Log(), None)[0]
    return Headers(source.name, source.header.names, options.columns).hold_counts()


def read_agency_data(
    items: Sequence[Tabular],
    wanted: Sequence[str],
    options: DataSettings,
    calendar: ProjectionSettings,
    log: Log,
    progress: Progress | None = None,
    further: Sequence[str] = (),
    prepare: Callable[[RecordFile], None] | None = None,
) -> tuple[People | Counts, list[FileAccount]]:
    """`wanted` names the grouping columns to keep. No other column's cells are kept, but for `further` roles."""
    wanted = list(dict.fromkeys(wanted))
    sources = _open(items, wanted, options, log, progress)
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
        if len(sources) > 1:
            raise InputError(
                f"{headers[counted.index(True)].table} holds counts, which come as one table. Give it alone."
            )
        counts, account = read_counts(sources[0], headers[0], wanted, options, calendar.fiscal_year_start, log)
        return counts, [account]
    files = [
        read_record_file(source, table, wanted, options, log, further)
        for source, table in zip(sources, headers, strict=True)
    ]
    for file in files:
        if prepare:
            prepare(file)
    return merge_files(files, options, log), [file.account for file in files]
