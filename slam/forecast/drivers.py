"""Why the population is projected to move."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.past import Past, last_year
from slam.forecast.inputs import History
from slam.log import Log
from slam.settings import Settings


@dataclass(frozen=True)
class Drivers:
    """By month, the population less what it would be with today's admissions, and with today's stays."""

    admissions: Floats
    stays: Floats


def by_admissions(projected: Floats, level: float | None, history: History, as_of: int, survival: Floats) -> Floats:
    """`history` is without any enacted laws. Today's admissions are at their `level`, or else last year's."""
    months = len(projected)
    level = last_year(history).mean() if level is None else level
    seasons = Past(history, None, Settings(), as_of, months, Log()).season_of(as_of + 1 + np.arange(months))
    return np.convolve(projected - level * seasons, survival[:months])[:months]
