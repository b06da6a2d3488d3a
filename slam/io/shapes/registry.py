"""The shapes that an agency's tables can have. Each is offered the tables in turn.

The readers of counts and of rosters are imported only where a first look finds that they may be needed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from slam.io.shapes import stays
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.counting.names import COUNT_ROLES
from slam.io.shapes.counting.recognizing import any_holds_counts, other_headers
from slam.io.shapes.headers import Roles
from slam.io.shapes.records.histories import may_be_rosters
from slam.io.shapes.records.roles import RECORD_ROLES


@dataclass(frozen=True)
class Shape:
    roles: Roles  # what `--column` may name
    read: Callable[[Batch], Reading | None]  # None if the tables are not of this shape
    other_headers: Callable[[Sequence[str]], int] | None = None  # counts those of a row that name no role


def _read_counts(batch: Batch) -> Reading | None:
    if not any_holds_counts(batch):
        return None
    from slam.io.shapes import counts

    return counts.read(batch)


def _read_rosters(batch: Batch) -> Reading | None:
    if not may_be_rosters(batch):
        return None
    from slam.io.shapes import rosters

    return rosters.read(batch)


SHAPES = [
    Shape(COUNT_ROLES, _read_counts, other_headers),
    Shape(RECORD_ROLES, _read_rosters),
    Shape(RECORD_ROLES, stays.read),
]
