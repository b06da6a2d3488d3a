"""How far a bill's effect on the population may be off. docs/scenarios.md shows how often the range holds."""

from statistics import NormalDist

import numpy as np

from slam.arrays import Floats, hold_last, ratio, tally
from slam.policy.effects.of_levers import Effect
from slam.policy.stays.basis import Basis, Draws
from slam.policy.stays.parts import total_population

WIDEST_SHARE = 0.75  # of the effect, from the baseline's error
MONTHS_MEASURED = 6


def half_width(effect: Effect, basis: Basis, population: Floats, baseline_error: Floats, level: float) -> Floats:
    """For each month of `population`, the baseline. `baseline_error` is half its own range, as a share of it."""
    months = len(population)
    total = effect.population.sum(axis=0)[:months]
    earlier = ([stays for stays in parts if stays.came_earlier] for parts in (effect.gained, effect.lost))
    gained, lost = (total_population(parts, basis).sum(axis=0)[:months] for parts in earlier)
    on_those_inside = gained - lost
    on_admissions = np.abs(total - on_those_inside)
    # The baseline's error comes mostly from admissions, so it falls on those yet to come, however few they still are.
    newcomers = np.convolve(basis.schedule[:months], basis.admissions.survival(months))[:months]
    admissions_error = np.minimum(baseline_error * np.maximum(ratio(population, newcomers), 1), WIDEST_SHARE)
    # Those inside are known, where there are records: only the pace of release can err, as in the first year.
    inside_error = baseline_error if basis.draws is None else hold_last(baseline_error[:12], months)
    from_baseline = on_admissions * admissions_error + np.abs(on_those_inside) * np.minimum(inside_error, WIDEST_SHARE)

    variance = on_admissions  # who comes is partly chance
    if basis.draws is not None and (moved := np.flatnonzero(np.abs(total) > 1e-3)).size:
        at = np.unique(
            moved[0] - 1 + np.geomspace(1, moved[-1] - moved[0] + 1, MONTHS_MEASURED).round().astype(np.int64)
        )
        errors = [
            np.sqrt(_sampling_variance(effect, basis.draws, len(basis.admissions.kind), month)) for month in at.tolist()
        ]
        variance = variance + np.interp(np.arange(months), at, errors, left=0, right=0) ** 2
    width: Floats = np.sqrt(from_baseline**2 + NormalDist().inv_cdf(0.5 + level / 200) ** 2 * variance)
    return width


def _sampling_variance(effect: Effect, draws: Draws, admissions: int, month: int) -> float:
    """Each recent admission is one observation of those to come. For those inside, only their stays are in doubt."""
    change = np.zeros(len(draws.each))
    for sign, parts in ((1, effect.gained), (-1, effect.lost)):
        for stays in parts:
            change += sign * tally(stays.draw, stays.inside_at(month), len(change))
    # Half the squared gap between like people is the variance of one. It counts twice: as their own chance, and as
    # the error of hazards that rest on about as many people.
    gaps = np.diff(change[admissions:])
    return float(change[:admissions] ** 2 @ draws.each[:admissions] + gaps**2 @ draws.each[admissions + 1 :])
