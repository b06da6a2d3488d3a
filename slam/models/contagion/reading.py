"""The contagion model's inputs: a network of people, and the survey of prisoners' relatives."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.io.lookup import Lookup
from slam.io.published import Publication
from slam.io.tables.sources import Tabular
from slam.io.tables.text import read_text
from slam.life_tables import sex_of
from slam.log import Log
from slam.models.contagion.population import Person, renumbered
from slam.models.contagion.rates import RELATIONS
from slam.settings import DataSettings

MAX_PEOPLE = 200_000
NEEDED = ("id", "sex", "birth", "death")
TIES = ("parents", "siblings", "children", "friends")


def read_survey(path: Path | None, log: Log) -> Floats:
    if path is None:
        return np.array(
            Publication("contagion").corrected("2").loc[list(RELATIONS), ["survey_women", "survey_men"]], np.float64
        )
    table = Lookup(path, ["relation", "women", "men"], [], DataSettings(), log)
    names = [cell.lower().removeprefix("adult ") for cell in table.column("relation").texts()]
    if sorted(names) != sorted(RELATIONS):
        raise InputError(f"{table.name} needs one row for each relation. They are: {', '.join(RELATIONS)}.")
    return np.column_stack([table.numbers(sex, 0, 0.999) for sex in ("women", "men")])[
        [names.index(name) for name in RELATIONS]
    ]


def _rows(item: Tabular, options: DataSettings, log: Log) -> Iterator[tuple[str, Mapping[str, object]]]:
    """JSON lines, as the authors' network is; or a table, whose lists of ids are parted by spaces."""
    if isinstance(item, Path) and {".jsonl", ".json", ".ndjson"} & set(map(str.lower, item.suffixes)):
        for number, line in enumerate(read_text(item).split("\n"), 1):
            try:
                if line.strip():
                    yield f"{item}, line {number}", dict(json.loads(line))
            except (ValueError, TypeError, RecursionError):
                raise InputError(f"{item}, line {number}: not a JSON object. Give one person a line.") from None
        return
    optional = (*TIES, "partner", "iter_married")
    table = Lookup(item, NEEDED, optional, options, log)
    columns = {name: table.column(name).texts() for name in (*NEEDED, *optional) if name in table}
    for at, row in enumerate(table.table.rows):
        yield f"{table.name}, row {row}", {name: cells[at] for name, cells in columns.items()}


def read_network(item: Tabular, options: DataSettings, log: Log) -> list[Person]:
    numbers: dict[str, int] = {}

    def numbered(ids: object) -> list[int]:
        names = (
            map(str, ids) if isinstance(ids, list) else re.findall(r"[^\s,;\[\]]+", str(ids if ids is not None else ""))
        )
        return [
            numbers.setdefault(name.removesuffix(".0"), len(numbers)) for name in names if name not in ("-1", "-1.0")
        ]

    people: dict[int, Person] = {}
    for place, row in _rows(item, options, log):
        try:
            (number,), male = numbered(row["id"]), {"male": True, "female": False}[sex_of(str(row["sex"]))]
            birth, death, married = (
                int(float(str(year))) for year in (row["birth"], row["death"], row.get("iter_married") or row["birth"])
            )
        except (KeyError, ValueError, TypeError, OverflowError):
            raise InputError(
                f"{place}: each person needs one id, a sex (m or f), and years of birth and death. Correct it."
            ) from None
        if number in people or not -1000 <= birth <= death <= 4000 or len(people) >= MAX_PEOPLE:
            raise InputError(
                f"{place}: the id is repeated, the years are impossible, or there are over {MAX_PEOPLE:,} people. "
                "Correct it."
            )
        ties = {name: numbered(row.get(name)) for name in TIES}
        people[number] = Person(
            male,
            birth,
            death,
            **ties,
            partner=next(iter(numbered(row.get("partner"))), None),
            married=min(max(married, birth), death),
        )
    if not people:
        raise InputError(f"{item} holds nobody. Give one person a line.")
    if absent := len(numbers) - len(people):
        log.note(f"{absent:,} ids are named as ties but have no row. They are taken to have died earlier.")
    return renumbered(people)
