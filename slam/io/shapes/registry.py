"""The shapes that an agency's tables can have. Each is offered the tables in turn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from slam.io.shapes import counts, rosters, stays
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.headers import Roles


@dataclass(frozen=True)
class Shape:
    roles: Roles  # what `--column` may name
    read: Callable[[Batch], Reading | None]  # None if the tables are not of this shape
    other_headers: Callable[[Sequence[str]], int] | None = None  # counts those of a row that name no role


SHAPES = [
    Shape(counts.ROLES, counts.read, counts.other_headers),
    Shape(rosters.ROLES, rosters.read),
    Shape(stays.ROLES, stays.read),
]
