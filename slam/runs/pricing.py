"""The step that works out what each bill does to each stage, in people, on top of the enacted laws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from slam.arrays import Floats, hold_last
from slam.errors import InputError, prefixing_errors
from slam.log import Log
from slam.months import month_in_words
from slam.policy.levers.base import Lever
from slam.policy.money.prices import months_looked_ahead
from slam.policy.scenario import Scenario, needs_of
from slam.policy.stage_roles import PRISON, StageRole, kind_in
from slam.policy.stays.basis import Basis, Needs
from slam.runs.forecasting import Forecasts, SystemForecast, whole_months
from slam.runs.horizon import cut
from slam.runs.models import Forecast
from slam.runs.system import System, given_for
from slam.schema import Month
from slam.settings import Settings
from slam.stages.carrying import LinkedStage
from slam.stages.effects import BillEffect, effect_of_bill, outcome_of

BASES_KEPT = 8  # like bills share one, and each is large
RECENT_MONTHS = 12  # whose admissions stand for those to come


@dataclass(frozen=True)
class Effects:
    bills: Sequence[BillEffect]
    roles: Mapping[str, StageRole]  # of the stages with data, and then of those that only the bills name
    stage_logs: Mapping[str, Log]  # what had to be assumed of each stage's people
    log: Log  # about the levers


def price(baseline: SystemForecast, bills: Sequence[Scenario], settings: Settings) -> Effects:
    system, log = baseline.system, Log()
    unseen = _stages_without_data(system, bills, settings, log)
    roles = {name: each.role for name, each in system.stages.items()} | {name: unseen[name].role for name in unseen}
    footing = _Footing(baseline, unseen, {name: Log() for name in roles})
    first, by = system.as_of + 1, system.main.options.by if system.stages else ()
    errors, effects = _baseline_errors(baseline) if bills else [], []
    for bill in bills:
        with prefixing_errors(f"The bill '{bill.name}': "):
            outcome = today = outcome_of(bill, footing.today, first, by, log)
            if footing.meets_a_begun_law(bill, log):
                outcome = outcome_of(_dated(bill, first), footing.then, first - footing.past, by, log)
            effects.append(effect_of_bill(outcome, today, errors, settings.projection.level))
    return Effects(effects, roles, footing.logs, log)


def _stages_without_data(
    system: System, bills: Sequence[Scenario], settings: Settings, log: Log
) -> dict[str, LinkedStage]:
    """Those that levers with their own people name, and those that people are sent to and the run file lists."""
    listed = {name.casefold() for name in settings.stages}
    named = [lever.acts_on for bill in bills for lever in bill.on_their_own if lever.stage]
    named += [
        lever.sends_to[0] for bill in bills for lever in bill.lever if lever.sends_to and lever.sends_to[0] in listed
    ]
    roles = [stage.role for stage in system.stages.values()] or [StageRole("", "prison", True, (PRISON,))]
    for name in named:
        kind = given_for(name, settings).kind or kind_in(name)
        if kind and not any(role.is_named(name) for role in roles):
            roles.append(StageRole(name, kind, False))
            if system.stages:
                log.note(f"The stage '{name}' has no data, so only the change in it is shown.")
    return {role.name: LinkedStage(role, _no_basis, np.zeros(0), {}, set()) for role in roles[len(system.stages) :]}


def _no_basis(needs: Needs) -> NoReturn:
    raise InputError(
        "there is no data on its stays. Give a lever of kind 'cases', or those who are sent there a 'to_stay'."
    )


def _dated(bill: Scenario, first: int) -> Scenario:
    for lever in bill.lever:
        lever.months_in_force(first, 1)  # which refuses an earlier date
    return replace(bill, lever=tuple(replace(lever, from_=lever.from_ or Month(first)) for lever in bill.lever))


@dataclass(frozen=True)
class _Footing:
    """The stages that bills are priced on. Today's records show a law that has begun only in part."""

    baseline: SystemForecast
    unseen: Mapping[str, LinkedStage]
    logs: Mapping[str, Log]

    @cached_property
    def today(self) -> dict[str, LinkedStage]:
        """Under the laws that have yet to begin."""
        first = self.baseline.system.as_of + 1
        pending = [lever for lever in self.baseline.laws.levers if (lever.from_ or first) >= first]
        return self._linked(self.baseline.without_laws, pending)

    @cached_property
    def then(self) -> dict[str, LinkedStage]:
        """As they were known before the first law began, and under them all."""
        assert self.baseline.laws.then is not None
        return self._linked(self.baseline.laws.then, self.baseline.laws.levers)

    @property
    def past(self) -> int:
        """Months from then to today."""
        then = self.baseline.laws.then
        return self.baseline.system.as_of - then.system.as_of if then else 0

    def meets_a_begun_law(self, bill: Scenario, log: Log) -> bool:
        """One that reaches some of the same people, and was in force in the last year."""
        as_of, then = self.baseline.system.as_of, self.baseline.laws.then
        begun = tuple(
            lever
            for lever in self.baseline.laws.levers
            if (lever.from_ or 0) <= as_of and (lever.last_month or as_of) > as_of - RECENT_MONTHS
        )
        if then is None or not any(_overlap(bill.lever, begun, stage) for stage in self.today.values()):
            return False
        if len(then.stages) < len(self.baseline.stages):
            log.warn(
                f"The bill '{bill.name}' reaches the same people as an enacted law, and their overlap is not counted."
            )
            return False
        log.note(
            f"The bill '{bill.name}' reaches the same people as a law that has begun. So both are applied to the "
            f"people and stays of {month_in_words(then.system.as_of)}, with today's forecast of admissions."
        )
        return True

    def _linked(self, forecasts: Forecasts, laws: Sequence[Lever]) -> dict[str, LinkedStage]:
        past = self.baseline.system.as_of - forecasts.system.as_of
        schedules = {name: self._admissions(name, past) for name in forecasts.stages if self.baseline.stages[name].laws}
        months = past + months_priced(self.baseline.system.as_of, self.baseline.without_laws.settings)
        linked = {
            name: replace(
                stage,
                basis_for=self._without_trend(name, stage.basis_for) if not past else stage.basis_for,
                population=np.pad(_own_beds(self.baseline.stages[name].forecast, months - past), (past, 0)),
                standing=Scenario.of(laws).on_data.in_stage(stage.role).lever,
            )
            for name, stage in linked_stages(forecasts, self.logs, schedules).items()
        }
        return linked | {name: replace(each, population=np.full(months, np.inf)) for name, each in self.unseen.items()}

    def _without_trend(self, name: str, basis_for: Callable[[Needs], Basis]) -> Callable[[Needs], Basis]:
        """Where a law has changed who is admitted, that is no trend in any group's share."""
        laws = self.baseline.stages[name].laws
        if laws and laws.admissions[: self.baseline.system.as_of + 1 - laws.first].any():
            return lambda needs: replace(basis_for(needs), trend=None)
        return basis_for

    def _admissions(self, name: str, past: int) -> Floats:
        """What to add, from today on, to the admissions that are forecast without the laws."""
        laws, as_of = self.baseline.stages[name].laws, self.baseline.system.as_of
        assert laws is not None
        months = months_priced(as_of, self.baseline.without_laws.settings)
        carried_in = laws.since(as_of, months, "carried_in")
        if not past:  # recent admissions, whose mix is kept, are under the laws that have begun
            recent = (laws.since(as_of - RECENT_MONTHS, RECENT_MONTHS, each) for each in ("admissions", "carried_in"))
            return carried_in + float(np.subtract(*recent).mean())
        assert self.baseline.laws.then is not None
        today, then = (
            each.stages[name].flows.admissions for each in (self.baseline.without_laws, self.baseline.laws.then)
        )
        return carried_in + hold_last(today, months) - hold_last(then[past:], months)


