"""Weights by calendar year of admission, which make a growing system look steady (Appendix A)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import InputError


@dataclass(frozen=True)
class YearWeights:
    """Each weight holds from its year until the next one's. The first also holds for all earlier years."""

    by_year: Mapping[int, float]

    @classmethod
    def inverse(cls, admissions_by_year: Mapping[int, float]) -> "YearWeights":
        """Weights inverse to each year's admissions, with the last year's as 1."""
        known = {year: count for year, count in admissions_by_year.items() if count > 0}
        if not known:
            raise InputError("Inverse weights need at least one year with admissions.")
        return cls({year: known[max(known)] / count for year, count in known.items()})

    def of(self, admitted: Ints) -> Floats:
        years = sorted(self.by_year)
        weights = np.array([self.by_year[year] for year in years], dtype=np.float64)
        return weights[np.searchsorted(years[1:], admitted // 12, side="right")]


FLORIDA_WEIGHTS = YearWeights({1900: 18.0, 1926: 6.8, 1955: 2.7, 1971: 1.6, 1975: 1.0})
