"""More people come in, or fewer. Some of those diverted may come later."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.errors import InputError
from slam.log import Log
from slam.policy.levers.base import Aim, OnAdmissions, checked_percent
from slam.policy.levers.durations import OWN_STAY, checked_length
from slam.policy.levers.reach import ADMITTED, Reach, lengths
from slam.policy.stays.basis import Basis
from slam.policy.stays.filters import Eligible, filter_in_words
from slam.policy.stays.parts import like_admissions, total_admissions
from slam.policy.stays.stay_mix import StayMix
from slam.schema import Percent, setting


@dataclass(frozen=True, kw_only=True)
class Admissions(OnAdmissions):
    change: str | float = setting(MISSING, 'As `"-10%"`, or people a year.', -1e8, 1e8)
    return_share: Percent = setting(0.0, "The share of those diverted who come to prison later.", 0, 1)
    return_after_months: int = setting(12, "How much later.", 0, 600)
    return_to: dict[str, object] = setting({}, "The group whose stays they then serve; by default their own.")
    to_stage: str | None = setting(None, "The stage that those diverted enter instead, such as probation or jail.")
    to_stay: str | None = setting(
        None, 'Their stay there: `"own"` for the one they would have had, or as `"2 years"`; by default its usual one.'
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_length("to_stay", None if self.to_stay == OWN_STAY else self.to_stay)
        if self.to_stay and not self.to_stage:
            raise InputError("'to_stay' is the stay in another stage. Name that with 'to_stage'.")
        if self.percent is None and isinstance(self.change, str):
            raise InputError(f'change = {self.change!r} must be a percentage, as "-10%", or people a year, as -200.')
        if not isinstance(self.change, str) and 0 < abs(self.change) < 1:
            raise InputError(f'change = {self.change} would be people a year. For a share, write "{self.change:.0%}".')
        if (self.return_share or self.to_stage) and not str(self.change).strip().startswith(("-", "\N{MINUS SIGN}")):
            key = "return_share" if self.return_share else "to_stage"
            raise InputError(f"'{key}' is of those diverted, so it needs a fall in admissions.")

    @property
    def percent(self) -> float | None:
        return checked_percent(self.change)

    @property
    def sends_to(self) -> tuple[str, str | None] | None:
        return (self.to_stage.strip().casefold(), self.to_stay) if self.to_stage else None

    @property
    def filters(self) -> tuple[Eligible, ...]:
        return (self.eligible, Eligible.of(self.return_to))

    def check(self, basis: Basis, log: Log) -> None:
        super().check(basis, log)
        if basis.average_stays:
            log.warn(
                f"The change '{self.label}' assumes that these people stay as long as their group's average, "
                "since counts show no more. Those who are diverted usually stay far less.",
                "To give their own stay, use kind 'cases'.",
            )

    def reached(self, aim: Aim) -> list[Reach]:
        stays = aim.basis.admissions.where(aim.kinds[aim.basis.admissions.kind])
        matched = stays.people * aim.admissions_a_year
        change = self.share * (float(self.change) if self.percent is None else self.percent * matched.sum())
        people, months = abs(max(change, -matched.sum())) * ratio(matched, matched.sum()), lengths(stays)
        return [Reach.of(ADMITTED, people, months * (change < 0), months * (change > 0))]

    def admit(self, parts: list[StayMix], aim: Aim, log: Log) -> tuple[list[StayMix], list[StayMix]]:
        matched = [stays.where(aim.kinds[stays.kind]) for stays in parts]
        current = total_admissions(matched, aim.basis).sum(axis=0)
        if not current.any():
            log.warn(f"The change '{self.label}' matches people inside, but no admissions, and has no effect.")
        growth = (
            ratio(aim.reach * float(self.change) / 12, current) if self.percent is None else aim.reach * self.percent
        )
        if (growth < -1).any():
            log.warn(f"The change '{self.label}' removes more admissions than there are. It stops at none.")
        growth = np.maximum(growth, -1)
        others = [stays.where(~aim.kinds[stays.kind]) for stays in parts]
        scaled = [
            replace(stays, schedule=stays.schedule * (1 + growth)) for stays in matched if stays.schedule is not None
        ]
        admitted = [stays for stays in (*others, *scaled) if len(stays.people)]
        return admitted, [self._returns(np.maximum(-growth * current, 0), aim)] if self.return_share else []

    def _returns(self, diverted: Floats, aim: Aim) -> StayMix:
        everyone = aim.basis.admissions
        stays = like_admissions(
            aim.basis, Eligible.of(self.return_to) or self.eligible, everyone.where(aim.kinds[everyone.kind])
        )
        later = np.append(np.zeros(self.return_after_months), diverted)[: len(diverted)]
        return replace(stays, schedule=later * self.return_share)

    def action(self) -> str:
        amount = f"{self.change:+,g} a year" if self.percent is None else self.change
        return f"Admissions change by {amount}"

    def remark(self) -> str:
        stay = {None: "", OWN_STAY: ", for as long as they would have stayed"}.get(
            self.to_stay, f", for {self.to_stay}"
        )
        sent = f"They go to {self.to_stage} instead{stay}. " if self.to_stage else ""
        if not self.return_share:
            return sent.strip()
        group = f", serving the stays of those whose {filter_in_words(self.return_to)}" if self.return_to else ""
        return (
            f"{sent}Of those diverted, {self.return_share:.0%} are admitted {self.return_after_months} months "
            f"later{group}."
        )


LEVER = Admissions
