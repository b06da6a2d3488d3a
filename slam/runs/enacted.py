"""Laws already passed: their effect, priced from before they began, and how much of it the data already show."""

from dataclasses import replace
from pathlib import Path

from slam.errors import InputError
from slam.forecast.from_inputs import forecast
from slam.forecast.inputs import Counts, Enacted, Records
from slam.io.saved.run_files import load_from, read_toml
from slam.log import Log
from slam.months import month_label
from slam.policy.effects.of_levers import effect_of, net_of_returns
from slam.policy.effects.shown_in_records import unseen_effect
from slam.policy.scenario import SCENARIO_VERSION, Scenario
from slam.policy.stays.moves import PRISON
from slam.runs.bases import SlamBases
from slam.runs.loading import Run
from slam.runs.looking_ahead import longer
from slam.runs.request import Request
from slam.settings import AdjustmentSettings, AdmissionSettings, Settings
from slam.slam2.cohorts import Cohorts


def read_scenario(path: Path, log: Log) -> Scenario:
    return load_from(Scenario, read_toml(path, SCENARIO_VERSION, log), path)


def enacted_laws(request: Request[Settings]) -> Scenario:
    """All of them as one scenario, so that their overlaps count."""
    paths = request.settings.enacted
    laws = request.recall("laws", paths, lambda own: {path: read_scenario(path, own.log) for path in paths})
    for path, law in laws.items():
        if not law.lever or any(lever.from_ is None for lever in law.lever):
            raise InputError(f'{path} is an enacted law, so each lever needs its first month. Add from = "YYYY-MM".')
    returns = next((law.returns for law in laws.values() if law.returns), None)
    every = Scenario(lever=tuple(lever for law in laws.values() for lever in law.lever), returns=returns)
    if request.stage is None:
        check_one_stage(every, request.settings)
        return every
    if laws:
        request.log.warn("An enacted law changes the baseline of its own stage, and is not carried to the others.")
    return every.in_stage(request.stage)


def check_one_stage(bill: Scenario, settings: Settings) -> None:
    """For an input with no stages, or one of them chosen by `where`."""
    for lever in bill.lever:
        if lever.sends_to or lever.acts_on not in (PRISON, *settings.data.sole_values):
            raise InputError(
                f"the lever '{lever.label}' names the stage "
                f"'{lever.sends_to[0] if lever.sends_to else lever.acts_on}', "
                "and this input has no stages. Add a 'stage' column, or each stage's files under [stages] in "
                "a run file."
            )


def effect_of_laws(laws: Scenario, run: Run) -> Enacted:
    inputs, log = run.inputs, run.request.log
    step = inputs.data.step if isinstance(inputs.data, Counts) else 1
    behind = max(inputs.as_of + 1 - min(lever.from_ or 0 for lever in laws.lever), 0)
    start = inputs.as_of - step * -(-behind // step)
    if behind and isinstance(inputs.data, Cohorts):
        raise InputError(
            "An enacted law that has already begun needs records or counts from before it. Give data.files."
        )
    try:
        then = _run_as_of(run, start) if behind else run
        outlook = forecast(then.inputs, longer(then.settings), Log())
        basis = SlamBases(then, outlook).of(replace(laws.needs, inside=({},)))
        effect = effect_of(basis, laws.lever, log)
    except InputError as error:
        raise InputError(f"The enacted laws, priced from the end of {month_label(start)}: {error}") from None
    population = (net_of_returns(basis, effect, laws.returns) if laws.returns else effect.population)[0]
    unseen = population
    if isinstance(inputs.data, Records):
        returned = population - effect.population[0]
        unseen = (
            unseen_effect(basis, effect, inputs, longer(run.settings))
            + returned
            - returned[: inputs.as_of - start][-1:].sum()
        )
    return Enacted(start + 1, effect.admissions[0], population, unseen)


def _run_as_of(run: Run, month: int) -> Run:
    """With nothing that was written for today's forecast, and a horizon that ends in the same month."""
    inputs, settings = run.inputs, run.settings
    data = inputs.data
    assert not isinstance(data, Cohorts)
    first = data.history(inputs.as_of).months[0] if isinstance(data, Counts) else data.stays.admitted.min()
    if month < first:
        raise InputError(f"the data begin only in {month_label(int(first))}. Give earlier data, or leave that law out.")
    settings = replace(
        settings,
        data=replace(settings.data, start=None),
        projection=replace(settings.projection, months=settings.projection.months + inputs.as_of - month),
        admissions=AdmissionSettings(),
        adjustments=AdjustmentSettings(),
    )
    people = run.people and run.people.as_known(month)
    inputs = replace(inputs, as_of=month, admissions=None, actuals=None, forecasters=())
    inputs = replace(inputs, data=people.by_month(), as_of=people.as_of) if people else inputs
    return Run(replace(run.request, settings=settings), inputs, run.accounts, people)
