"""So many people a year, with their stay now and under the bill. It needs no data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.policy.levers.base import Lever, OnItsOwn, OwnEffect
from slam.policy.levers.durations import checked_length, months_in
from slam.policy.levers.offense_lag import by_month_of_admission, usual_waits
from slam.policy.levers.reach import ADMITTED, Reach
from slam.schema import Percent, load, setting

Stay = str | dict[str, Percent]
NO_STAY = "0 days"
SUM_TOLERANCE = 0.005  # lets shares be typed as whole percentages


def _lengths_and_shares(stay: Stay | None) -> tuple[Floats, Floats]:
    shares = stay if isinstance(stay, dict) else {stay or NO_STAY: 1.0}
    return np.array([months_in(text) for text in shares]), np.array(list(shares.values())) / sum(shares.values())


def _stay_in_words(stay: Stay) -> str:
    return stay if isinstance(stay, str) else " or ".join(f"{text} ({share:.0%})" for text, share in stay.items())


@dataclass(frozen=True)
class CaseRow:
    people: float = setting(MISSING, "A year.", 0, 1e8)
    stay: Stay = setting(MISSING, "Under the bill.", 0, 1)
    stay_now: Stay | None = setting(None, "Today.", 0, 1)
    name: str = setting("", "Of the class, or the cell of the grid.")

    def __post_init__(self) -> None:
        for key, stay in (("stay", self.stay), ("stay_now", self.stay_now)):
            for text in stay if isinstance(stay, dict) else [stay]:
                checked_length(key, text)
            if isinstance(stay, dict) and abs(sum(stay.values()) - 1) > SUM_TOLERANCE:
                raise InputError(f"the shares in '{key}' sum to {sum(stay.values()):.0%}. Make them sum to 100%.")

    @property
    def changes(self) -> tuple[Floats, Floats, Floats]:
        """People, their months now, and their months under the bill. Two tables of stays are paired by rank."""
        sides = [_lengths_and_shares(stay) for stay in (self.stay_now, self.stay)]
        ranked = [(np.sort(months), np.cumsum(shares[np.argsort(months)])) for months, shares in sides]
        edges = np.unique(np.concatenate([[0], *(ranks.round(12) for _, ranks in ranked)]))
        before, after = (months[np.searchsorted(ranks, (edges[:-1] + edges[1:]) / 2)] for months, ranks in ranked)
        return self.people * np.diff(edges), before, after


@dataclass(frozen=True, kw_only=True)
class Cases(OnItsOwn):
    if_nobody = "Their stay is the same as it is now."

    people: float | None = setting(None, "How many a year.", 0, 1e8)
    stay: Stay | None = setting(
        None, 'Their stay under the bill, as `"0.56 years"` or `{ "6 months" = "40%", "7 years" = "60%" }`.', 0, 1
    )
    stay_now: Stay | None = setting(None, "Their stay today. Leave it out for a new offense.", 0, 1)
    table: Path | None = setting(None, "Instead: a file with `people`, `stay` and any `stay_now` for each class.")
    rows: tuple[CaseRow, ...] = setting((), "Or the same rows, written out.")
    arrive: Literal["evenly", "at_start"] = setting("evenly", "Through the year, or all on each year's first day.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.eligible:
            raise InputError(
                "'cases' counts its own people, and takes no 'where' or 'unless'. Put their number in 'people'."
            )
        own = (self.people, self.stay, self.stay_now) != (None, None, None)
        if own == bool(self.table or self.rows) or (own and None in (self.people, self.stay)):
            raise InputError("'cases' needs 'people' and 'stay', or else a 'table' of them, and not both.")
        self.classes  # noqa: B018 (which checks the stays)

    @property
    def classes(self) -> tuple[CaseRow, ...]:
        return (
            self.rows if self.people is None or self.stay is None else (CaseRow(self.people, self.stay, self.stay_now),)
        )

    @property
    def comes_in_waves(self) -> bool:
        return self.arrive == "at_start"

    def with_rows(self, rows: Sequence[Mapping[str, object]]) -> Lever:
        return replace(self, rows=tuple(load(CaseRow, row) for row in rows))

    def _changes(self) -> tuple[Floats, Floats, Floats]:
        people, before, after = map(np.concatenate, zip(*(row.changes for row in self.classes), strict=True))
        return people, before, after

    def own_reach(self) -> list[Reach]:
        people, before, after = self._changes()
        return [Reach.of(ADMITTED, people * self.share, before, after)]

    def effect(self, first: int, months: int) -> OwnEffect:
        start, reach = self.months_in_force(first, months)
        if self.offense_lag is not None:
            reach = by_month_of_admission(reach, *usual_waits(months_in(self.offense_lag) or 0.0))
        people, before, after = self._changes()
        arriving = reach / 12
        if self.arrive == "at_start":
            year = np.maximum(np.arange(months) - start, 0) // 12
            arriving = np.where((np.arange(months) - start) % 12 == 0, np.bincount(year, arriving)[year], 0.0)
            arriving[:start] = 0

        def path(inside: Callable[[Floats], Floats]) -> Floats:
            lags = np.arange(months)[:, None]
            return np.convolve(arriving, (inside(after - lags) - inside(before - lags)) @ people)[:months]

        at_end, on_average = _AT_START if self.arrive == "at_start" else _EVENLY
        return OwnEffect(arriving * (people @ (np.sign(after) - np.sign(before))), path(at_end), path(on_average))

    def action(self) -> str:
        if self.people is None or self.stay is None:
            people = sum(row.people for row in self.rows)
            return f"{people:,g} people a year, in {len(self.rows):,} classes, change their stays"
        instead = f", instead of {_stay_in_words(self.stay_now)}" if self.stay_now else ", who are not admitted today"
        return f"{self.people:,g} people a year stay {_stay_in_words(self.stay)}{instead}"

    def remark(self) -> str:
        return "Each year's people arrive on its first day." if self.arrive == "at_start" else ""


def _within(left: Floats) -> Floats:
    return np.clip(left, 0, 1)


def _of_those_spread_evenly(left: Floats) -> Floats:
    """The mean over a month of the share inside, where they arrive through one month and have `left` months to go."""
    return (np.clip(left + 1, 0, 1) ** 2 + 1 - (1 - _within(left)) ** 2) / 2


# Of those with so many months left as a month opens: the share inside at its end, and on average over it.
_AT_START = (lambda left: (left >= 1 - 1e-9) * 1.0, _within)
_EVENLY = (_within, _of_those_spread_evenly)
LEVER = Cases
