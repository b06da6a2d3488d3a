"""The tables of one run, as each shape is offered them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from slam.forecast.inputs import Counts
from slam.forecast.records.people import People
from slam.io.shapes.account import FileAccount
from slam.io.shapes.headers import Headers
from slam.io.shapes.records.file import RecordFile, read_record_files
from slam.io.shapes.selection import Selection
from slam.log import Log
from slam.questions import Choice
from slam.settings import DataSettings


@dataclass(frozen=True)
class Reading:
    """What a shape made of the tables."""

    data: People | Counts
    accounts: list[FileAccount]
    others: Sequence[Choice] = ()  # where an official count is given: other ways to read them, in case this misses it


@dataclass(frozen=True)
class Batch:
    tables: Sequence[Headers]
    options: DataSettings
    log: Log
    wanted: Sequence[str] = ()  # the grouping columns to keep
    fiscal_year_start: int = 7
    further_roles: Sequence[str] = ()  # of records, for a model that needs them
    prepare: Callable[[RecordFile], None] | None = None  # turns those roles' cells into numbers
    needs_sentences: bool = True
    selection: Selection = field(default_factory=lambda: Selection({}))
    keep_ids: bool = False  # to follow people from one stage to the next

    @cached_property
    def record_files(self) -> list[RecordFile]:
        """The tables as a row a person. They are read once, however many shapes look at them."""
        files = read_record_files(self.tables, self.wanted, self.further_roles, self.selection, self.options, self.log)
        for file in files:
            if self.prepare:
                self.prepare(file)
        return files
