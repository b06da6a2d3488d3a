"""What the public functions return: pandas frames, with the story of how they were made."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from slam.arrays import Floats
from slam.policy.budget import Costs
from slam.policy.fiscal_note import Paths
from slam.report.layout import Chart, Table
from slam.validation.tracking import SavedForecast


@dataclass(frozen=True)
class RunRecord:
    """Enough to repeat a run."""

    command: str
    settings: Any
    inputs: tuple[Path, ...] = ()
    repeatable: bool = True  # not if some input was an object in memory


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    title: str
    label: str  # what is fitted, reconstructed or invented
    headline: tuple[str, ...]  # the findings, a sentence each
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    assumptions: pd.DataFrame
    _record: RunRecord

    def __repr__(self) -> str:
        frames = [name for name, value in vars(self).items() if isinstance(value, pd.DataFrame) and len(value)]
        return "\n".join(filter(None, [self.title, self.label, *self.headline, f"Frames: {', '.join(frames)}"]))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DataCheck(Result):
    """How the data was read."""

    columns: pd.DataFrame  # the role of each column that was read
    rows: pd.DataFrame  # how many rows met each outcome
    left_out: pd.DataFrame  # those set aside, one by one


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CurveSet(Result):
    """Time served, by class."""

    table: pd.DataFrame  # the chance of still being inside, a row a class and month
    time_served: pd.DataFrame  # mean and median, by class and overall
    groups: pd.DataFrame  # with `by`: the same for each group


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Projection(Result):
    """A population month by month, with its budget and its evidence."""

    as_of: str
    opening: int  # the population at the end of `as_of`
    monthly: pd.DataFrame
    annual: pd.DataFrame  # by fiscal year
    groups: pd.DataFrame  # with `by`: `monthly` for each group
    groups_annual: pd.DataFrame
    history: pd.DataFrame  # actual counts up to `as_of`
    accuracy: pd.DataFrame  # of forecasts made on past anniversaries of `as_of`
    budget: pd.DataFrame
    checks: pd.DataFrame
    data: DataCheck | None
    curves: CurveSet | None = None
    against_actual: pd.DataFrame = field(default_factory=pd.DataFrame)  # the simulated past, as in Table 6
    admissions: pd.DataFrame = field(default_factory=pd.DataFrame)  # by fiscal year, with any predictors
    regression: pd.DataFrame = field(default_factory=pd.DataFrame)
    _costs: Costs
    _saved: SavedForecast


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SpacProjection(Projection):
    """A projection that has followed each person."""

    ages: pd.DataFrame  # the population by age at each month's end; empty if the data has no ages
    _extract: Callable[[str, str], pd.DataFrame]

    def extract(self, kind: str, when: str) -> pd.DataFrame:
        """Simulated people: the `population` on a date, or the `admissions` or `exits` of the year to it.

        They are one random run's, from the projection's seed or else seed 0.
        """
        return self._extract(kind, when)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Backtest(Result):
    """Past forecasts, scored."""

    forecasts: pd.DataFrame
    accuracy: pd.DataFrame  # by horizon


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Tracking(Result):
    """A saved forecast against what happened."""

    monthly: pd.DataFrame
    revision: pd.DataFrame
    drifted: bool  # the latest count is out of range


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Audit(Result):
    """Published figures beside computed ones."""

    passed: bool
    verdicts: pd.DataFrame  # a row a table
    cells: pd.DataFrame
    errata: pd.DataFrame


@dataclass(frozen=True)
class Impact:
    """One scenario, with what its fiscal note needs."""

    name: str
    description: str
    headline: tuple[str, ...]
    levers: dict[str, str]  # each in words
    difference: Floats
    parts: dict[str, Floats]  # each lever alone, their interaction, and the total
    note: dict[str, Floats]
    paths: Paths
    sensitivity: Callable[[], pd.DataFrame]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(Result):
    """Scenarios against a baseline. With several, each frame has a `name` column."""

    baseline: Projection
    monthly: pd.DataFrame
    annual: pd.DataFrame  # with costs
    levers: pd.DataFrame  # by fiscal year: each lever alone, their interaction, and the total
    _impacts: tuple[Impact, ...]

    @property
    def sensitivity(self) -> pd.DataFrame:
        """How the final difference and the cumulative cost move with each main assumption."""
        frame = pd.concat([each.sensitivity().assign(name=each.name) for each in self._impacts], ignore_index=True)
        return frame if len(self._impacts) > 1 else frame.drop(columns="name")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ModelResult(Result):
    """What the recidivism, three-strikes and contagion models give."""

    table: pd.DataFrame  # the one that the command prints
    _tables: dict[str, Table]
    _charts: tuple[Chart, ...]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the workbook, by its sheet's name."""
        return {name: table.frame for name, table in self._tables.items()}
