"""The step that cuts each stage's forecast to the months that are shown, and gives it its range."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slam.arrays import Floats
from slam.forecast import ranges
from slam.forecast.groups import GroupPath, Labels
from slam.forecast.history import History
from slam.forecast.population.past import PopulationPast
from slam.log import Log
from slam.policy.money.budget import FiscalYears
from slam.runs.forecasting import StageForecast, SystemForecast, whole_months
from slam.runs.models import Forecast
from slam.settings import Settings
from slam.slam2.flows import Flows

WORTH_SHOWING = 0.005  # of the population: the other reading of a shock is left out if it differs by less


@dataclass(frozen=True)
class ShownStage:
    whole: StageForecast
    settings: Settings  # its own, with the months that are shown
    forecast: Forecast  # for those months
    log: Log

    @cached_property
    def groups(self) -> dict[Labels, GroupPath]:
        return self.whole.groups.scaled_to(self.forecast.flows) if self.whole.groups else {}

    @cached_property
    def other_way(self) -> Floats | None:
        """The population if the latest shock is read the other way. None if there is none, or it hardly matters."""
        if self.whole.other_way is None:
            return None
        population = self.forecast.flows.population
        other = self.whole.other_way.head(len(population)).flows.population
        matters = (np.abs(other - population) > WORTH_SHOWING * population + 1).any()
        return other if matters else None

    def range_of(self, flows: Flows, history: History) -> dict[str, Floats]:
        """`low` and `high`, for everyone or a group. Empty if no range is wanted."""
        if (record := self.whole.track_record) is None:
            return {}
        volatility = ranges.volatility_of(PopulationPast(history))
        scale = ranges.error_scale(flows.population, flows.admissions, record.errors, volatility)
        low, high = ranges.bounds(flows.population, scale, self.settings.projection.level)
        return {"low": low, "high": high}

    @cached_property
    def range(self) -> dict[str, Floats]:
        return self.range_of(self.forecast.flows, self.whole.history)

    @property
    def range_as_shares(self) -> dict[str, Floats]:
        return {end: people / np.maximum(self.forecast.flows.population, 1) for end, people in self.range.items()}


@dataclass(frozen=True)
class ShownSystem:
    stages: Mapping[str, ShownStage]
    years: FiscalYears
    log: Log  # what concerns no one stage


def cut(baseline: SystemForecast, settings: Settings) -> ShownSystem:
    log, months, as_of = Log.of(baseline.log), settings.projection.months, baseline.system.as_of
    if settings.projection.whole_years:
        if reason := next((each.not_whole for each in baseline.stages.values() if each.not_whole), None):
            log.warn(f"The fiscal years could not be made whole: {reason}")
            settings = replace(settings, projection=replace(settings.projection, whole_years=False))
        else:
            months = whole_months(as_of, settings)
    stages = {
        name: ShownStage(
            each,
            each.stage.settings(settings).for_months(months),
            each.forecast.head(months),
            each.log.until(as_of + months),
        )
        for name, each in baseline.stages.items()
    }
    return ShownSystem(stages, FiscalYears(as_of + 1 + np.arange(months), settings.projection.fiscal_year_start), log)
