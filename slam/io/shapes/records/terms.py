"""A record's sentence and mandatory minimum, from one column or from years, months and days."""

import re

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError, named
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.cells.sentences import LONGEST_TERM, is_code, looks_packed, read_sentences
from slam.io.shapes.headers import Headers, as_column, words_of
from slam.io.shapes.records.roles import RECORD_ROLES, UNITS
from slam.io.tables.table import Column, Table
from slam.log import Log
from slam.prbfct.classes import LIFE
from slam.questions import as_typed
from slam.settings import DataSettings

_NO_MINIMUM = ("no", "n", "none")


def term_columns(headers: Headers, term: str, log: Log) -> dict[str, list[int]]:
    """The columns of `sentence` or `minimum`, by role. Several for one role are added."""
    if headers.chosen.get(term) == "":
        return {}
    roles = [term, *(f"{term}_{unit}" for unit in UNITS)]
    chosen = {role: headers.given(role) for role in roles if headers.given(role)}
    if term in chosen:
        return chosen
    found = {}
    with_unit = {at for role in roles[1:] for at in headers.candidates(role, RECORD_ROLES)}
    for role in roles[1:] if chosen else roles:
        candidates = [at for at in headers.candidates(role, RECORD_ROLES) if not _holds_dates(headers, at)]
        if role == term:  # "Sentence (years)" fits both roles
            candidates = [at for at in candidates if at not in with_unit]
        if role in chosen:
            found[role] = chosen[role]
        elif not (chosen and len(candidates) > 1) and (at := headers.only(role, candidates)) is not None:
            found[role] = [at]
    if term in found and len(found) > 1 and words_of(headers.names[found[term][0]]) == "term":
        del found[term]  # beside a sentence with a unit, it is the number of the term
    return found if term == "sentence" else _mandatory(headers, found, log)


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
        if role in headers.chosen or "man" in words_of(name):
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
                    f"{self._table.name}: '{column.name}' is read in years, like the sentence. --minimum-unit "
                    "changes that."
                )
        return years | ({"minimum": self._term("minimum", minimum, unit)} if minimum else {})

    def _within(self, column: Column, sentence: Floats) -> bool:
        minimum = np.array([parse_number(cell, self._comma) for cell in column.cells])[column.codes]
        given = minimum > 0
        bare = [cell for cell in column.cells if parse_number(cell, self._comma) > 0]
        return bool(given.any() and not looks_packed(bare) and np.mean(minimum[given] > sentence[given]) < 0.02)

    def _column(self, term: str, column: Column, unit: str | None) -> Floats:
        distinct = read_sentences(self._table, column, unit, self._comma, f"--{term}-unit")
        if codes := [cell for cell in column.cells if is_code(cell, unit)]:
            self._log.warn(
                f"{self._table.name}: in '{column.name}', {named(codes)} is taken as a code for life. If it means "
                "unknown, leave those cells blank."
            )
        blank = [is_missing(cell) or (term == "minimum" and cell.lower() in _NO_MINIMUM) for cell in column.cells]
        if (unreadable := np.isnan(distinct) & ~np.array(blank)).any():
            self.unreadable.setdefault(term, (column, unreadable[column.codes]))
        return distinct[column.codes]

    def _term(self, term: str, parts: dict[str, list[Column]], option: str | None) -> Floats:
        years = {}
        for role, columns in parts.items():
            own_unit = role.removeprefix(term).lstrip("_")
            unit = option if option and (len(parts) == 1 or not own_unit) else own_unit
            default = "years" if len(parts) > 1 else None
            years[role] = _added([self._column(term, column, unit or default) for column in columns])
        first, *others = years.values()
        if not others:
            return first
        chosen = [role for role in parts if role in self._headers.chosen]
        if term not in parts and all(np.allclose(first, other, atol=0.06, equal_nan=True) for other in others):
            return years[chosen[0]] if chosen else others[-1]  # the same sentence twice, the last in the finest unit
        rivals = term in parts or any(np.mean((other > 1) & (other < LIFE) & (first > 0)) > 0.1 for other in others)
        if rivals and not chosen:
            role, columns = next(iter(parts.items()))
            arguments = ["--column", f"{role}={columns[0].name}"]
            raise InputError(
                f"{self._table.name}: the columns {named(each[0].name for each in parts.values())} could each be "
                f"the {term}. Choose, as with {as_typed(arguments)}.",
                [as_column(role, columns[0].name) for role, columns in parts.items()],
            )
        total = _added([years[role] for role in (chosen if rivals else parts)])
        if term in self.unreadable:  # half a sentence is no sentence, though life in any part is life
            total[self.unreadable[term][1] & (total < LIFE)] = np.nan
        return total


def _added(parts: list[Floats]) -> Floats:
    if len(parts) == 1:
        return parts[0]
    stacked = np.array(parts)
    total = np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))
    longest = np.nan_to_num(stacked).max(axis=0)
    return np.where(longest >= LIFE, longest, np.minimum(total, LONGEST_TERM)).round(8)
