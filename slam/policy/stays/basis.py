"""The baseline taken apart into kinds of people, each with a spread of stays that levers can act on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats, Ints, combinations, example_rows
from slam.forecast.admissions.trends import share_path
from slam.log import Log
from slam.policy.stays.filters import BUILT_IN, Eligible
from slam.policy.stays.hazards import CumulativeHazards
from slam.policy.stays.stay_mix import StayMix

Detail = Literal["sentence", "minimum", "jail_days", "age", "release_type", "days"]


@dataclass(frozen=True)
class Needs:
    """What a bill asks of a basis."""

    filters: tuple[Eligible, ...] = ()  # each set of people that its levers name
    inside: tuple[Eligible, ...] = ()  # those whom it reaches though already admitted
    ways_out: tuple[str, ...] = ()  # the release types whose chances it changes
    by: tuple[str, ...] = ()  # the columns by which its effect is split
    by_sentence: bool = False  # whether it works from the share of the sentence served
    by_shape: bool = False  # whether its effect rests on how stays are spread about their mean
    spread_change: float = 0.0  # to try a wider or narrower spread, where it has to be assumed

    @property
    def columns(self) -> tuple[str, ...]:
        """The user's own."""
        return tuple(sorted({name for where in self.filters for name in where.columns} - set(BUILT_IN) | set(self.by)))

    def reached_inside(self, kinds: pd.DataFrame) -> Flags:
        nobody = np.zeros(len(kinds), np.bool_)
        reached: Flags = np.any([nobody, *(where.among(kinds) for where in self.inside)], axis=0)
        return reached


@dataclass(frozen=True)
class Draws:
    """Where records are followed, each person's stay is drawn several times.

    A row a draw: the admissions' first, and like people side by side.
    """

    each: Floats  # how many draws share the person
    cell: Ints  # of the hazards
    scale: Floats  # months: the sentence, where the hazard is by its share
    credit: Floats
    wait: Floats  # months from offense to admission, or NaN
    hazards: CumulativeHazards
    failing: CumulativeHazards | None  # the same for revocations, which are then not among those hazards' exits
    ways_out: tuple[str, ...]  # each way's release type, or "" for any other
    leads_to: tuple[str, ...]  # and the stage that it leads to, or ""
    release_types: tuple[str, ...]  # all that the records have


@dataclass(frozen=True)
class ShareTrend:
    """Past admissions by month, so that those whom a lever reaches can follow their own trend, as groups do."""

    of_kinds: Callable[[Flags], Floats]
    everyone: Floats
    months_behind: float  # the middle of the admissions in the basis

    def factors(self, kinds: Flags, share: float, months: int) -> Floats:
        own = self.of_kinds(kinds)
        mine, rest = (
            share_path(part, self.everyone, months, self.months_behind) for part in (own, self.everyone - own)
        )
        return mine / (share * mine + (1 - share) * rest)


@dataclass(frozen=True)
class ProjectedRates:
    """The calibrated model's release rate, relative to that of a basis's own stays. See `calibrated.py`."""

    by_admission_month: Floats
    stay_factors: Floats  # how many times as long the mean stay is at each of `calibrated.RATES`
    inside: Floats | None  # the model's `inside_by_admission_month`; None if the basis has other shapes of stay


@dataclass(frozen=True)
class Basis:
    first: int  # the first projected month
    kinds: pd.DataFrame  # a row a kind of person: the columns that levers select on
    admissions: StayMix
    inside: StayMix  # of those admitted before the first month, at least all whom the bill reaches
    details: frozenset[Detail]  # what the input tells of each stay
    by: tuple[str, ...] = ()
    draws: Draws | None = None
    assumed_shape: bool = False
    trend: ShareTrend | None = None
    failure_share: float = 0.0  # without draws: the share of exits that the run file says are revocations
    every_label: Mapping[str, Sequence[str]] = field(default_factory=dict)  # where one kind stands for many codes
    average_stays: bool = False  # whether people are taken to stay as their whole group does, as with counts
    rates: ProjectedRates | None = None  # None if the stays are already the model's own

    @property
    def schedule(self) -> Floats:
        assert self.admissions.schedule is not None
        return self.admissions.schedule

    def admitting(self, schedule: Floats) -> "Basis":
        return replace(self, admissions=replace(self.admissions, schedule=schedule))

    def matching(self, eligible: Eligible, log: Log) -> Flags:
        eligible.check(self.kinds, self.every_label, log)
        return eligible.among(self.kinds)

    def grouped(self, names: tuple[str, ...]) -> Ints:
        """Each kind's number among the combinations of these columns."""
        codes = [pd.factorize(self.kinds[name])[0] for name in names]
        return combinations(np.zeros(len(self.kinds), np.int64), *codes)[0]

    @cached_property
    def group(self) -> Ints:
        return self.grouped(self.by)

    @property
    def group_labels(self) -> list[tuple[str, ...]]:
        rows = example_rows(self.group, int(self.group.max()) + 1)
        return [tuple(self.kinds[name].iloc[row] for name in self.by) for row in rows]
