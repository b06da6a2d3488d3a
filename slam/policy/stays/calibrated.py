"""How a bill is priced on the calibrated model, although its provisions act on a sample of today's stays.

A provision on admissions adds or removes people, who stay exactly as the model says. A provision on stays acts on the
sample, after each stay has been redrawn at the release rate that the model projects.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.forecast.cohort_model import STAY_MONTHS
from slam.forecast.model import ModelRun
from slam.policy.stays.basis import Basis, Draws, ProjectedRates
from slam.policy.stays.hazards import CumulativeHazards
from slam.policy.stays.parts import nobody, total_population
from slam.policy.stays.stay_mix import LIFELONG, StayMix

# Monthly admissions share their rows, so they are divided between the two nearest of these relative release rates.
RATES = 1.2 ** np.arange(-12, 13)
NOBODY_LEFT = 1e-9  # the share of the sample below which it no longer shows who is still inside


def with_projected_rates(basis: Basis, run: ModelRun, inside_by_admission_month: Floats) -> Basis:
    """Return the basis tied to the run's release-rate multiplier.

    `inside_by_admission_month` is the array that the run's model gives under that name.
    """
    model, months = run.model, len(basis.schedule)
    in_sample = _multiplier_in_sample(basis, run)
    multiplier = model.future_multiplier
    first_year = min(12, len(multiplier))
    yearly_means = np.convolve(multiplier, np.ones(first_year) / first_year, "valid")  # which have no seasons
    by_month = yearly_means[np.clip(np.arange(months) + 1 - first_year, 0, len(yearly_means) - 1)]
    mean_stays = model.mean_stays(in_sample * RATES)
    # Groups of counts have their own mean stays, and the model has one curve for all, whose shape fits none of them.
    can_use_models_curve = not (basis.average_stays and len(basis.kinds) > 1)
    rates = ProjectedRates(
        np.clip(by_month / in_sample, RATES[0], RATES[-1]),
        ratio(mean_stays, mean_stays[len(RATES) // 2], 1.0),
        inside_by_admission_month if can_use_models_curve else None,
    )
    return replace(basis, rates=rates)


def _multiplier_in_sample(basis: Basis, run: ModelRun) -> float:
    """Return the multiplier that the sample already reflects, which lies between 1 and today's.

    Recent admissions who have left keep their own stays, so a jail's sample is close to today's release rate.
    """
    if basis.draws is None:
        return 1.0
    candidates = np.array([max(run.multiplier_today, 1), min(run.multiplier_today, 1)])
    sample_mean = basis.admissions.survival(STAY_MONTHS).sum()
    return float(np.interp(sample_mean, run.model.mean_stays(candidates), candidates))


def baseline_population(parts: Sequence[StayMix], basis: Basis) -> Floats:
    """Return the population of admissions whose stays no provision has changed, with shape (groups, months).

    Each part takes its share of the model's own survivors, so that a bill and a table of admissions agree.
    """
    if basis.rates is None or basis.rates.inside is None:
        return total_population(at_projected_rates(parts, basis), basis)
    months, population = len(basis.schedule), nobody(basis)
    everyone = basis.admissions.survival(months)
    # Past the sample's longest stay, each part keeps its last share.
    last_seen = np.maximum.accumulate(np.where(everyone > NOBODY_LEFT, np.arange(months), 0))
    admission_month = np.maximum(np.subtract.outer(np.arange(months), np.arange(months)), 0)
    for stays in parts:
        assert stays.schedule is not None
        shares = ratio(stays.survival_by_group(months, basis.group), everyone)[:, last_seen]
        population += shares @ (basis.rates.inside * stays.schedule[admission_month]).T
    return population


def at_projected_rates(parts: Sequence[StayMix], basis: Basis) -> list[StayMix]:
    """Return the same people, with the stays that they would have at the release rate projected for them."""
    if basis.rates is None:
        return list(parts)
    by_month, redrawn = basis.rates.by_admission_month, []
    for stays in parts:
        if stays.schedule is None:
            redrawn.append(_at_rate(stays, by_month[np.maximum(stays.admitted, 0)], basis))
            continue
        for rate, indicator in zip(RATES, np.eye(len(RATES)), strict=True):
            # Length of stay is about inversely proportional to the rate, so that is the scale to interpolate on.
            schedule = stays.schedule * np.interp(1 / by_month, 1 / RATES[::-1], indicator[::-1])
            if schedule.any():
                redrawn.append(replace(_at_rate(stays, np.array(rate), basis), schedule=schedule))
    return redrawn


def _at_rate(stays: StayMix, rate: Floats, basis: Basis) -> StayMix:
    """Change what remains of each stay to suit a relative release rate, within its minimum and its sentence."""
    assert basis.rates is not None
    if (rate == 1).all():
        return stays
    served = np.maximum(stays.served_by(0), 0) if stays.came_earlier else np.zeros(len(stays.kind))
    earliest = np.minimum(np.maximum(served, stays.least), stays.months)
    if (draws := basis.draws) is None:
        factor = np.where(stays.months < LIFELONG, np.interp(rate, RATES, basis.rates.stay_factors), 1.0)
        return replace(stays, months=np.clip(served + (stays.months - served) * factor, earliest, stays.expires))
    months, level = _redrawn(draws.hazards, draws, stays, stays.months, stays.level, served, earliest, rate)
    stays = replace(stays, months=np.minimum(months, stays.expires), level=level)
    if draws.failing is None:  # Otherwise these people are under supervision, where a revocation can end a stay.
        return stays
    failing, level = _redrawn(draws.failing, draws, stays, stays.failing, stays.failing_level, served, served, rate)
    return replace(stays, failing=failing, failing_level=level)


def _redrawn(
    hazards: CumulativeHazards,
    draws: Draws,
    stays: StayMix,
    months: Floats,
    level: Floats,
    served: Floats,
    earliest: Floats,
    rate: Floats,
) -> tuple[Floats, Floats]:
    """Return the stays, and the cumulative hazards at which they end, if the hazard still ahead is multiplied.

    `hazards` are by share of the sentence, and `draws` give each row's class (`cell`), sentence (`scale`) and jail
    `credit`. `level` is the cumulative hazard at which each stay now ends, and `earliest` is the least that it can be.
    Where nobody is released before some share of the sentence, the hazard is 0 until then, so nobody is here either.
    """
    cell, scale, credit = draws.cell[stays.draw], draws.scale[stays.draw], draws.credit[stays.draw]
    passed = np.minimum(hazards.level_at(cell, (served + credit) / scale), level)
    new_level = passed + (level - passed) / rate
    before = np.clip(hazards.share_at(cell, level) * scale - credit, earliest, LIFELONG)
    after = np.clip(hazards.share_at(cell, new_level) * scale - credit, earliest, LIFELONG)
    moved = np.where(before < LIFELONG, months + after - before, np.minimum(after, months))
    # A life stay of LIFELONG may yet end at a faster rate, but the longer one of a death sentence never does.
    return np.where(months > LIFELONG, months, np.clip(moved, earliest, LIFELONG)), new_level
