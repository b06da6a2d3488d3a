"""A record's sentence and mandatory minimum, from one column or from years, months and days."""

import re

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError, named
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.cells.sentences import LONGEST_TERM, is_code, looks_packed, read_sentences
from slam.io.shapes.headers import Headers, as_column, best_matches, words_of
from slam.io.shapes.records.roles import RECORD_ROLES, UNITS
from slam.io.tables.table import Column, Table
from slam.log import Log
from slam.prbfct.classes import LIFE
from slam.questions import Choice, as_typed
from slam.settings import DataSettings

_NO_MINIMUM = ("no", "n", "none")
_MINIMUM_YEARS = (f"min(?:imum)?(?:term|sentence|sent){UNITS['years']}",)
SAME_TERM = 0.06  # years: one term given in two units differs by no more, through rounding
RIVAL_SHARE = 0.1  # of rows: if more have both years and over a year of months or days, each is a whole term
OVER_THE_SENTENCE = 0.02  # of minimums: if more exceed their sentence, they are in another unit


def term_columns(headers: Headers, term: str, log: Log) -> dict[str, list[int]]:
    """The columns of `sentence` or `minimum`, by role. Several for one role are added."""
    if headers.chosen.get(term) == "":
        return {}
    roles = [term, *(f"{term}_{unit}" for unit in UNITS)]
    chosen = {role: headers.given(role) for role in roles if headers.given(role)}
    if term in chosen:
        return chosen
    found = _beside_chosen(headers, roles[1:]) if chosen else _by_headers(headers, term, roles[1:])
    return found if term == "sentence" else _mandatory(headers, _with_its_years(headers, found), log)


def _candidates(headers: Headers, role: str) -> list[int]:
    return [at for at in headers.candidates(role, RECORD_ROLES) if not _holds_dates(headers, at)]


def _beside_chosen(headers: Headers, roles: list[str]) -> dict[str, list[int]]:
    """Naming one part of a term keeps the others, where they are plain."""
    found = {role: headers.given(role) or _candidates(headers, role) for role in roles}
    return {role: positions for role, positions in found.items() if headers.given(role) or len(positions) == 1}


def _by_headers(headers: Headers, term: str, unit_roles: list[str]) -> dict[str, list[int]]:
    with_unit = {role: _candidates(headers, role) for role in unit_roles}
    taken = {at for positions in with_unit.values() for at in positions}  # "Sentence (years)" fits both roles
    bare = [at for at in _candidates(headers, term) if at not in taken]
    if taken:  # beside a sentence with a unit, this is the number of the term
        bare = [at for at in bare if words_of(headers.names[at]) != "term"]
    found = {role: headers.only(role, positions) for role, positions in ({term: bare} | with_unit).items()}
    return {role: [at] for role, at in found.items() if at is not None}


def _with_its_years(headers: Headers, found: dict[str, list[int]]) -> dict[str, list[int]]:
    """Alone, `MIN TERM/YEAR` is no mandatory minimum. Beside `MIN MONTH`, it is a part of the same one."""
    if "minimum_months" not in found or {"minimum", "minimum_years"} & {*found, *headers.chosen}:
        return found
    years = best_matches(headers.free, _MINIMUM_YEARS)
    return ({"minimum_years": years} if len(years) == 1 else {}) | found


def said_to_be_mandatory(headers: Headers, role: str, position: int) -> bool:
    return role in headers.chosen or "man" in words_of(headers.names[position])


def _holds_dates(headers: Headers, position: int) -> bool:
    """As a column headed `Sent` may. Packed terms and `005-06-00` have no year."""
    look = headers.look(position)
    return look.kind == "dates" and bool(re.search(r"\b(19|20)\d\d\b", look.example))


def _mandatory(headers: Headers, found: dict[str, list[int]], log: Log) -> dict[str, list[int]]:
    """Beside a maximum, a plain minimum is the bottom of the sentence's range, which people may leave before."""
    if not any(re.search(r"\bmax", words_of(name)) for name in headers.names):
        return found
    kept = {}
    for role, positions in found.items():
        name = headers.names[positions[0]]
        if said_to_be_mandatory(headers, role, positions[0]):
            kept[role] = positions
        else:
            log.note(
                f"{headers.table}: '{name}' is taken for the bottom of a range, not a mandatory minimum. "
                f"{as_typed(['--column', f'{role}={name}'])} changes that."
            )
    return kept


