"""What a result keeps beside its frames, for its workbook to be drawn from. None of it is public."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from slam.policy.money.budget import Pool
    from slam.policy.money.impact import Impact
    from slam.policy.money.prices import Costs
    from slam.report.layout import Chart, Sheet, SheetTable
    from slam.settings import ProjectionSettings, RunFile
    from slam.validation.tracking import SavedForecast


@dataclass(frozen=True)
class RunRecord:
    """Enough to repeat a run."""

    command: str
    settings: "RunFile | None"
    inputs: tuple[Path, ...] = ()
    repeatable: bool = True  # not if some input was an object in memory


@dataclass(frozen=True)
class ProjectionWorkings:
    options: "ProjectionSettings"
    costs: "Costs"
    pools: "tuple[Pool, ...]"  # from the first month that the budget counts
    findings: tuple[str, ...]  # the sentences of the headline that no key figure gives
    saved: "SavedForecast"
    own_sheets: "tuple[Sheet, ...]" = ()  # what only its model has to show


@dataclass(frozen=True)
class ComparisonWorkings:
    impacts: "tuple[Impact, ...]"


@dataclass(frozen=True)
class CurveWorkings:
    group_sizes: tuple[float, ...] = ()  # the people now in each row of its groups


@dataclass(frozen=True)
class ModelWorkings:
    tables: "dict[str, SheetTable]"
    charts: "tuple[Chart, ...]"
