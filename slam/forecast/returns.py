"""The split-lognormal model of returns to prison (Schmidt and Witte), in months."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.schema import Percent, setting

EVER_TO_THREE_YEAR_RATIO = 1.25  # assumed: all who return, for each who is back within three years
_erf = np.vectorize(math.erf, otypes=[float])  # scipy would cost more to import than this does to run


def returned_by(months: Floats, ever: Floats | float, mu: Floats | float, sigma: Floats | float) -> Floats:
    """The share of those released who are back within `months`."""
    score = (np.log(np.maximum(months, 1e-300)) - mu) / sigma
    share: Floats = ever * (1 + _erf(score / math.sqrt(2))) / 2
    return share


@dataclass(frozen=True)
class Returns:
    ever_return: Percent | None = setting(
        None, "The share of those released who come back some day; by default 1.25 times `within_three_years`.", 0, 1
    )
    mu: float | None = setting(None, "The mean log of their months outside, if the two shares are not given.", -5, 10)
    sigma: float | None = setting(None, "Its standard deviation.", 0.01, 10)
    within_one_year: Percent | None = setting(None, "The share of those released who are back within a year.", 0, 1)
    within_three_years: Percent | None = setting(None, "The share who are back within three.", 0, 1)

    def __post_init__(self) -> None:
        _ = self.curve

    @property
    def curve(self) -> tuple[float, float, float]:
        """The share who ever return, mu and sigma."""
        one, three, ever = self.within_one_year, self.within_three_years, self.ever_return
        if one is None and three is None and ever is not None and self.mu is not None and self.sigma is not None:
            return ever, self.mu, self.sigma
        if one is None or three is None or self.mu is not None or self.sigma is not None:
            raise InputError(
                "returns need 'within_one_year' and 'within_three_years', or else 'ever_return', 'mu' and 'sigma'."
            )
        share = min(EVER_TO_THREE_YEAR_RATIO * three, (1 + three) / 2) if ever is None else ever
        if not 0 < one < three < share:
            raise InputError(
                "some must be back within one year, more within three, and more still some day. Check those shares."
            )
        early, late = (NormalDist().inv_cdf(each / share) for each in (one, three))
        sigma = math.log(3) / (late - early)
        return share, math.log(12) - sigma * early, sigma

    def in_words(self) -> str:
        ever, mu, _ = self.curve
        if self.within_one_year is None:
            return f"{ever:.0%} of those released come back, half of them within {math.exp(mu):.0f} months."
        return (
            f"{self.within_one_year:.0%} of those released are back within one year, {self.within_three_years:.0%} "
            f"within three, and {'an assumed ' if self.ever_return is None else ''}{ever:.0%} some day."
        )

    def population(self, releases: Floats, survival: Floats) -> Floats:
        """Those inside because of extra `releases`. They stay by `survival`, and may return again."""
        months = len(releases)
        back = np.diff(returned_by(np.arange(months + 1.0), *self.curve))
        leaving = -np.diff(survival, prepend=1.0)
        freed, admitted = releases.copy(), np.zeros(months)
        for month in range(1, months):
            admitted[month] = freed[:month][::-1] @ back[:month]
            freed[month:] += admitted[month] * leaving[: months - month]
        return np.convolve(admitted, survival)[:months]
