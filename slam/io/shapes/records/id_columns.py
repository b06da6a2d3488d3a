"""Finding the column that tells people apart."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slam.arrays import Ints
from slam.io.cells.numbers import is_missing
from slam.io.shapes.headers import Headers, spellings, words_of
from slam.io.shapes.records.roles import NUMBER, PERSON, RECORD_ROLES
from slam.io.tables.table import encode_ids

FEWEST_NUMBERED_ROWS = 10  # fewer may count up by chance
FEWEST_TELLING_REPEATS = 5  # likewise, of rows that repeat a stay
MOST_ROWS_EACH, FEWEST_VALUES = 30, 5  # a column with more rows to a value, or no more values, is of groups
SAME_RELEASE = 0.9  # of an id's rows with one admission share their release too; charges may end apart
SAME_ADMISSION = 0.6  # of an unknown column's repeats are within a stay, if it is an id and not a code
_SURE = len(RECORD_ROLES["id"])  # a header that ranks before this is a usual name for an id
_OF_SOMETHING_ELSE = re.compile(
    r"charge|offen[sc]e|count|statute|facility|unit|county|court|judge|cell|bed|zip|phone|row|line|seq|index|amount"
    r"|bond|bail|days|age|weight|sent|term"
)


def numbers_the_rows(headers: Headers, position: int) -> bool:
    cells = [cell.removesuffix(".0") for cell in headers.cells(position)]
    cells = cells[: next((at for at, cell in enumerate(cells) if not cell.isdecimal()), len(cells))]
    if len(cells) < FEWEST_NUMBERED_ROWS or cells[0] not in ("0", "1", "2"):
        return False
    return cells == [str(int(cells[0]) + row) for row in range(len(cells))]


def _rank(header: str) -> int:
    """The lower, the likelier that a header names a person."""
    patterns = [*RECORD_ROLES["id"], f".*{PERSON}.*{NUMBER}.*|.*name", f".*{NUMBER}"]
    matches = (any(re.fullmatch(pattern, text) for text in spellings(header)) for pattern in patterns)
    return next((rank for rank, found in enumerate(matches) if found), len(patterns))


def _repeats(headers: Headers, position: int, dates: Sequence[int]) -> tuple[int, int, int]:
    """Of the rows that repeat an earlier row's value: all, those with its admission, and those with all its dates."""
    seen: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    any_date = same_admission = same_stay = 0
    stays = zip(*(headers.cells(at) for at in dates), strict=True)
    for cell, stay in zip(headers.cells(position), stays, strict=True):
        if is_missing(cell):
            continue
        any_date += bool(seen[cell])
        same_admission += any(stay[0] == other[0] for other in seen[cell])
        same_stay += stay in seen[cell]
        seen[cell].add(stay)
    return any_date, same_admission, same_stay


class _Named(NamedTuple):
    """A column whose header may be an id's. The least is the likeliest."""

    few_values: bool
    numbers_rows: bool
    rank: int
    position: int


def id_column(headers: Headers, dates: Sequence[int], taken: set[int]) -> list[int]:
    """`dates` are the admission's column and any release's. A column that gathers a stay's rows is preferred."""
    if "id" in headers.chosen:
        return headers.given("id")
    ranks = _ranks(headers, taken)
    named = [found for at, rank in ranks.items() if (found := _named(headers, at, rank))]
    gathering = [
        (rank > _SURE, -rows, rank, at) for at, rank in ranks.items() if (rows := _gathered(headers, at, dates))
    ]
    if gathering:
        unknown_header, *_, best = min(gathering)
        # Without a release date to agree on, an unknown column is not trusted over a person's own id.
        if not (unknown_header and any(map(_is_a_persons_own, named))):
            return [best]
    return [min(named).position] if named else []


def other_ids(headers: Headers, used: str) -> list[str]:
    """The headers that could be offered instead of the one that is used, likeliest first."""
    ranks = _ranks(headers, set())
    found = [at for at in sorted(ranks, key=ranks.__getitem__) if _varied(headers, at) and not headers.look(at).dated]
    return [headers.names[at] for at in found if headers.names[at] != used]


def _ranks(headers: Headers, taken: set[int]) -> dict[int, int]:
    ranks = {at: _rank(name) for at, name in headers.free.items() if at not in taken}
    return {
        at: rank
        for at, rank in ranks.items()
        if rank <= _SURE or not _OF_SOMETHING_ELSE.search(words_of(headers.names[at]))
    }


def _varied(headers: Headers, position: int) -> bool:
    look = headers.look(position)
    return look.distinct > max(look.filled / MOST_ROWS_EACH, FEWEST_VALUES)


def _named(headers: Headers, position: int, rank: int) -> _Named | None:
    look, varied = headers.look(position), _varied(headers, position)
    if rank < _SURE or (varied and rank <= _SURE + 1 and look.distinct > look.filled / 2):
        return _Named(not varied, numbers_the_rows(headers, position), rank, position)
    return None


def _is_a_persons_own(column: _Named) -> bool:
    return not column.few_values and not column.numbers_rows and column.rank < _SURE - 1


def _gathered(headers: Headers, position: int, dates: Sequence[int]) -> int:
    """The rows that the column shows to repeat a stay; 0 if its repeats are not those of an id."""
    rank = _rank(headers.names[position])
    if not _varied(headers, position) or (rank >= _SURE and headers.look(position).kind not in ("numbers", "text")):
        return 0
    any_date, same_admission, same_stay = _repeats(headers, position, dates)
    agrees = same_stay >= max(SAME_RELEASE * same_admission, FEWEST_TELLING_REPEATS)
    return same_stay if agrees and (rank <= _SURE or same_admission > SAME_ADMISSION * any_date) else 0


def clear_placeholders(ids: NDArray[np.uint64], admitted: Ints) -> None:
    """An id such as 0 or 999999 may be one person's. With several admissions, it stands for "none"."""
    codes = encode_ids(["0", *("9" * digits for digits in range(4, 11))])
    coded = np.flatnonzero(np.isin(ids, codes))
    for code in codes:
        rows = coded[ids[coded] == code]
        if len(np.unique(admitted[rows])) > 2:
            ids[rows] = 0
