"""The split-lognormal model of returns to prison (Schmidt and Witte), in months."""

import math
from dataclasses import MISSING, dataclass

import numpy as np

from slam.arrays import Floats
from slam.schema import Percent, setting

_erf = np.vectorize(math.erf, otypes=[float])  # scipy would cost more to import than this does to run


def returned_by(months: Floats, ever: Floats | float, mu: Floats | float, sigma: Floats | float) -> Floats:
    """The share of those released who are back within `months`."""
    score = (np.log(np.maximum(months, 1e-300)) - mu) / sigma
    share: Floats = ever * (1 + _erf(score / math.sqrt(2))) / 2
    return share


@dataclass(frozen=True)
class Returns:
    ever_return: Percent = setting(MISSING, "The share of those released who come back some day.", 0, 1)
    mu: float = setting(MISSING, "The mean of the log of their months outside.", -5, 10)
    sigma: float = setting(MISSING, "Its standard deviation.", 0.01, 10)

    def population(self, releases: Floats, survival: Floats) -> Floats:
        """Those inside because of extra `releases`. They stay by `survival`, and may return again."""
        months = len(releases)
        back = np.diff(returned_by(np.arange(months + 1.0), self.ever_return, self.mu, self.sigma))
        leaving = -np.diff(survival, prepend=1.0)
        freed, admitted = releases.copy(), np.zeros(months)
        for month in range(1, months):
            admitted[month] = freed[:month][::-1] @ back[:month]
            freed[month:] += admitted[month] * leaving[: months - month]
        return np.convolve(admitted, survival)[:months]
