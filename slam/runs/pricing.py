"""The step that works out what each bill does to each stage, in people."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from slam.arrays import Floats, hold_last
from slam.errors import prefixing_errors
from slam.log import Log
from slam.policy.money.budget import months_looked_ahead
from slam.policy.scenario import Scenario
from slam.policy.stays.basis import Basis, Needs
from slam.runs.forecasting import SystemForecast, whole_months
from slam.runs.horizon import cut
from slam.runs.models import Forecast
from slam.runs.system import System
from slam.settings import Settings
from slam.stages.carrying import LinkedStage
from slam.stages.effects import BillEffect, effect_of_bill, outcome_of

BASES_KEPT = 8  # like bills share one, and each is large


@dataclass(frozen=True)
class Effects:
    bills: Sequence[BillEffect]
    stage_logs: Mapping[str, Log]  # what had to be assumed of each stage's people
    log: Log  # about the levers


def price(baseline: SystemForecast, bills: Sequence[Scenario]) -> Effects:
    system, settings, log = baseline.system, baseline.settings, Log()
    logs = {name: Log() for name in system.stages}
    if not bills:
        return Effects((), logs, log)
    stages = linked_stages(system, {name: each.forecast for name, each in baseline.stages.items()}, settings, logs)
    errors, effects = _baseline_errors(baseline), []
    for bill in bills:
        with prefixing_errors(f"Scenario '{bill.name}': "):
            outcome = outcome_of(bill, stages, system.main.options.by, log)
            effects.append(effect_of_bill(outcome, system.as_of + 1, errors, settings.projection.level))
    return Effects(effects, logs, log)


def _baseline_errors(baseline: SystemForecast) -> list[dict[str, Floats]]:
    """Half of each stage's range, as a share of it: for the months asked for, and for whole years."""
    settings = baseline.settings
    by_months: dict[int, dict[str, Floats]] = {}
    if not settings.projection.level:
        return []
    for whole_years in {settings.projection.whole_years, True}:
        shown = cut(baseline, replace(settings, projection=replace(settings.projection, whole_years=whole_years)))
        ends = {name: each.range_as_shares for name, each in shown.stages.items()}
        errors: dict[str, Floats] = {name: (each["high"] - each["low"]) / 2 for name, each in ends.items()}
        by_months[len(next(iter(errors.values())))] = errors
    return list(by_months.values())


def linked_stages(
    system: System, forecasts: Mapping[str, Forecast], settings: Settings, logs: Mapping[str, Log]
) -> dict[str, LinkedStage]:
    months, linked = whole_months(system.as_of, settings) + months_looked_ahead(settings.budget), {}
    for name, stage in system.stages.items():
        made, shares = forecasts[name], {to: share for to, share in stage.shares.items() if to in system.stages}
        revoked_to = {to for to in shares if system.stages[to].role.is_custody and not stage.role.is_custody}
        bases = _Bases(made, sum(shares[to] for to in shares if to in revoked_to), logs[name])
        # A bill is not taken to change the contract beds that are planned.
        own_beds = hold_last(made.flows.population, months) - hold_last(made.contract_beds, months)
        linked[name] = LinkedStage(stage.role, bases.get, own_beds, shares, revoked_to)
    return linked


class _Bases:
    def __init__(self, forecast: Forecast, failure_share: float, log: Log) -> None:
        self._forecast, self._failure_share, self._log = forecast, failure_share, log
        self._made: dict[str, Basis] = {}

    def get(self, needs: Needs) -> Basis:
        if (key := repr(needs)) not in self._made:
            basis = replace(self._forecast.basis(needs, self._log), failure_share=self._failure_share)
            self._made = dict(list(self._made.items())[-BASES_KEPT:]) | {key: basis}
        return self._made[key]
