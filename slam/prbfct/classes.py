"""Length-of-sentence classes (Table 5 of the 1978 report)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import InputError

# Sentences are in years. These two sort above every term, so ranges and caps need no special case.
LIFE = 9998.0
DEATH = 9999.0
UNKNOWN = 10000.0  # blank or unreadable

ONE_CLASS = "all"
DEATH_CLASS = "death"
UNKNOWN_CLASS = "unknown"
LONGEST_CLASS_MONTHS = 624
FLORIDA_BOUNDS = ("<1", "<=1", "<2", "<=2", "<3", "<=3", "<5", "<=5", "<10", "<=10", "<=15", "<=20")


@dataclass(frozen=True)
class SentenceClasses:
    """Classes of terms, then longer terms, life and death."""

    labels: tuple[str, ...]
    tops: tuple[float, ...]  # the longest sentence in each class, in years
    months: tuple[int, ...]  # the longest stay that Q/R follows

    @classmethod
    def from_bounds(cls, bounds: Sequence[str | float] = FLORIDA_BOUNDS) -> "SentenceClasses":
        """Each bound closes a class: `"<2"`, `"<=2"`, or a bare number, which means `<=`."""
        edges = [_read_bound(bound) for bound in bounds]
        if any(low >= high for low, high in pairwise(edges)):
            raise InputError(f"The class bounds {list(bounds)} must rise, each above the one before.")
        labels = [_label(low, high) for low, high in zip([None, *edges], [*edges, None], strict=True)]
        tops = [years if included else float(np.nextafter(years, 0)) for years, included in edges]
        months = [12 * math.ceil(years) for years, _ in edges]
        return cls(
            (*labels, "life", DEATH_CLASS),
            (*tops, LIFE - 1, LIFE, DEATH),
            (*months, *[max([LONGEST_CLASS_MONTHS, *months])] * 3),
        )

    @classmethod
    def single(cls) -> "SentenceClasses":
        return cls((ONE_CLASS,), (UNKNOWN,), (LONGEST_CLASS_MONTHS,))

    def with_unknown(self) -> "SentenceClasses":
        return SentenceClasses((*self.labels, UNKNOWN_CLASS), (*self.tops, UNKNOWN), (*self.months, self.months[-1]))

    def classify(self, sentence_years: Floats) -> Ints:
        """Each sentence's class, as Table 5 sorts them."""
        return np.searchsorted(self.tops, sentence_years)

    def typical_years(self) -> Floats:
        """A sentence to stand for each class where only the class is known: the middle of its range."""
        lows = np.array([0.0, *self.tops[:-1]])
        tops = np.array(self.tops)
        terms = np.where(tops == LIFE - 1, np.maximum(1.5 * lows, 1), (lows + tops) / 2)
        return np.where(tops >= LIFE, tops, terms.round(6))


Edge = tuple[float, bool]


def _read_bound(bound: str | float) -> Edge:
    found = re.fullmatch(r"\s*(<=?)?\s*(\d+\.?\d*)\s*", str(bound))
    if not found or not 0 < float(found[2]) <= 200:
        raise InputError(f"'{bound}' is not a class bound. Write years up to 200, as 5, '<5' or '<=5'.")
    return float(found[2]), found[1] != "<"


def _label(low: Edge | None, high: Edge | None) -> str:
    last = high or low
    if last is None:
        return "any term"
    unit = "year" if last[0] == 1 else "years"
    if low and high and low[0] == high[0]:
        return f"{high[0]:g} {unit}"
    start = f"{'over' if low[1] else 'from'} {low[0]:g}" if low else ""
    end = f"{'up to' if high[1] else 'under'} {high[0]:g}" if high else ""
    return f"{' and '.join(filter(None, (start, end)))} {unit}"


def sentence_label(years: float) -> str:
    return UNKNOWN_CLASS if math.isnan(years) else {LIFE: "life", DEATH: DEATH_CLASS}.get(years, f"{years:g}")
