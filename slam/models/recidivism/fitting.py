"""The split-lognormal model, fitted to censored follow-up by maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

from slam.arrays import Flags, Floats
from slam.errors import InputError
from slam.survival import kaplan_meier

FEWEST_RETURNS = 5
_BOUNDS = ((1e-6, 1.0), (-5.0, 10.0), (0.02, 10.0))


@dataclass(frozen=True)
class Fit:
    estimates: Floats  # the share who ever return, mu and sigma
    standard_errors: Floats  # NaN if an estimate is at its bound
    log_likelihood: float


def fit_split_lognormal(months: Floats, returned: Flags) -> Fit:
    """`months` runs to the return, or else to the end of follow-up."""
    back, (out, followed) = np.log(months[returned]), np.unique(np.log(months[~returned]), return_counts=True)
    if len(back) < FEWEST_RETURNS or np.ptp(back) == 0:
        found = "no returns" if not len(back) else f"only {len(back)} returns, at {len(set(back))} different times"
        raise InputError(
            f"there are {found}, and a fit needs {FEWEST_RETURNS} at differing times. Merge groups, or follow them "
            "longer."
        )

    def loss(parameters: Floats, /) -> tuple[float, Floats]:
        """Minus the log-likelihood and its gradient, per person."""
        ever, mu, sigma = parameters
        z, w = (back - mu) / sigma, (out - mu) / sigma
        free = np.maximum(1 - ever + ever * ndtr(-w), 1e-300)
        pull = followed * ever * np.exp(-(w**2) / 2) / np.sqrt(2 * np.pi) / sigma / free
        value = (np.log(ever / sigma / np.sqrt(2 * np.pi)) - back - z**2 / 2).sum() + followed @ np.log(free)
        slope = [
            len(back) / ever - followed @ (ndtr(w) / free),
            z.sum() / sigma + pull.sum(),
            (z**2 - 1).sum() / sigma + pull @ w,
        ]
        return -value / len(months), -np.array(slope) / len(months)

    seen = len(back) / len(months)
    starts = [(min(seen * more, 0.99), back.mean() + np.log(more), max(back.std(), 0.1)) for more in (1.05, 1.5, 2.5)]
    best = min(
        (
            minimize(loss, start, jac=True, method="L-BFGS-B", bounds=_BOUNDS, options={"ftol": 1e-14, "gtol": 1e-9})
            for start in starts
        ),
        key=lambda found: found.fun,
    )
    information = np.array([loss(best.x + step)[1] - loss(best.x)[1] for step in 1e-6 * np.eye(3)]) * 1e6 * len(months)
    inner = all(low + 1e-5 < value < high - 1e-5 for value, (low, high) in zip(best.x, _BOUNDS, strict=True))
    sound = inner and np.linalg.eigvalsh(information).min() > 0
    errors = np.sqrt(np.diag(np.linalg.inv(information))) if sound else np.full(3, np.nan)
    return Fit(best.x, errors, -best.fun * len(months))


def observed_returns(months: Floats, returned: Flags, at: Floats) -> Floats:
    """Return the Kaplan-Meier share who have returned by each time in `at`, or NaN past the longest follow-up.

    `months` has one value per person: the time to the return, or to censoring where `returned` is false.
    """
    times, period = np.unique(months, return_inverse=True)  # Each distinct time is one period.
    still_out = kaplan_meier(np.zeros_like(period), period, returned, np.ones(len(months)), len(times))
    share_returned = 1 - np.append(1, still_out)
    return np.where(at > times[-1] + 0.1, np.nan, share_returned[np.searchsorted(times, at + 1e-9, side="right")])
