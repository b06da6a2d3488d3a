"""Files with a column of charges and no id, in which a row may be a person or only one of a person's charges."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Ints
from slam.errors import InputError
from slam.forecast.records.people import STILL_INSIDE
from slam.forecast.records.short_stays import SHORTEST_MONTH_DAYS
from slam.io.shapes.headers import Headers, words_of
from slam.io.tables.table import Column, encode_ids
from slam.log import Log
from slam.months import DAYS_A_YEAR
from slam.questions import Choice

_CHARGE = re.compile(r"\b(charges?|statute)\b")
_ONE_CHARGE = re.compile(r"(charges?|statute)( (no|num|number|seq|sequence|description|desc|code))?")
_OF_A_CHARGE = re.compile(r"charge|statute|offen[sc]e|crime|\bcounts?\b|bond|bail|case|docket|degree|class|sever|disp")
FEWEST_TELLING = 5  # sets of like rows, beyond twice as many as chance would give
MOST_NUMBERED = 99  # charges of one person; higher numbers are codes


def has_charges(headers: Headers) -> bool:
    return any(_CHARGE.search(words_of(name)) for name in headers.names)


def telling_columns(headers: Headers, terms: dict[str, list[int]]) -> list[int]:
    """The column of charges, and then those that describe the person. Empty if there is no such column."""
    words = {at: words_of(name) for at, name in enumerate(headers.names) if name}
    charges = [at for at, text in words.items() if _ONE_CHARGE.fullmatch(text)]
    if not charges:
        return []
    of_terms = {at for positions in terms.values() for at in positions}
    personal = [at for at, text in words.items() if at not in of_terms and not _OF_A_CHARGE.search(text)]
    charge = next((at for at in charges if headers.look(at).numeric), charges[0])
    return [charge, *(at for at in personal if headers.look(at).distinct < headers.look(at).rows)]


@dataclass(frozen=True)
class Charges:
    table: str
    admitted: Ints
    released: Ints | None
    listed: Column | None  # the date of each row's roster
    traits: Sequence[Column]  # the charge, and then what describes the person

    def ids(self, repeats: str | None, log: Log) -> NDArray[np.uint64] | None:
        """One for each stay, if like rows are to be one; None if each row is a person."""
        charge = self.traits[0]
        if repeats == "last":
            log.warn(
                f"{self.table} has no id, so rows that differ only in their '{charge.name}' and sentence are taken "
                "as one person. People who came on one day and are alike may be counted as one."
            )
            return self._stays()
        if repeats is None and self._come_in_sets():
            raise InputError(
                f"{self.table} has no id, and many rows are alike but for their '{charge.name}'. What is a row?",
                [
                    Choice("A charge: rows that are otherwise alike are one person", {"repeats": "last"}),
                    Choice("A person", {"repeats": "add"}),
                ],
            )
        if repeats is None:
            log.warn(
                f"{self.table} has no id, so each row counts as a person.",
                f"If there is a row for each '{charge.name}', name the column that tells people apart with "
                "--column id=HEADER.",
            )
        return None

    def _person(self) -> pd.DataFrame:
        """What a stay's rows have in common, apart from the day of admission."""
        frame = pd.DataFrame(index=range(len(self.admitted)))
        for at, column in enumerate(self.traits[1:]):
            frame[at] = encode_ids(column.cells)[column.codes]  # the same in every file
        released = STILL_INSIDE if self.released is None else self.released
        return frame.assign(served=np.where(released == STILL_INSIDE, -1, released - self.admitted))

    def _roster(self) -> Ints | int:
        return 0 if self.listed is None else self.listed.codes

    def _come_in_sets(self) -> bool:
        """Different people who are alike come on neighboring days as often as on one day. Charges do not."""
        dates, day = np.unique(self.admitted, return_inverse=True)
        person = self._person().assign(roster=self._roster())
        if (np.diff(dates) >= SHORTEST_MONTH_DAYS).all():  # the dates are only months, which differ in length
            person["served"] = (person["served"] * 12 / DAYS_A_YEAR).round()
        rows = pd.DataFrame({"kind": _keys(person), "day": day}).value_counts()
        kinds, days = (rows.index.get_level_values(name) for name in ("kind", "day"))
        next_day = rows.reindex(pd.MultiIndex.from_arrays([kinds, days + 1]), fill_value=0).to_numpy()
        together, apart = (rows.isin([2, 3]) & (next_day == 0)).sum(), ((rows == 1) & (next_day == 1)).sum()
        return bool(together > 2 * apart + FEWEST_TELLING)

    def _stays(self) -> NDArray[np.uint64]:
        stay, charge = self._person().assign(admitted=self.admitted), self.traits[0]
        if all(cell.isdecimal() and int(cell) <= MOST_NUMBERED for cell in charge.cells):
            # Where charges are numbered, a second first charge is a second person.
            rows = pd.DataFrame({"stay": _keys(stay), "charge": charge.codes, "roster": self._roster()})
            stay["turn"] = rows.groupby(list(rows.columns)).cumcount()
        return _keys(stay)


def _keys(frame: pd.DataFrame) -> NDArray[np.uint64]:
    return np.array(pd.util.hash_pandas_object(frame, index=False), np.uint64)
