"""The step that prices the enacted laws as one bill, on the system as it was known just before the first began."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from slam.arrays import Floats, hold_last, ratio
from slam.errors import InputError, prefixing_errors
from slam.forecast.groups import GroupForecasts
from slam.forecast.history import Enacted
from slam.forecast.inputs import Counts, Records
from slam.log import Log
from slam.months import month_label
from slam.policy.effects.shown_in_records import shown_in_records
from slam.policy.scenario import Scenario, needs_of
from slam.policy.stays.filters import Eligible
from slam.runs.forecasting import Forecasts, LawEffects, SystemForecast, project_stage, whole_months
from slam.runs.models import Forecast
from slam.runs.pricing import linked_stages, months_priced
from slam.runs.system import Stage, System
from slam.settings import AdjustmentSettings, AdmissionSettings, Settings
from slam.stages.carrying import SystemOutcome


def on_own_admissions(forecast: SystemForecast, laws: Sequence[Scenario], settings: Settings) -> LawEffects:
    """Price the laws again if the user has given admissions, which a law that has begun was first priced without."""
    priced, system = forecast.laws, forecast.system
    more = {name: stage.forecast.admissions_beyond_calibrated() for name, stage in forecast.stages.items()}
    if priced.then is None or priced.then.system.as_of == system.as_of or not any(map(np.any, more.values())):
        return priced
    months = months_priced(system.as_of, settings)
    return price_laws(system, laws, settings, {name: hold_last(by, months) for name, by in more.items() if by.any()})


def price_laws(
    system: System, laws: Sequence[Scenario], settings: Settings, more_admissions: Mapping[str, Floats] | None = None
) -> LawEffects:
    """`more_admissions` are added, by stage and from today on, to those that were forecast before the laws began."""
    log = Log()
    for law in laws:
        with prefixing_errors(f"The enacted law '{law.name}': "):
            law.check_stages([stage.role for stage in system.stages.values()])
        if law.cost or law.revenue:
            log.warn(f"The other costs and revenues of the enacted law '{law.name}' are not in the baseline's budget.")
    if not laws:
        return LawEffects({}, log)
    nothing = Enacted(system.as_of + 1, *np.zeros((4, 1)))
    named = {name: nothing for name, stage in system.stages.items() if _as_one(laws).in_stage(stage.role).lever}
    # In the order of their dates, so that the order of the files cannot matter.
    laws = sorted(laws, key=lambda law: (_first_month([law]), repr(law.lever), repr(law.returns)))
    if len(laws) > 1:  # one that does nothing must not move the date from which the others are priced
        laws = [law for law in laws if _effects(system, [law], settings, (), log).stages]
    found = (
        _effects(system, laws, settings, system.main.options.by, log, more_admissions) if laws else LawEffects({}, log)
    )
    return replace(found, stages=named | dict(found.stages))


def _first_month(laws: Sequence[Scenario]) -> int:
    return min(lever.from_ or 0 for law in laws for lever in law.lever)


def _as_one(laws: Sequence[Scenario]) -> Scenario:
    """So that their overlaps count once."""
    return Scenario(lever=tuple(lever for law in laws for lever in law.lever))


def _effects(
    system: System,
    laws: Sequence[Scenario],
    settings: Settings,
    by: tuple[str, ...],
    log: Log,
    more_admissions: Mapping[str, Floats] | None = None,
) -> LawEffects:
    """In each stage that they change."""
    try:
        return _effects_within(system, laws, settings, by, log, more_admissions)
    except InputError as error:
        named = {name: stage for name, stage in system.stages.items() if _as_one(laws).in_stage(stage.role).lever}
        if len(named) == len(system.stages):
            raise
        effects = _effects_within(System.of(named, Log()), laws, settings, by, log, more_admissions)
        log.warn(f"An enacted law changes only the stages that it names, and is not carried to the others. {error}")
        return effects


def _effects_within(
    system: System,
    laws: Sequence[Scenario],
    settings: Settings,
    by: tuple[str, ...],
    log: Log,
    more_admissions: Mapping[str, Floats] | None,
) -> LawEffects:
    start, bill = _month_before(_first_month(laws), system), _as_one(laws)
    with prefixing_errors(f"The enacted laws, priced from the end of {month_label(start)}: "):
        known, method = _as_known(start, system, settings) if start < system.as_of else (system, settings)
        made = {name: project_stage(known, stage, None, method, Log())[0] for name, stage in known.stages.items()}
        then = Forecasts(known, made, method)
        stages = linked_stages(then, dict.fromkeys(made, log), more_admissions)
        everyone_inside = {
            name: replace(needs_of(bill.in_stage(each.role).lever), inside=(Eligible(),))
            for name, each in stages.items()
        }
        outcome = SystemOutcome(bill, everyone_inside, stages, known.as_of + 1, by, log)
        effects = {name: _enacted(outcome, laws, system.stages[name], settings) for name in stages}
        changed = {name: effect for name, effect in effects.items() if effect.population.any()}
        groups = {name: _groups(made[name], outcome, name, system.as_of - known.as_of) for name in changed if by}
    return LawEffects(changed, log, bill.lever, then, {name: each for name, each in groups.items() if each})


def _groups(forecast: Forecast, outcome: SystemOutcome, stage: str, past: int) -> GroupForecasts | None:
    """Each group's own path and its part of the laws' effect, leaving out the `past` months."""
    if (free := forecast.groups()) is None:
        return None
    flows, changes = forecast.flows, outcome.change(stage).groups
    months, paths = len(flows.population), np.column_stack([free.opening, free.population])
    paths = ratio(paths, paths.sum(axis=0)) * np.append(flows.opening, flows.population)
    paths[:, 1:] += [changes.get(labels, flows.population * 0)[:months] for labels in free.histories]
    paths, admissions = np.maximum(paths, 0), free.admissions
    if admissions is not None and stage in outcome.direct:
        split = outcome.direct[stage].split
        more = dict(zip(split.basis.group_labels, split.effect.admissions[:, :months], strict=True))
        admissions = np.maximum(admissions + [more.get(labels, np.zeros(months)) for labels in free.histories], 0)
    return GroupForecasts(
        free.histories, paths[:, past], None if admissions is None else admissions[:, past:], paths[:, past + 1 :]
    )


def _month_before(first: int, system: System) -> int:
    """The latest in which every stage was counted."""
    step = max(data.step if isinstance(data := each.data.inputs.data, Counts) else 1 for each in system.stages.values())
    periods_back = -(-max(system.as_of + 1 - first, 0) // step)
    return system.as_of - step * periods_back


def _as_known(month: int, system: System, settings: Settings) -> tuple[System, Settings]:
    """With nothing that was written for today's forecast, and a horizon that ends in the same month."""
    stages = {
        name: replace(stage, data=stage.data.as_known(month), options=replace(stage.options, start=None))
        for name, stage in system.stages.items()
    }
    then = System.of(stages, Log())
    if len({stage.data.inputs.as_of for stage in stages.values()}) > 1:
        raise InputError("the stages were last counted in different months before then. Give counts of the same dates.")
    settings = replace(settings, admissions=AdmissionSettings(), adjustments=AdjustmentSettings())
    return then, settings.for_months(whole_months(system.as_of, settings) + system.as_of - then.as_of)


