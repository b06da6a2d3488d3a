"""The levers that a bill can pull, and the scenario file that lists them."""

import re
from dataclasses import MISSING, dataclass, fields
from typing import Any, Literal

from slam.errors import InputError
from slam.months import DAYS_A_MONTH
from slam.schema import Month, Percent, key_of, read_percent, setting
from slam.slam2.returns import Returns

SCENARIO_VERSION = 1
MAX_LEVERS = 30
_MONTHS_IN = {"d": 1 / DAYS_A_MONTH, "w": 7 / DAYS_A_MONTH, "m": 1.0, "y": 12.0}

Kind = Literal[
    "admissions", "time_served", "minimum", "sentence_cap", "truth_in_sentencing", "gain_time", "release", "delay"
]
_COMMON = ("kind", "name", "from", "until", "phase_in", "share", "where")
# For each kind: the keys that it needs, and the others that it takes.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "admissions": (("change",), ("return_share", "return_after_months", "return_to")),
    "time_served": (("change",), ("floor", "applies_to")),
    "minimum": (("years",), ("applies_to",)),
    "sentence_cap": (("years",), ("applies_to",)),
    "truth_in_sentencing": (("serve",), ("applies_to",)),
    "gain_time": (("days_per_month",), ("current_days_per_month", "floor", "applies_to")),
    "release": ((), ("people", "within_months")),
    "delay": (("shares",), ()),
}


def months_in(text: object) -> float | None:
    """`"-10 days"` or `"1.5 years"`, as months."""
    found = re.fullmatch(
        r"\s*([-+]?) ?(\d{1,6}\.?\d*) *(d(?:ays?)?|w(?:eeks?)?|m(?:o|onths?)?|y(?:r|ears?)?)\s*", str(text).lower()
    )
    return float(found[1] + found[2]) * _MONTHS_IN[found[3][0]] if found else None


@dataclass(frozen=True)
class Lever:
    """One change in the law. Build it with `slam.lever`."""

    kind: Kind = setting(MISSING, "What the lever does.")
    name: str = setting("", "Its name in the results.")
    from_: Month | None = setting(None, "Its first month; by default the first that is projected.")
    until: Month | None = setting(None, "Its last month.")
    phase_in: int = setting(0, "Months over which its reach grows evenly to the full share.", 0, 240)
    share: Percent = setting(1.0, "The share of those matching `where` who are eligible.", 0, 1)
    where: dict[str, Any] = setting({}, "Columns, each with a value, a list, or `{ min = , max = }`.")
    change: str | float | None = setting(
        None, '`admissions`: `"-10%"`, or people a year. `time_served`: `"-25%"` or `"-10 days"`.', -1e8, 1e8
    )
    applies_to: Literal["new_admissions", "remaining_time", "whole_term"] = setting(
        "new_admissions", "Whether a change in stays also reaches those inside."
    )
    floor: str | None = setting(None, 'No stay is cut below this, such as `"6 months"`.')
    return_share: Percent = setting(0.0, "`admissions`: the share of those diverted who come to prison later.", 0, 1)
    return_after_months: int = setting(12, "How much later.", 0, 600)
    return_to: dict[str, Any] = setting({}, "The group whose stays they then serve; by default their own.")
    years: float | None = setting(None, "`minimum`: the new minimum, 0 to remove. `sentence_cap`: the cap.", 0, 100)
    serve: Percent | None = setting(None, "`truth_in_sentencing`: the least share of the sentence served.", 0, 1)
    days_per_month: float | None = setting(None, "`gain_time`: days of credit for each month served.", 0, 120)
    current_days_per_month: float = setting(0.0, "The credit that today's stays already include.", 0, 120)
    people: float | None = setting(
        None, "`release`: how many, soonest due first; by default all who are eligible.", 0, 1e9
    )
    within_months: int | None = setting(None, "`release`: only those due within this many months.", 1, 1200)
    shares: tuple[float, ...] = setting((), "`delay`: shares released on time, a month late, and so on.", 0, 1)

    def __post_init__(self) -> None:
        needed, optional = KEYS[self.kind]
        given = [key_of(item.name) for item in fields(self) if getattr(self, item.name) not in (item.default, {})]
        for key in given:
            if key not in (*_COMMON, *needed, *optional):
                raise InputError(
                    f"a lever of kind '{self.kind}' takes no '{key}'. It takes: "
                    f"{', '.join((*needed, *optional, *_COMMON[1:]))}."
                )
        for key in needed:
            if key not in given:
                raise InputError(f"a lever of kind '{self.kind}' needs '{key}'. Add it.")
        if self.from_ and self.until and self.until < self.from_:
            raise InputError("a lever's 'until' is before its 'from'. Swap them.")
        if self.floor is not None and (months_in(self.floor) is None or "-" in self.floor):
            raise InputError(f'floor = "{self.floor}" is not a length of time. Write it as "6 months".')
        if self.kind == "delay" and abs(sum(self.shares) - 1) > 0.001:
            raise InputError(f"a delay's shares sum to {sum(self.shares):g}. Make them sum to 1.")
        if self.kind == "sentence_cap" and not self.years:
            raise InputError("a sentence cap must be above 0 years.")
        if self.kind == "release" and self.until:
            raise InputError(
                "a release happens once, or over its 'phase_in', and takes no 'until'. For a standing credit, use "
                "'time_served'."
            )
        self._check_change()

    def _check_change(self) -> None:
        if self.change is None:
            return
        if self.percent is not None and not -1 <= self.percent <= 100:
            raise InputError(f'change = "{self.change}" must be from -100% to 10000%.')
        if self.percent is None and self.kind == "time_served" and months_in(self.change) is None:
            raise InputError(f'change = {self.change!r} needs a unit. Write it as "-25%", "-10 days" or "+6 months".')
        if self.percent is None and self.kind == "admissions" and isinstance(self.change, str):
            raise InputError(f'change = {self.change!r} must be a percentage, as "-10%", or people a year, as -200.')
        if not isinstance(self.change, str) and 0 < abs(self.change) < 1:
            raise InputError(f'change = {self.change} would be people a year. For a share, write "{self.change:.0%}".')
        if self.return_share and not str(self.change).strip().startswith(("-", "\N{MINUS SIGN}")):
            raise InputError("'return_share' is of those diverted, so it needs a fall in admissions.")

    @property
    def percent(self) -> float | None:
        return read_percent(self.change)

    @property
    def reaches_inside(self) -> bool:
        return self.kind in ("release", "delay") or self.applies_to != "new_admissions"


@dataclass(frozen=True)
class Scenario:
    """A bill: levers that act together. Build it with `slam.scenario`."""

    version: int = setting(SCENARIO_VERSION, "The version of this format.", 1)
    name: str = setting("", "Its name in the results; by default the file's.")
    description: str = setting("", "A sentence for the fiscal note.")
    lever: tuple[Lever, ...] = setting((), "Write `[[lever]]` above each one.")
    returns: Returns | None = setting(None, "Count the returns to prison that earlier or fewer releases bring.")

    def __post_init__(self) -> None:
        if len(self.lever) > MAX_LEVERS:
            raise InputError(f"a scenario has {len(self.lever)} levers, over the limit of {MAX_LEVERS}. Merge some.")
