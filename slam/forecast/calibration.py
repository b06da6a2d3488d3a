"""Calibration of the model to a target path of the population. See "Calibration" in docs/method.md."""

from dataclasses import replace

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.admissions.trends import whole_years
from slam.forecast.cohort_model import CohortModel, solve_multiplier
from slam.forecast.history import History
from slam.forecast.release_rate import ReleaseHistory
from slam.slam2.flows import Flows

# These are judgments.
MOVEMENT_YEARS = 6
PRIOR_MOVEMENT = 0.01**2  # This is added to each cause's variance of logs, so that noise does not decide the split.


def calibrate(
    model: CohortModel, flows: Flows, target: Floats, admissions_share: float, path_only: bool = False
) -> tuple[CohortModel, Flows]:
    """Return the model adjusted so that its population follows `target`, and its flows.

    `flows` are the model's own, and `target` has a population for each month after `model.as_of`. Admissions are
    changed to close `admissions_share` of the gap between the two. The release-rate multiplier is then solved month by
    month to close the rest. Where the population would fall short even if nobody left, admissions are raised.

    The solved model always meets the target, so with `path_only` the solving is skipped: the flows are the same, but
    the model's multiplier is not yet the calibrated one.
    """
    past, own_path = np.split(flows.population, [model.months - model.horizon])
    admissions = model.admissions
    if admissions_share:
        gap = _without_seasons(admissions_share * (target - own_path))
        survival = model.admission_survival(float(model.future_multiplier[0]))
        admissions = admissions + _admissions_for(gap, survival)
    growth = np.diff(target, prepend=np.append(flows.opening, past)[-1])
    model, population = model.with_admissions(np.maximum(admissions, np.maximum(growth, 0))), np.append(past, target)
    if not path_only:
        multiplier, population = solve_multiplier(model, population)
        model = replace(model, multiplier=multiplier)
    return model, model.flows_of(population)


def _without_seasons(gap: Floats) -> Floats:
    """Join the gap's values after each whole year by straight lines, which leaves its seasons to the release rate."""
    knots = np.append(np.arange(0, len(gap), 12), len(gap))
    smooth: Floats = np.interp(np.arange(1, len(gap) + 1), knots, np.append(0, gap)[knots])
    return smooth


def _admissions_for(population: Floats, survival: Floats) -> Floats:
    """Return the monthly admissions that would build up `population` from nothing, if they stay by `survival`."""
    admissions, remaining = np.zeros(len(population)), population.copy()
    if survival[0] < 1e-6:  # Nobody is ever counted, so no number of admissions would help.
        return admissions
    for month in range(len(population)):
        admissions[month] = remaining[month] / survival[0]
        remaining[month:] -= admissions[month] * survival[: len(population) - month]
    return admissions


def share_due_to_admissions(model: CohortModel, history: History, releases: ReleaseHistory | None) -> float:
    """Return the share of a gap to give to admissions, according to how far they and the length of stay have moved.

    Each movement is the variance of the log of the last six years' values. That of the release rate is converted to
    length of stay, which hardly responds to it where sentences are determinate.
    """
    if releases is None:  # Nothing is known of how stays have moved.
        return 0.5
    slower, faster = model.mean_stays(np.exp([-0.1, 0.1]))
    elasticity = np.log(slower / faster) / 0.2
    of_admissions = _variance_of_logs(whole_years(monthly_admissions(history), MOVEMENT_YEARS).sum(axis=1))
    of_stays = elasticity**2 * _variance_of_logs(releases.yearly_multipliers())
    return float(of_admissions / (of_admissions + of_stays))


def _variance_of_logs(yearly: Floats) -> float:
    """Return how far a yearly series has moved, with the prior added."""
    logs = np.log(yearly[yearly > 0])
    return PRIOR_MOVEMENT + (float(logs.var(ddof=1)) if len(logs) > 1 else 0.0)
