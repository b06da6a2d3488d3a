"""How each file was read, and what became of each of its rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from slam.arrays import Ints
from slam.errors import InputError, counted
from slam.io.shapes.selection import NOT_SELECTED
from slam.io.tables.table import Table
from slam.log import Log
from slam.questions import Choice
from slam.settings import DataSettings

ROWS_LISTED = 5000
FILES_DESCRIBED = 6


def list_rows(rows: Sequence[int] | Ints) -> str:
    more = f" and {len(rows) - 10:,} more" if len(rows) > 10 else ""
    return f"row{'s' if len(rows) > 1 else ''} {', '.join(str(row) for row in rows[:10])}{more}"


@dataclass
class FileAccount:
    name: str
    roles: dict[str, str]  # role to header
    rows: int  # under the header
    passed_over: dict[str, list[int]]
    shape: str = ""  # what kind of table it was taken for, in words
    set_aside: dict[str, Ints] = field(default_factory=dict)  # row numbers, by reason
    examples: dict[str, str] = field(default_factory=dict)  # for the terminal only: a cell may hold a name
    unused: dict[str, int] = field(default_factory=dict)  # sound rows that add nothing, by reason

    @classmethod
    def of(cls, table: Table, roles: dict[str, str]) -> "FileAccount":
        return cls(table.name, roles, len(table.rows) + sum(map(len, table.skipped.values())), dict(table.skipped))

    def outcomes(self) -> dict[str, int]:
        others = {f"not data: {reason}": len(rows) for reason, rows in self.passed_over.items()}
        others |= {f"set aside: {reason}": len(rows) for reason, rows in self.set_aside.items()} | self.unused
        return {"used": self.rows - sum(others.values())} | {name: count for name, count in others.items() if count}

    def leave_out(self, reason: str, rows: int) -> None:
        self.unused[reason] = self.unused.get(reason, 0) + rows

    def in_words(self) -> str:
        columns = ", ".join(f"{role} = '{header}'" for role, header in self.roles.items())
        outcomes = "; ".join(f"{count:,} {outcome}" for outcome, count in self.outcomes().items())
        return f"{self.name}: read as {self.shape}, with {columns}. Of {counted(self.rows, 'row')}: {outcomes}."

    def check(self, options: DataSettings, log: Log) -> None:
        """Warn of unusable rows, and stop if there are too many."""
        reasons = [
            f"{len(rows):,} with {reason} ({list_rows(rows)})" for reason, rows in self.set_aside.items() if len(rows)
        ]
        unusable = sum(map(len, self.set_aside.values()))
        data_rows = self.rows - sum(map(len, self.passed_over.values())) - self.unused.get(NOT_SELECTED, 0)
        if not unusable:
            return
        if not options.strict and unusable <= options.max_unusable * data_rows and unusable < data_rows:
            log.warn(f"{self.name}: set aside {'; '.join(reasons)}.")
            return
        limit = "--strict allows none" if options.strict else f"the limit is {100 * options.max_unusable:g}%"
        found = f"{self.name}: {unusable:,} of {data_rows:,} rows are unusable, and {limit}: {'; '.join(reasons)}. "
        found += "".join(f"{example} " for example in self.examples.values())
        if options.strict or unusable == data_rows:
            raise InputError(found + ("Correct them, or drop --strict." if options.strict else "Correct them."))
        allowed = {"max_unusable": f"{math.ceil(100 * unusable / data_rows + 1e-9)}%"}
        raise InputError(f"{found}Correct them, or go on without them.", [Choice("Leave those rows out", allowed)])


def report(accounts: Sequence[FileAccount], options: DataSettings, log: Log) -> None:
    for account in accounts:
        account.check(options, log)
    if len(accounts) > FILES_DESCRIBED:
        log.note(f"{len(accounts)} files are read. The first and last follow.", "`slam check` accounts for them all.")
        accounts = [accounts[0], accounts[-1]]
    for account in accounts:
        log.note(account.in_words())


def account_tables(accounts: Sequence[FileAccount]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The columns' roles, the rows' outcomes, and the rows left out one by one."""
    roles = [(file.name, role, header) for file in accounts for role, header in file.roles.items()]
    outcomes = [(file.name, *outcome, file.shape) for file in accounts for outcome in file.outcomes().items()]
    left_out = [
        (file.name, int(row), reason)
        for file in accounts
        for reason, rows in (*file.set_aside.items(), *file.passed_over.items())
        for row in np.asarray(rows)[:ROWS_LISTED]
        if reason != "blank"
    ]
    return (
        pd.DataFrame(roles, columns=["file", "role", "column"]),
        pd.DataFrame(outcomes, columns=["file", "outcome", "rows", "read_as"]),
        pd.DataFrame(left_out, columns=["file", "row", "reason"]),
    )