class Terms:
    """Reads one table's terms as years: NaN where blank or unreadable."""

    def __init__(self, table: Table, headers: Headers, comma: bool, options: DataSettings, log: Log) -> None:
        self._table, self._headers, self._comma, self._options, self._log = table, headers, comma, options, log
        self.unreadable: dict[str, tuple[Column, np.typing.NDArray[np.bool_]]] = {}

    def read(self, found: dict[str, list[int]]) -> dict[str, Floats]:
        columns = {role: [self._table.columns[at] for at in positions] for role, positions in found.items()}
        sentence, minimum = (
            {role: parts for role, parts in columns.items() if role.startswith(term)}
            for term in ("sentence", "minimum")
        )
        years = {"sentence": self._term("sentence", sentence, self._options.sentence_unit)} if sentence else {}
        unit = self._options.minimum_unit
        if "minimum" in minimum:
            column = minimum["minimum"][0]
            if any(cell.lower() in ("y", "yes", "true") for cell in column.cells):
                self._log.warn(f"{self._table.name}: '{column.name}' says yes or no, not how long, so it is not used.")
                del minimum["minimum"]
            elif unit is None and "sentence_years" in sentence and self._within(column, years["sentence"]):
                unit = "years"
                self._log.note(
                    f"{self._table.name}: '{column.name}' is read in years, like the sentence.",
                    "--minimum-unit changes that.",
                )
        return years | ({"minimum": self._term("minimum", minimum, unit)} if minimum else {})

    def _within(self, column: Column, sentence: Floats) -> bool:
        minimum = np.array([parse_number(cell, self._comma) for cell in column.cells])[column.codes]
        given = minimum > 0
        bare = [cell for cell in column.cells if parse_number(cell, self._comma) > 0]
        return bool(
            given.any() and not looks_packed(bare) and np.mean(minimum[given] > sentence[given]) < OVER_THE_SENTENCE
        )

    def _column(self, term: str, column: Column, unit: str | None) -> Floats:
        distinct = read_sentences(self._table, column, unit, self._comma, term)
        if codes := [cell for cell in column.cells if is_code(cell, unit)]:
            self._log.warn(
                f"{self._table.name}: in '{column.name}', {named(codes)} is taken as a code for life.",
                "If it means unknown, leave those cells blank.",
            )
        blank = [is_missing(cell) or (term == "minimum" and cell.lower() in _NO_MINIMUM) for cell in column.cells]
        if (unreadable := np.isnan(distinct) & ~np.array(blank, np.bool_)).any():
            self.unreadable.setdefault(term, (column, unreadable[column.codes]))
        return distinct[column.codes]

    def _term(self, term: str, parts: dict[str, list[Column]], option: str | None) -> Floats:
        years = {}
        for role, columns in parts.items():
            own_unit = role.removeprefix(term).lstrip("_")
            unit = option if option and (len(parts) == 1 or not own_unit) else own_unit
            default = "years" if len(parts) > 1 else None
            years[role] = _added([self._column(term, column, unit or default) for column in columns])
        return next(iter(years.values())) if len(years) == 1 else self._of_several(term, parts, years)

    def _of_several(self, term: str, parts: dict[str, list[Column]], years: dict[str, Floats]) -> Floats:
        """Columns in different units are one term twice, rivals, or parts to add."""
        first, *others = years.values()
        chosen = [role for role in parts if role in self._headers.chosen]
        if term not in parts and all(np.allclose(first, other, atol=SAME_TERM, equal_nan=True) for other in others):
            return years[chosen[0]] if chosen else others[-1]  # the last is in the finest unit
        rivals = term in parts or any(_rivals(first, other) for other in others)
        if rivals and not chosen:
            raise self._which(term, {role: columns[0].name for role, columns in parts.items()})
        total = _added([years[role] for role in (chosen if rivals else parts)])
        if term in self.unreadable:  # half a sentence is no sentence, though life in any part is life
            total[self.unreadable[term][1] & (total < LIFE)] = np.nan
        return total

    def _which(self, term: str, names: dict[str, str]) -> InputError:
        choices = [as_column(role, name) for role, name in names.items()]
        if term not in names:
            choices.append(Choice("They are parts of it, to be added", {"columns": names}))
        return InputError(f"{self._table.name}: which of {named(names.values())} is the {term}?", choices)


def _rivals(first: Floats, other: Floats) -> bool:
    return bool(np.mean((other > 1) & (other < LIFE) & (first > 0)) > RIVAL_SHARE)


def _added(parts: list[Floats]) -> Floats:
    if len(parts) == 1:
        return parts[0]
    stacked = np.array(parts)
    total = np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))
    longest = np.nan_to_num(stacked).max(axis=0)
    return np.where(longest >= LIFE, longest, np.minimum(total, LONGEST_TERM)).round(8)
