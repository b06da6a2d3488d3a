"""A mandatory minimum is set, changed or removed."""

from dataclasses import MISSING, dataclass, replace

import numpy as np

from slam.arrays import Flags, Floats, ratio
from slam.policy.levers.stay_rules import StayRule
from slam.policy.stays.basis import Detail
from slam.policy.stays.stay_mix import StayMix
from slam.schema import setting

NEAR_IT = 0.6  # months: minimums are rounded to months, and sentences may be given in days
SAME_MINIMUM = 1e-6  # months: a difference this small is rounding, and lowers nothing


@dataclass(frozen=True, kw_only=True)
class Minimum(StayRule):
    if_nobody = "They already stay that long. To lower a minimum, give today's as 'now'."
    if_both_ways = (
        "It sets this minimum for everyone whom it reaches. To change only an existing one, give that as 'now'."
    )
    without_credit = "too high"

    years: float = setting(MISSING, "The new minimum; 0 to remove it.", 0, 100)
    now: float | None = setting(None, "Today's minimum, in years, to reach only those who are under it.", 0.01, 100)

    @property
    def needs(self) -> tuple[Detail, ...]:
        return () if self.years and not self.now else ("minimum",)

    @property
    def rests_on_shape(self) -> bool:
        return True

    def rule(self, stays: StayMix, past: Floats | float) -> StayMix:
        """A shorter sentence rises to the minimum."""
        term = 12 * self.years
        if self.now:
            return self._moved(stays, past, term, 12 * self.now)
        lowered = term < stays.minimum - SAME_MINIMUM
        months = np.maximum(stays.months - np.where(lowered, stays.held, 0.0), term - stays.credit)
        return replace(
            stays,
            months=months,
            held=np.where(lowered, 0.0, stays.held) + np.maximum(months - stays.months, 0.0),
            sentence=np.maximum(stays.sentence, term),
            expires=np.maximum(stays.expires, months),
            minimum=np.full(len(months), term),
        )

    def covers(self, stays: StayMix) -> Flags:
        under_it = self.now is None or np.abs(stays.minimum - 12 * self.now) <= NEAR_IT
        return super().covers(stays) & under_it

    def _moved(self, stays: StayMix, past: Floats | float, term: float, now: float) -> StayMix:
        """Sentences at the old minimum move with it. All are served as like people with no minimum serve theirs."""
        terms = np.where(np.isfinite(stays.sentence), stays.sentence, 0.0)
        moves = (terms <= max(now + NEAR_IT, term)) & (terms > 0) & (term > 0)
        free = self.resentenced(
            stays, stays.months - stays.held, past, np.where(moves, ratio(0 * terms + term, terms), 1)
        )
        months = np.maximum(free.months, term - stays.credit)
        months = np.maximum(months, stays.months) if term >= now else np.minimum(months, stays.months)
        changed = {
            "months": months,
            "held": np.maximum(months - free.months, 0),
            "sentence": free.sentence,
            "expires": np.maximum(free.expires, months),
            "minimum": term,
        }
        covered = self.covers(stays)
        return replace(stays, **{name: np.where(covered, new, getattr(stays, name)) for name, new in changed.items()})

    def action(self) -> str:
        if self.now:
            return f"The mandatory minimum of {self.now:g} years " + (
                f"becomes {self.years:g}" if self.years else "ends"
            )
        return f"The mandatory minimum becomes {self.years:g} years" if self.years else "Mandatory minimums end"


LEVER = Minimum
