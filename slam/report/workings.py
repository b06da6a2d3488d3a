"""What a result keeps beside its frames, for its workbook to be drawn from. None of it is public."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from slam.policy.money.budget import Costs, Pool
    from slam.policy.money.impact import Impact
    from slam.report.layout import Chart, Sheet, SheetTable
    from slam.settings import ProjectionSettings, RunFile
    from slam.stages.payers import Payer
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
    payers: "Mapping[str, Payer]" = field(default_factory=dict)  # by stage


@dataclass(frozen=True)
class ModelWorkings:
    tables: "dict[str, SheetTable]"
    charts: "tuple[Chart, ...]"
