"""Ways to read a table as counts."""

from slam.io.shapes.headers import Headers
from slam.questions import Choice


def as_counts(headers: Headers) -> list[Choice]:
    return []