def _overlap(levers: Sequence[Lever], laws: Sequence[Lever], stage: LinkedStage) -> bool:
    own, theirs = (Scenario.of(each).on_data.in_stage(stage.role).lever for each in (levers, laws))
    if not (own and theirs):
        return False
    kinds = stage.basis_for(needs_of([*own, *theirs])).kinds
    reached = (np.any([lever.eligible.among(kinds) for lever in each], axis=0) for each in (own, theirs))
    return bool(np.logical_and(*reached).any())


def _baseline_errors(baseline: SystemForecast) -> list[dict[str, Floats]]:
    """Half of each stage's range, as a share of it: for the months asked for, and for whole years."""
    settings = baseline.without_laws.settings
    by_months: dict[int, dict[str, Floats]] = {}
    if not (settings.projection.level and baseline.stages):
        return []
    for whole_years in {settings.projection.whole_years, True}:
        shown = cut(baseline, replace(settings, projection=replace(settings.projection, whole_years=whole_years)))
        ends = {name: each.range_as_shares for name, each in shown.stages.items()}
        errors: dict[str, Floats] = {name: (each["high"] - each["low"]) / 2 for name, each in ends.items()}
        by_months[len(next(iter(errors.values())))] = errors
    return list(by_months.values())


def months_priced(as_of: int, settings: Settings) -> int:
    return whole_months(as_of, settings) + months_looked_ahead(settings.budget)


def _own_beds(forecast: Forecast, months: int) -> Floats:
    """A bill is not taken to change the contract beds that are planned."""
    return hold_last(forecast.flows.population, months) - hold_last(forecast.contract_beds, months)


def linked_stages(
    forecasts: Forecasts, logs: Mapping[str, Log], more_admissions: Mapping[str, Floats] | None = None
) -> dict[str, LinkedStage]:
    """`more_admissions` are for a stage's last months."""
    system, linked = forecasts.system, {}
    for name, stage in system.stages.items():
        made, shares = forecasts.stages[name], {to: share for to, share in stage.shares.items() if to in system.stages}
        revoked_to = {to for to in shares if system.stages[to].role.is_custody and not stage.role.is_custody}
        more = (more_admissions or {}).get(name, np.zeros(0))
        bases = _Bases(made, sum(shares[to] for to in shares if to in revoked_to), more, logs[name])
        own_beds = _own_beds(made, months_priced(system.as_of, forecasts.settings))
        linked[name] = LinkedStage(stage.role, bases.get, own_beds, shares, revoked_to)
    return linked


class _Bases:
    def __init__(self, forecast: Forecast, failure_share: float, more_admissions: Floats, log: Log) -> None:
        self._forecast, self._failure_share, self._more, self._log = forecast, failure_share, more_admissions, log
        self._made: dict[str, Basis] = {}

    def get(self, needs: Needs) -> Basis:
        if (key := repr(needs)) not in self._made:
            basis = replace(self._forecast.basis(needs, self._log), failure_share=self._failure_share)
            more = np.pad(self._more, (len(basis.schedule) - len(self._more), 0))
            self._made = dict(list(self._made.items())[-BASES_KEPT:])
            self._made[key] = basis.admitting(np.maximum(basis.schedule + more, 0))
        return self._made[key]
