"""Finding the column that tells people apart."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slam.arrays import Ints
from slam.io.cells.numbers import is_missing
from slam.io.shapes.headers import Headers, spellings, words_of
from slam.io.shapes.records.roles import NUMBER, PERSON, RECORD_ROLES
from slam.io.tables.table import encode_ids

FEWEST_NUMBERED_ROWS = 10
FEWEST_TELLING_REPEATS = 5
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


def id_column(headers: Headers, dates: Sequence[int], taken: set[int]) -> list[int]:
    """`dates` are the admission's column and any release's. A column that gathers a stay's rows is preferred."""
    if "id" in headers.chosen:
        return headers.given("id")
    sure = len(RECORD_ROLES["id"])
    named, gathering = [], {}
    for at, name in headers.free.items():
        rank = _rank(name)
        if at in taken or (rank > sure and _OF_SOMETHING_ELSE.search(words_of(name))):
            continue
        cells = [cell for cell in headers.cells(at) if not is_missing(cell)]
        varied = len(set(cells)) > max(len(cells) / 30, 5)
        if rank < sure or (varied and rank <= sure + 1 and len(set(cells)) > len(cells) / 2):
            named.append((not varied, numbers_the_rows(headers, at), rank, at))
        if varied and (rank < sure or headers.look(at).kind in ("numbers", "text")):
            any_date, same_admission, same_stay = _repeats(headers, at, dates)
            agrees = same_stay >= max(0.9 * same_admission, FEWEST_TELLING_REPEATS)
            if agrees and (rank <= sure or same_admission > 0.6 * any_date):
                gathering[at] = (rank > sure, -same_stay, rank)
    if gathering:
        best = min(gathering, key=gathering.__getitem__)
        people = [at for *doubts, rank, at in named if not any(doubts) and rank < sure - 1]
        # Without a release date to agree on, an unknown column is not trusted over a person's own id.
        if not (people and gathering[best][0]):
            return [best]
    return [min(named)[-1]] if named else []


def clear_placeholders(ids: NDArray[np.uint64], admitted: Ints) -> None:
    """An id such as 0 or 999999 may be one person's. With several admissions, it stands for "none"."""
    codes = encode_ids(["0", *("9" * digits for digits in range(4, 11))])
    coded = np.flatnonzero(np.isin(ids, codes))
    for code in codes:
        rows = coded[ids[coded] == code]
        if len(np.unique(admitted[rows])) > 2:
            ids[rows] = 0
