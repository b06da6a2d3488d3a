"""What a column's cells look like, whatever its header says."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from slam.io.cells.dates import fiscal_year_of, split_date
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.tables.layout import without_footnote

CELLS_EXAMINED = 60
FEW_VALUES = 30
Kind = Literal["empty", "dates", "years", "numbers", "text"]
_YEAR = re.compile(r"(19|20)\d\d(\.0+)?")


@dataclass(frozen=True)
class Look:
    kind: Kind
    rows: int
    filled: int
    distinct: int
    example: str

    @property
    def numeric(self) -> bool:
        return self.kind in ("numbers", "years")

    @property
    def dated(self) -> bool:
        return self.kind in ("dates", "years")

    def __str__(self) -> str:
        if self.kind == "empty":
            return "empty"
        blanks = f"; {1 - self.filled / self.rows:.0%} blank" if self.filled < 0.99 * self.rows else ""
        if self.kind != "dates" and self.distinct > max(FEW_VALUES, self.filled / 2):  # may be names or ids
            return f"{self.kind}, mostly different{blanks}"
        return f"{self.kind}, such as '{self.example[:30]}'{blanks}"


def _kind(cell: str) -> Kind:
    text = without_footnote(cell)
    if _YEAR.fullmatch(text):
        return "years"
    parts = split_date(text, periods=True)
    if parts and parts.order == "blank":
        return "empty"
    if (parts and parts.order not in ("serial", "days") and len(text) > 4) or fiscal_year_of(text):
        return "numbers" if len(text) < 5 and text.isdigit() else "dates"
    return "text" if math.isnan(parse_number(text)) else "numbers"


def look_of(cells: Sequence[str]) -> Look:
    filled = [cell for cell in cells if not is_missing(cell)]
    distinct = list(dict.fromkeys(filled))
    examined = distinct[:: math.ceil(len(distinct) / CELLS_EXAMINED) or 1]
    kinds = [_kind(cell) for cell in examined]
    tally = Counter(kinds)
    dates, years, numbers, text = tally["dates"], tally["years"], tally["numbers"], tally["text"]
    kind: Kind
    if not dates + years + numbers + text:
        kind = "numbers" if "0" in distinct else "empty"
    elif dates + years >= max(text, 4 * numbers):  # a few of many counts pass for dates by chance
        kind = "dates" if dates >= years else "years"
    else:
        kind = "numbers" if dates + years + numbers >= text else "text"
    example = examined[kinds.index(kind)] if kind in kinds else next(iter(distinct), "")
    return Look(kind, len(cells), len(filled), len(distinct), example)
