"""Which column plays which role, from its header, its contents and the user's own choices."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TypeVar, cast

from slam.errors import InputError, named
from slam.io.cells.looks import Look, look_of
from slam.io.tables.layout import header_key
from slam.io.tables.other_tables import other_headers_of
from slam.io.tables.table import Source
from slam.questions import Choice

# Each role's patterns, likeliest first. A pattern matches a whole header in lower case, without its spaces.
Roles = Mapping[str, tuple[str, ...]]
OWN_FIRST = 6  # proposals, before those that another row is the header
Found = TypeVar("Found")
PROJECTED = re.compile(
    r"proj|expect|tent|estim|\best\b|sched|anticip|earliest|latest|eligib|plan|predict|forecast|current"
    r"|expir|target|calc|possible|potential|presum|max|min|conditional|mandatory|future|\b[pte]rd\b"
)


def words_of(header: str) -> str:
    return header_key(header).replace("_", " ")


@lru_cache(maxsize=4096)
def spellings(header: str) -> tuple[str, ...]:
    """The header squashed: whole, then without a remark in brackets, then without a footnote's digit."""
    whole = header_key(header).replace("_", "")[:80]
    found = [whole]
    if not PROJECTED.search(words_of(" ".join(re.findall(r"[(\[].*", header)))):
        found.append(header_key(re.sub(r"[(\[].*", "", header)).replace("_", "")[:80])
    return tuple(dict.fromkeys([*found, re.sub(r"(?<=[a-z])\d$", "", whole)]))


def best_matches(names: Mapping[int, str], patterns: Sequence[str]) -> list[int]:
    """The names that match the first pattern that any does, in their fullest spelling."""
    for pattern in patterns:
        for depth in (1, 3):
            found = [
                at for at, name in names.items() if any(re.fullmatch(pattern, text) for text in spellings(name)[:depth])
            ]
            if found:
                return found
    return []


def position_of(name: str, names: Sequence[str], table: str) -> int | None:
    found = [at for at, header in enumerate(names) if header and header_key(header) == header_key(name)]
    exact = [at for at in found if names[at] == name]
    if len(exact or found) > 1:
        raise InputError(f"{table} has two columns named '{name}'. Rename or remove one.")
    return next(iter(exact or found), None)


def positions_of(choice: str, names: Sequence[str], table: str) -> list[int]:
    """Where the user's choice is: one column, or each of `A+B`. Empty if any is absent."""
    for parts in ([choice], choice.split("+")):
        found = [position_of(part.strip(), names, table) for part in parts]
        if None not in found:
            return [at for at in found if at is not None]
    return []


@dataclass(frozen=True)
class Headers:
    """One table's columns. In `chosen`, an empty header means that the role has no column."""

    source: Source
    chosen: Mapping[str, str]
    _known: dict[object, object] = field(default_factory=dict)  # shared by every reading of the table that is tried

    @property
    def table(self) -> str:
        return self.source.name

    @property
    def names(self) -> Sequence[str]:
        return self.source.header.names

    @cached_property
    def _sample(self) -> list[list[str]]:
        return [row for row in self.source.sample() if sum(map(bool, row)) > (len(self.names) > 2)]

    def cells(self, position: int) -> list[str]:
        """The column's first rows."""
        return [row[position] for row in self._sample]

    def look(self, position: int) -> Look:
        return self.once(("look", position), lambda: look_of(self.cells(position)))

    def once(self, what: object, work: Callable[[], Found]) -> Found:
        """For work that depends on nothing but the table and `what`, so that trying another reading is quick."""
        if what not in self._known:
            self._known[what] = work()
        return cast(Found, self._known[what])

    def forget_sample(self) -> None:
        """Many files may be open at once."""
        vars(self).pop("_sample", None)

    def named(self, name: str) -> int | None:
        return position_of(name, self.names, self.table)

    def given(self, role: str) -> list[int]:
        """The columns that the user named for a role."""
        return positions_of(self.chosen[role], self.names, self.table) if self.chosen.get(role) else []

    @cached_property
    def free(self) -> dict[int, str]:
        """The headers that the user gave no role."""
        taken = {at for role in self.chosen for at in self.given(role)}
        return {at: name for at, name in enumerate(self.names) if name and at not in taken}

    def candidates(self, role: str, roles: Roles, among: Mapping[int, str] | None = None) -> list[int]:
        if self.chosen.get(role) == "":
            return []
        return self.given(role) or best_matches(self.free if among is None else among, roles[role])

    def only(self, role: str, found: Sequence[int]) -> int | None:
        if len(found) < 2:
            return next(iter(found), None)
        if self.given(role):
            raise InputError(f"--column {role}: columns cannot be added for this role. Name one.")
        raise which_column(self.table, role, [self.names[at] for at in found])

    def find(self, role: str, roles: Roles) -> int | None:
        return self.only(role, self.candidates(role, roles))

    def unknown(self, problem: str, proposals: Sequence[Choice] = ()) -> InputError:
        """With no proposal to offer, it lists every column with its look."""
        if proposals := [*proposals[:OWN_FIRST], *other_headers_of(self.source), *proposals[OWN_FIRST:]]:
            return InputError(f"{self.table}: {problem}", proposals)
        listed = "".join(f"\n  {name}: {self.look(at)}" for at, name in enumerate(self.names) if name)
        return InputError(
            f"{self.table}: {problem} Its columns are:{listed}\nName yours with --column ROLE=HEADER. If those are not "
            "its headers, give their row with --header."
        )


def as_column(role: str, header: str, population: float | None = None) -> Choice:
    """The proposal that a column has a role; with an empty header, that none has."""
    label = f"'{header}' is the {role.replace('_', ' ')}" if header else f"No column is the {role.replace('_', ' ')}"
    return Choice(label, {"columns": {role: header}}, None if population is None else round(population))


def which_column(table: str, role: str, headers: Sequence[str]) -> InputError:
    question = f"{table}: which of {named(headers)} is the {role.replace('_', ' ')}?"
    return InputError(question, [as_column(role, header) for header in headers])
