"""Where one stage's people came from, and where they went."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from slam.arrays import Flags, Ints
from slam.forecast.inputs import Category

OUTSIDE = "(none)"
_FAILURE = re.compile(r"revo[ck]|violat|abscond|unsuccessful|returned|reincarcerat")


def is_failure(release_type: str) -> bool:
    return bool(_FAILURE.search(release_type.lower()))


@dataclass(frozen=True)
class Moves:
    """A row a spell."""

    came_from: Category  # OUTSIDE first
    went_to: Ints  # 0 for nowhere or not yet, and otherwise 1 more than its place in `destinations`
    destinations: Sequence[str]
    failed: Flags | None  # under supervision: those whose spell was cut short, as by a revocation
