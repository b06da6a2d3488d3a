"""Where each printed page ends. Every sheet is on its side, at one scale."""

from collections.abc import Sequence
from dataclasses import dataclass

ROW_POINTS = 15
SCALE = 82  # percent, which prints 11-point type at 9
# Inside the margins of a letter page, even where a wider font stands in for Excel's own.
PAGE_POINTS, PAGE_CHARACTERS = 520 * 100 / SCALE, 121
FEWEST_ROWS = 8  # of a long table, at the foot of a page


@dataclass(frozen=True)
class Piece:
    """What belongs together, such as a table and its heading."""

    row: int
    points: float


def page_breaks(pieces: Sequence[Piece]) -> list[int]:
    """Before any piece that would be cut, unless it is longer than a page and makes a fair start on this one."""
    breaks, used = [], 0.0
    for number, piece in enumerate(pieces):
        left = PAGE_POINTS - used
        moves_on = piece.points - ROW_POINTS > left and (piece.points < PAGE_POINTS or left < FEWEST_ROWS * ROW_POINTS)
        if moves_on and number > 1:  # the first stays with the sheet's title
            breaks.append(piece.row)
            used = 0.0
        used += piece.points
        used = used % PAGE_POINTS if used > PAGE_POINTS + ROW_POINTS else used
    return breaks
