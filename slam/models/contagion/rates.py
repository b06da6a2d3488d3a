"""Sentences, the chances of transmission, and the mean-field equations (sections 5 and 6)."""

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError

RELATIONS = ("mother", "father", "sister", "brother", "spouse", "child")
SURVEY_SENTENCE = 14  # months: the survey's shares are taken to arise over a sentence this long
USUAL_SHAPE = 1.2
LONGEST_SENTENCE = 3000


def _negative_binomial(mean: float, shape: float) -> Floats:
    months, odds = np.arange(1, LONGEST_SENTENCE), mean / (mean + shape)
    shares: Floats = (1 - odds) ** shape * np.cumprod(np.append(1, (months - 1 + shape) / months * odds))
    return shares


def sentence_shares(mean: float, median: int) -> Floats:
    """The share with each whole number of months, from 0. Of the shapes that give the median, the nearest to 1.2."""
    for step in sorted(range(-250, 450), key=abs):
        shares = _negative_binomial(mean, USUAL_SHAPE * 1.01**step)
        if np.searchsorted(np.cumsum(shares), 0.5) == median:
            return shares
    raise InputError(
        f"No negative binomial has a mean of {mean:g} and a median of {median}. Bring the median a little under the "
        "mean."
    )


def monthly_chances(survey: Floats) -> Floats:
    """Table 1."""
    chances: Floats = 1 - (1 - survey) ** (1 / SURVEY_SENTENCE)
    return chances


def chances_over_a_sentence(monthly: Floats, shares: Floats) -> Floats:
    """Equation 1, which gives Table 2."""
    chances: Floats = 1 - (1 - monthly[..., None]) ** np.arange(len(shares)) @ shares
    return chances


def critical_sentence(transmissions: float) -> float:
    """Below this mean sentence, with so many transmissions a month from each prisoner, the epidemic dies out."""
    return 1 / transmissions if transmissions else np.inf


def steady_prevalence(transmissions: float, sentence: float) -> float:
    return max(1 - critical_sentence(transmissions) / sentence, 0.0)


def mean_field(transmissions: float, sentence: float, start: float, months: Floats) -> Floats:
    """The solution of dI/dt = p I (1 - I) - I / s."""
    growth = (transmissions - 1 / sentence) or 1e-12
    grown = np.expm1(np.minimum(growth * months, 500))
    prevalence: Floats = start * (1 + grown) / (1 + transmissions * start * grown / growth)
    return prevalence
