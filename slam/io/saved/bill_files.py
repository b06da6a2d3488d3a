"""Bills and enacted laws, with the lists of codes and the tables of cases that they name."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from slam.errors import InputError, prefixing_errors
from slam.io.files import locate
from slam.io.lookup import Lookup
from slam.io.saved.run_files import load_from, read_toml
from slam.io.tables.layout import header_key
from slam.io.tables.sources import first_column
from slam.log import Log
from slam.policy.levers.base import Lever, OnItsOwn
from slam.policy.scenario import SCENARIO_VERSION, Scenario
from slam.policy.stays.filters import Eligible, as_list
from slam.schema import declared_keys, types_within
from slam.settings import DataSettings

_UNIT = "((_in)?_(days|weeks|months|years))?"
_HEADERS = {"stay": f"stay{_UNIT}", "stay_now": f"stay_now{_UNIT}"}


class ListedCodes(dict[str, object]):
    """A condition whose `listed_in` has been read."""

    path: Path


def read_bills(items: Sequence[object], log: Log) -> list[Scenario]:
    """Each gets a name of its own."""
    bills: dict[str, Scenario] = {}
    for number, item in enumerate(items, 1):
        if isinstance(item, str | os.PathLike):
            bill = _read(Path(item), log)
        elif isinstance(item, Lever | Scenario):
            bill = _with_files(Scenario.of([item]) if isinstance(item, Lever) else item, Path(), log)
        else:
            raise InputError(f"A scenario is a file, a slam.scenario or a slam.lever, not a {type(item).__name__}.")
        name = bill.name or f"scenario {number}"
        name = f"{name} ({number})" if name in bills else name
        bills[name] = replace(bill, name=name)
    return list(bills.values())


def read_law(path: Path, log: Log) -> Scenario:
    law = _read(path, log)
    if not law.lever or any(lever.from_ is None for lever in law.lever):
        raise InputError(f'{path} is an enacted law, so each lever needs its first month. Add from = "YYYY-MM".')
    return law


def files_named(bill: Scenario) -> list[Path]:
    conditions = (wanted for lever in bill.lever for each in lever.filters for _, wanted in each.conditions)
    lists = [wanted.path for wanted in conditions if isinstance(wanted, ListedCodes)]
    return [*lists, *(lever.table for lever in bill.on_their_own if lever.table)]


def _read(path: Path, log: Log) -> Scenario:
    bill = load_from(Scenario, read_toml(path, SCENARIO_VERSION, log), path)
    with prefixing_errors(f"{path}: "):
        return _with_files(replace(bill, name=bill.name or path.stem), path.parent, log)


def _with_files(bill: Scenario, folder: Path, log: Log) -> Scenario:
    return replace(bill, lever=tuple(_filled(lever, folder, log) for lever in bill.lever))


def _filled(lever: Lever, folder: Path, log: Log) -> Lever:
    if isinstance(lever, OnItsOwn):
        return lever.with_rows(_rows_of(lever.table, log)) if lever.table else lever
    filters = {}
    for name in (name for name, item in declared_keys(lever).items() if object in types_within(item.type)):
        given = getattr(lever, name)
        tables = tuple(
            {column: _listed(column, wanted, folder, log) for column, wanted in table.items()}
            for table in Eligible.of(given).where
        )
        filters[name] = tables if isinstance(given, tuple) else next(iter(tables), {})
    return replace(lever, **filters)  # type: ignore[arg-type]


def _listed(column: str, wanted: object, folder: Path, log: Log) -> object:
    if not (isinstance(wanted, Mapping) and "listed_in" in wanted):
        return wanted
    if not isinstance(name := wanted["listed_in"], str | os.PathLike):
        raise InputError(f"'listed_in' for '{column}' takes a file name in quotes.")
    path = locate(str(name), folder)
    codes = first_column(path, log)
    # Any other header is reported, as a code that nobody has.
    codes = codes[1:] if codes and header_key(codes[0]) == header_key(column) else codes
    if not codes:
        raise InputError(f"{path} lists no codes. Put one in each row of its first column.")
    listed = ListedCodes(wanted, listed_in=path.name, codes=[*as_list(wanted.get("codes", [])), *codes])
    listed.path = path
    return listed


def _rows_of(path: Path, log: Log) -> list[dict[str, object]]:
    table = Lookup(path, ["people", "stay"], ["stay_now", "name"], DataSettings(), log, _HEADERS)
    for header in table.unread_headers:
        if re.search("stay|now|today|current", header_key(header)):
            raise InputError(
                f"{table.name}: the column '{header}' is not understood. Today's stay is headed 'stay_now'."
            )
        log.note(f"{table.name}: the column '{header}' is not used.")
    columns: dict[str, Sequence[object]] = {"people": table.numbers("people", 0, 1e8).tolist()}
    columns |= {name: [stay or None for stay in table.lengths(name)] for name in _HEADERS if name in table}
    table.refuse("stay", np.array([stay is None for stay in columns["stay"]]), 'needs a stay. Write "0 days" for none.')
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
