"""How a sheet falls on paper: which way up, how large, and where each page ends."""

from collections.abc import Sequence
from dataclasses import dataclass

from slam.report.layout import Sheet

CHARACTER_POINTS, ROW_POINTS = 5.5, 15
UPRIGHT, SIDEWAYS = (540, 700), (720, 520)  # the points inside the margins of a letter page
SMALLEST_SCALE = 0.6
FEWEST_ROWS = 8  # of a long table, at the foot of a page


@dataclass(frozen=True)
class Piece:
    """What belongs together, such as a table and its heading."""

    row: int
    points: float


@dataclass(frozen=True)
class Paging:
    sideways: bool
    characters: int  # across the print area, which sets the scale
    breaks: Sequence[int]


def paging(sheet: Sheet, pieces: Sequence[Piece], characters: int) -> Paging:
    wide, tall = CHARACTER_POINTS * characters, sum(piece.points for piece in pieces)
    if sheet.one_page:
        return Paging(_scale(SIDEWAYS, wide, tall) > _scale(UPRIGHT, wide, tall), characters, ())
    if sheet.two_pages and (two := _on_two_pages(pieces, characters)):
        return two
    sideways = not sheet.two_pages and (characters > 140 or tall < 32 * ROW_POINTS)
    paper = SIDEWAYS if sideways else UPRIGHT
    return Paging(sideways, characters, _breaks(pieces, paper[1] / _scale(paper, wide, 1)))


def _scale(paper: tuple[int, int], wide: float, tall: float) -> float:
    return min(paper[0] / wide, paper[1] / tall, 1)


def _on_two_pages(pieces: Sequence[Piece], characters: int) -> Paging | None:
    """The first page is as full as it can be. Both shrink, if they must, by a wider print area."""
    points = [piece.points for piece in pieces]
    scales = {
        at: _scale(UPRIGHT, CHARACTER_POINTS * characters, 1.03 * max(sum(points[:at]), sum(points[at:])))
        for at in range(len(pieces), 0, -1)
    }
    at = max(scales, key=scales.__getitem__)
    if scales[at] < SMALLEST_SCALE:
        return None
    across = max(characters, round(UPRIGHT[0] / scales[at] / CHARACTER_POINTS))
    return Paging(False, across, [piece.row for piece in pieces[at : at + 1]])


def _breaks(pieces: Sequence[Piece], page: float) -> list[int]:
    """Before any piece that would be cut, unless it is longer than a page and makes a fair start on this one."""
    breaks, used = [], 0.0
    for number, piece in enumerate(pieces):
        left = 0.95 * page - used
        moves_on = piece.points > left and (piece.points < page or left < FEWEST_ROWS * ROW_POINTS)
        if moves_on and number > 1:  # the first stays with the sheet's title
            breaks.append(piece.row)
            used = 0.0
        used += piece.points
        used = used % page if used > page else used
    return breaks
