"""What a bill costs or brings in apart from beds: courts, defenders, staff, a computer system, fines."""

from dataclasses import MISSING, dataclass
from typing import Literal

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import InputError
from slam.months import month_in_words
from slam.schema import Month, setting


@dataclass(frozen=True)
class OtherCost:
    name: str = setting(MISSING, "What it is for.")
    amount: float = setting(MISSING, "In dollars, at the first year's prices.", 0, 1e12)
    per: Literal["once", "year", "case"] = setting(MISSING, "One-time, yearly, or for each case.")
    payer: str = setting("state", "Who pays it, or takes it in.")
    cases: float | None = setting(None, "How many a year; by default the admissions that a lone lever reaches.", 0, 1e9)
    from_: Month | None = setting(None, "Its first month; by default the bill's.")
    until: Month | None = setting(None, "Its last month; by default the bill's, if all its levers end.")

    def __post_init__(self) -> None:
        if self.cases is not None and self.per != "case":
            raise InputError("'cases' goes with per = \"case\". Change one of them.")
        if self.from_ and self.until and self.until < self.from_:
            raise InputError("'until' is before 'from'. Swap them.")

    def by_month(self, months: Ints) -> Floats:
        """Once its dates and its cases are settled."""
        assert self.from_ is not None
        if self.per == "once":
            return np.where(months == self.from_, self.amount, 0.0)
        in_force = (months >= self.from_) & (months <= (self.until or np.inf))
        return in_force * self.amount * (1 if self.cases is None else self.cases) / 12

    def in_words(self) -> str:
        assert self.from_ is not None
        amount = f"${abs(self.amount):,.2f}".removesuffix(".00")
        how = {
            "once": "once, in",
            "year": "a year, from",
            "case": f"for each of {round(self.cases or 0, 2):,g} cases a year, from",
        }
        until = f" to {month_in_words(self.until)}" if self.until and self.per != "once" else ""
        verb = "brings" if self.amount < 0 else "costs"
        return f"{self.name}: it {verb} the {self.payer} {amount} {how[self.per]} {month_in_words(self.from_)}{until}."
