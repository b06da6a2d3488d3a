"""The split-lognormal model of returns to prison (Schmidt and Witte), in months."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.schema import Percent, setting

EVER_TO_THREE_YEAR_RATIO = 1.25  # The assumed number who ever return, per return within three years.
_erf = np.vectorize(math.erf, otypes=[float])  # Importing SciPy would take longer than this takes to run.


def returned_by(months: Floats, ever: Floats | float, mu: Floats | float, sigma: Floats | float) -> Floats:
    """Return the share of released people who are back in prison within `months`.

    The share is `ever * Phi((log(months) - mu) / sigma)`, where `ever` is the share who eventually return and Phi is
    the standard normal distribution function. The arguments are broadcast.
    """
    z_score = (np.log(np.maximum(months, 1e-300)) - mu) / sigma
    share: Floats = ever * (1 + _erf(z_score / math.sqrt(2))) / 2
    return share


@dataclass(frozen=True)
class Returns:
    """A return curve, given either by its three parameters or by the shares back within one and three years."""

    ever_return: Percent | None = setting(
        None, "The share of those released who come back some day; by default 1.25 times `within_three_years`.", 0, 1
    )
    mu: float | None = setting(None, "The mean log of their months outside, if the two shares are not given.", -5, 10)
    sigma: float | None = setting(None, "Its standard deviation.", 0.01, 10)
    within_one_year: Percent | None = setting(None, "The share of those released who are back within a year.", 0, 1)
    within_three_years: Percent | None = setting(None, "The share who are back within three.", 0, 1)

    def __post_init__(self) -> None:
        _ = self.curve  # This raises InputError if the settings are incomplete or inconsistent.

    @property
    def curve(self) -> tuple[float, float, float]:
        """Return the parameters `(ever, mu, sigma)` of `returned_by`, solving for them if shares were given."""
        one_year, three_years = self.within_one_year, self.within_three_years
        ever: float | None = self.ever_return
        no_shares = one_year is None and three_years is None
        if no_shares and ever is not None and self.mu is not None and self.sigma is not None:
            return ever, self.mu, self.sigma
        if one_year is None or three_years is None or self.mu is not None or self.sigma is not None:
            raise InputError(
                "returns need 'within_one_year' and 'within_three_years', or else 'ever_return', 'mu' and 'sigma'."
            )
        if ever is None:
            ever = min(EVER_TO_THREE_YEAR_RATIO * three_years, (1 + three_years) / 2)  # The cap keeps it below 1.
        if not 0 < one_year < three_years < ever:
            raise InputError(
                "some must be back within one year, more within three, and more still some day. Check those shares."
            )
        z_one_year = NormalDist().inv_cdf(one_year / ever)
        z_three_years = NormalDist().inv_cdf(three_years / ever)
        sigma = math.log(3) / (z_three_years - z_one_year)
        return ever, math.log(12) - sigma * z_one_year, sigma

    def in_words(self) -> str:
        """Describe the return curve in one sentence."""
        ever, mu, _ = self.curve
        if self.within_one_year is None:
            return f"{ever:.0%} of those released come back, half of them within {math.exp(mu):.0f} months."
        return (
            f"{self.within_one_year:.0%} of those released are back within one year, {self.within_three_years:.0%} "
            f"within three, and {'an assumed ' if self.ever_return is None else ''}{ever:.0%} some day."
        )

    def population(self, releases: Floats, survival: Floats) -> Floats:
        """Return the month-end population of people who came back after the additional monthly `releases`.

        `releases` and the result have shape (months,). People who return stay according to the monthly curve
        `survival`, which is at least as long, and may return again after their next release.
        """
        months = len(releases)
        return_probability = np.diff(returned_by(np.arange(months + 1.0), *self.curve))  # By month since release.
        release_probability = -np.diff(survival, prepend=1.0)  # By month of stay.
        all_releases, readmissions = releases.copy(), np.zeros(months)
        for month in range(1, months):
            readmissions[month] = all_releases[:month][::-1] @ return_probability[:month]
            all_releases[month:] += readmissions[month] * release_probability[: months - month]
        return np.convolve(readmissions, survival)[:months]
