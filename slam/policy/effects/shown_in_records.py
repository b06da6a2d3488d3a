"""The part of a law's effect that a projection from records already has.

Such a projection starts from today's people and learns from the last years' releases, so it carries some of a law that
has begun. To find how much, the same projection is made from the records that are expected with the law, and from those
expected without it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slam.arrays import Floats, combinations, tally
from slam.forecast.inputs import Inputs, Records, Series
from slam.forecast.pipeline import forecast_from_flows
from slam.policy.effects.of_levers import Effect
from slam.policy.stays.basis import Basis
from slam.policy.stays.stay_mix import StayMix
from slam.prbfct.classes import LIFE, UNKNOWN
from slam.prbfct.stays import INSIDE, Stays
from slam.settings import AdjustmentSettings, AdmissionSettings, Settings


def shown_in_records(basis: Basis, effect: Effect, inputs: Inputs, settings: Settings) -> Floats:
    """For each month from the basis's first, which is no later than the as-of month. Until then it is all shown."""
    past = inputs.as_of + 1 - basis.first
    months = len(basis.schedule) - past
    settings = replace(
        settings,
        data=replace(settings.data, start=None),
        projection=replace(settings.projection, months=months, shocks={"all": "ordinary"}),
        admissions=AdmissionSettings(),
        adjustments=AdjustmentSettings(),
    )

    given = Series("", True, inputs.as_of + 1 + np.arange(months), {"admissions": basis.schedule[past:]})

    def projected(parts: Sequence[tuple[int, StayMix]]) -> Floats:
        records = _expected_records(parts, basis.first, inputs)
        return forecast_from_flows(records, replace(inputs, data=records, admissions=given, weights=None), settings)

    without = [(1, basis.admissions), (1, basis.inside)]
    changes = [*((1, stays) for stays in effect.gained), *((-1, stays) for stays in effect.lost)]
    return np.append(effect.population[0, :past], projected([*without, *changes]) - projected(without))


def _expected_records(parts: Sequence[tuple[int, StayMix]], first: int, inputs: Inputs) -> Records:
    """The real stays that ended before month `first`, and the expected ones since, as known at the as-of month."""
    real, as_of = inputs.data, inputs.as_of
    assert isinstance(real, Records)
    ended = real.stays.where(real.stays.released < first)
    known = np.full(1, UNKNOWN) if real.sentences is None else real.sentences
    rows = [(known[ended.group], ended.admitted, ended.released, ended.weight)]
    for sign, stays in parts:
        years = np.where(np.isinf(stays.sentence), LIFE, np.nan_to_num((stays.sentence / 12).round(4), nan=UNKNOWN))
        distinct, sentence = np.unique(years, return_inverse=True)
        leaving = np.minimum(stays.leaving, as_of + 1 - first)
        whole = np.floor(leaving).astype(np.int64)
        row, (sentence, came, went) = combinations(
            np.tile(sentence, 2), np.tile(stays.admitted, 2), np.append(whole, whole + 1)
        )
        people = sign * tally(
            row, np.append(stays.people * (whole + 1 - leaving), stays.people * (leaving - whole)), len(came)
        )
        repeats = [1.0] if stays.schedule is None else stays.schedule[: as_of + 1 - first]
        rows += [
            (distinct[sentence], first + came + month, first + went + month, people * times)
            for month, times in enumerate(repeats)
        ]
    years, admitted, released, people = map(np.concatenate, zip(*rows, strict=True))
    sentences, group = np.unique(years, return_inverse=True)
    counted = Stays(group, admitted, np.where(released > as_of, INSIDE, released), 0 * group, people, people).counted()
    counted = counted.where((counted.weight > 1e-6) & (counted.admitted <= as_of))
    return Records(counted, None if real.sentences is None else sentences)
