"""A basis for counts, where a bill's effect rests on how stays are spread and the counts give only their mean.

Stays are taken as lognormal. docs/scenarios.md says where the two spreads come from.
"""

from dataclasses import replace
from functools import cache
from statistics import NormalDist

import numpy as np
import pandas as pd

from slam.arrays import EVEN_STRIDES, Floats, Ints, even_ranks, ratio
from slam.forecast.counts.group_curves import curve_column
from slam.forecast.inputs import Inputs
from slam.forecast.model import ModelRun
from slam.forecast.records.short_stays import SHORT_MONTHS
from slam.forecast.segments import Segment, segments_of
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.filters import CLASS
from slam.policy.stays.stay_mix import StayMix
from slam.prbfct.curves import mean_months
from slam.settings import Settings

PRISON_SPREAD, JAIL_SPREAD = 0.95, 1.4  # standard deviations of the log of the stay
NARROWEST_GROUP = 0.85  # of that spread
LENGTHS, DRAWS_OF_THOSE_INSIDE = 1000, 30


@cache
def _normal_scores() -> Floats:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / LENGTHS) for rank in range(LENGTHS)])


def basis_from_turnover(inputs: Inputs, settings: Settings, model_run: ModelRun, needs: Needs) -> Basis:
    names = list(dict.fromkeys([*needs.columns, *filter(None, [curve_column(inputs)])]))
    segments = segments_of(inputs, settings, model_run, names)
    kinds = pd.DataFrame([part.labels for part in segments], columns=names)
    kinds[CLASS] = [part.curves.labels[0] for part in segments]
    reached, admissions, inside = needs.reached_inside(kinds), [], []
    means = np.array([mean_months(part.curves.survival[0]) for part in segments])
    spread = _spread_within(means, np.array([part.mix.count.sum() for part in segments])) + needs.spread_change
    for kind, (part, mean) in enumerate(zip(segments, means, strict=True)):
        lengths = np.exp(spread * _normal_scores())
        lengths *= mean / lengths.mean()
        zeros = np.zeros(LENGTHS, np.int64)
        admissions.append((zeros + kind, zeros, lengths, np.full(LENGTHS, part.mix.count.sum() / LENGTHS)))
        inside.append(_inside(part, kind, np.repeat(lengths, DRAWS_OF_THOSE_INSIDE * reached[kind]), model_run.as_of))
    schedule = model_run.expected.after(model_run.as_of).admissions
    new = replace(StayMix.of(*map(np.concatenate, zip(*admissions, strict=True))), schedule=schedule)
    kinds_inside, served, months, people = map(np.concatenate, zip(*inside, strict=True))
    people = people * settings.adjustments.status_factor
    old = StayMix.of(kinds_inside, np.floor(-served).astype(np.int64), months, people, entered=-served)
    return Basis(
        model_run.as_of + 1, kinds, new, old, frozenset({"days"}), needs.by, assumed_shape=True, average_stays=True
    )


def _spread_within(means: Floats, shares: Floats) -> float:
    """Everyone's usual spread, less the part that lies between the groups."""
    shares = ratio(shares, shares.sum(), 1 / len(shares))
    overall = JAIL_SPREAD if shares @ means < SHORT_MONTHS else PRISON_SPREAD
    between = float(shares @ (np.log(means) - shares @ np.log(means)) ** 2)
    return float(np.sqrt(max(overall**2 - between, (NARROWEST_GROUP * overall) ** 2)))


def _inside(part: Segment, kind: int, lengths: Floats, as_of: int) -> tuple[Ints, Floats, Floats, Floats]:
    """Their kind, time served, stays and numbers. A long stay is the likelier to be under way, at any point of it."""
    served = lengths * even_ranks(len(lengths), EVEN_STRIDES[0])
    months_ago = as_of - part.stock.admitted
    admitted = ratio(part.stock.count, part.curves.survival[0][months_ago])
    claims = lengths * np.interp(-served, -months_ago - 0.5, admitted)
    return np.full(len(lengths), kind), served, lengths, part.stock.count.sum() * ratio(claims, claims.sum())