def _enacted(outcome: SystemOutcome, laws: Sequence[Scenario], stage: Stage, settings: Settings) -> Enacted:
    name, inputs, first = stage.role.name, stage.data.inputs, outcome.first
    own, returned = outcome.direct.get(name), _returned(outcome, laws, name)
    carried_in, population = outcome.carried.admissions(name), outcome.difference(name) + returned
    admissions = carried_in + outcome.counted[name].admissions + (own.effect.admissions[0] if own else 0.0)
    past, shown = inputs.as_of + 1 - first, np.zeros(len(population))
    if past and isinstance(inputs.data, Records):
        if outcome.counted[name].population[:past].any():
            raise InputError(
                "records already show some of a law that has begun, and its own count of cases cannot say how much. "
                "Write it with levers that select its people, or leave it out."
            )
        shown += returned[past - 1]  # those who return are among recent admissions, whose level is forecast to go on
        if own:
            shown += shown_in_records(own.basis, own.effect, inputs, stage.settings(settings))
        if carried_in[:past].any():
            survival = outcome.basis(name).admissions.survival(len(shown))
            shown += np.convolve(carried_in[:past], survival)[: len(shown)]
        shown[:past] = population[:past]
    return Enacted(first, admissions, population, shown, carried_in)


def _returned(outcome: SystemOutcome, laws: Sequence[Scenario], stage: str) -> Floats:
    """Each law's own `returns` apply to the releases that it adds to those of the laws before it."""

    def returns_of(these: Sequence[Scenario], law: Scenario) -> Floats:
        net, gross = (outcome.of(replace(_as_one(these), returns=each)) for each in (law.returns, None))
        return net.difference(stage) - gross.difference(stage)

    each = (returns_of(laws[: at + 1], law) - returns_of(laws[:at], law) for at, law in enumerate(laws) if law.returns)
    return sum(each, np.zeros(len(outcome.stages[stage].population)))
