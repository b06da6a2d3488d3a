"""The stages of a run, once they are read. A lone prison is a system of one, whose name is empty."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import pandas as pd

from slam.errors import prefixing_errors
from slam.forecast.history import History
from slam.forecast.inputs import Counts, Records
from slam.forecast.records.record_history import checked_history
from slam.log import Log
from slam.policy.stage_roles import StageRole
from slam.policy.stays.moves import Moves
from slam.runs.cache import StepResult
from slam.runs.models import StageData
from slam.settings import BudgetSettings, DataSettings, Settings, StageSettings
from slam.stages.links import LINK_COLUMNS, links_of, moves_between


def given_for(stage: str, settings: Settings) -> StageSettings:
    return next((own for name, own in settings.stages.items() if name.casefold() == stage), StageSettings())


def in_stage(name: str) -> AbstractContextManager[None]:
    return prefixing_errors(f"{name.capitalize()}: " if name else "")


def settings_for(role: StageRole, options: DataSettings, settings: Settings) -> Settings:
    """Capacity, curves, admissions and the like are the main stage's. The others keep only the calendar."""
    budget, price = settings.budget, given_for(role.name, settings).cost_per_day
    if role.is_main:
        return replace(settings, data=options, budget=budget if price is None else replace(budget, cost_per_day=price))
    return Settings(
        title=settings.title,
        label=settings.label,
        enacted=settings.enacted,
        previous=settings.previous,
        data=replace(options, start=None, expect=None),
        projection=settings.projection,
        budget=BudgetSettings(
            cost_per_day=price,
            lead_years=budget.lead_years,
            inflation=budget.inflation,
            illustrative=budget.illustrative,
            highest_of=budget.highest_of,
        ),
    )


@dataclass(frozen=True)
class Stage:
    role: StageRole
    options: DataSettings  # with which it was read
    data: StageData
    shares: Mapping[str, float]  # of its exits, to each other stage, where the run file gives them
    log: Log

    def settings(self, settings: Settings) -> Settings:
        return settings_for(self.role, self.options, settings)

    @property
    def history(self) -> History | None:
        """None for cohorts, which do not say who left."""
        data, as_of = self.data.inputs.data, self.data.inputs.as_of
        if isinstance(data, Records):
            return checked_history(data.stays, data.coverage, as_of, Log())
        return data.history(as_of) if isinstance(data, Counts) else None


@dataclass(frozen=True, eq=False)
class System(StepResult):
    stages: Mapping[str, Stage]  # the main one first, all as of one month. None, if no bill needs data
    as_of: int
    moves: Mapping[str, Moves]  # where records with ids show them
    log: Log  # what concerns no one stage

    @classmethod
    def of(cls, stages: Mapping[str, Stage], log: Log) -> "System":
        people = {name: stage.data.people for name, stage in stages.items() if stage.data.people}
        in_custody = {name for name, stage in stages.items() if stage.role.is_custody}
        return cls(stages, next(iter(stages.values())).data.inputs.as_of, moves_between(people, in_custody, log), log)

    @property
    def main(self) -> Stage:
        return next(iter(self.stages.values()))

    @property
    def links(self) -> pd.DataFrame:
        rows = []
        for name, stage in self.stages.items():
            if stage.shares:
                history = stage.history
                exits = float(history.releases[-12 // history.step :].sum()) if history else float("nan")
                rows += [(name, to, share * exits, share, "the run file") for to, share in stage.shares.items()]
            elif name in self.moves and stage.data.people:
                rows += links_of(name, stage.data.people, self.moves[name])
        return pd.DataFrame(rows, columns=LINK_COLUMNS).round({"people_a_year": 0, "share_of_exits": 3})
