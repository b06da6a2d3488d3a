"""An offense moves to another class, and takes that class's stays."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.errors import InputError
from slam.log import Log
from slam.policy.levers.base import Aim, OnAdmissions
from slam.policy.levers.reach import ADMITTED, RANKS, Reach, at_each_rank, lengths
from slam.policy.stays.filters import Eligible, filter_in_words
from slam.policy.stays.parts import like_admissions
from slam.policy.stays.stay_mix import StayMix
from slam.schema import setting


@dataclass(frozen=True, kw_only=True)
class Reclassify(OnAdmissions):
    to: dict[str, object] = setting(MISSING, "The group whose stays they take, written like `where`.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.where and self.to):
            raise InputError(
                "'reclassify' needs 'where', those who move, and 'to', the group that they join. Write each as "
                '{ offense_class = "3" }.'
            )

    @property
    def filters(self) -> tuple[Eligible, ...]:
        return (self.eligible, Eligible.of(self.to))

    def reached(self, aim: Aim) -> list[Reach]:
        moved = aim.basis.admissions.where(aim.kinds[aim.basis.admissions.kind])
        if not (people := moved.people.sum() * self.share * aim.admissions_a_year):
            return [Reach.of(ADMITTED, *np.zeros((3, 1)))]
        joined = like_admissions(aim.basis, Eligible.of(self.to), moved)
        ranked = Reach.of(
            ADMITTED,
            np.full(len(RANKS), people / len(RANKS)),
            *(at_each_rank(lengths(each), each.people) for each in (moved, joined)),
        )
        before, after = (float(np.average(lengths(each), weights=each.people)) for each in (moved, joined))
        return [replace(ranked, stay_before=before, stay_after=after)]

    def admit(self, parts: list[StayMix], aim: Aim, log: Log) -> tuple[list[StayMix], list[StayMix]]:
        aim.basis.matching(Eligible.of(self.to), log)  # a mistyped group is an error even where nobody would move
        admitted = [stays.where(~aim.kinds[stays.kind]) for stays in parts]
        for stays in (stays.where(aim.kinds[stays.kind]) for stays in parts):
            if stays.schedule is not None and stays.people.any():
                moved = stays.schedule * aim.reach * stays.people.sum()
                admitted.append(replace(stays, schedule=stays.schedule * (1 - aim.reach)))
                admitted.append(replace(like_admissions(aim.basis, Eligible.of(self.to), stays), schedule=moved))
        return [stays for stays in admitted if len(stays.people)], []

    def action(self) -> str:
        return f"New admissions serve the stays of those whose {filter_in_words(self.to)}"


LEVER = Reclassify
