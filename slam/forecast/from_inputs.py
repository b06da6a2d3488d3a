"""One way in to the engine for every kind of data."""

from dataclasses import replace

import numpy as np

from slam.arrays import Floats
from slam.forecast.inputs import Counts, History, Inputs, Records
from slam.forecast.outlook import Outlook, known_from_cohorts, outlook_from
from slam.forecast.population.chosen import paths_of
from slam.forecast.population.from_counts import (
    has_flows,
    outlook_from_counts,
    outlook_without_flows,
    with_estimated_flows,
)
from slam.forecast.population.past import PopulationPast
from slam.forecast.records.from_records import known_from_records
from slam.forecast.shocks.finding import with_shocks
from slam.log import Log
from slam.settings import Settings
from slam.slam2.engine import Actuals
from slam.slam2.flows import Flows


def forecast(inputs: Inputs, settings: Settings, log: Log) -> Outlook:
    """Project from the end of `inputs.as_of`, using nothing that happened later."""
    if isinstance(inputs.data, Counts):
        outlook = _from_counts(inputs.data.history(inputs.as_of), inputs, settings, log)
    elif isinstance(inputs.data, Records):
        outlook = _from_records(inputs.data, inputs, settings, log)
    else:
        assert inputs.curves is not None
        outlook = outlook_from(known_from_cohorts(inputs.data, inputs.curves, settings, log), inputs, settings, log)
        outlook = _with_laws(outlook, inputs, whole=True)
    if not inputs.forecasters:
        return outlook
    default = outlook.expected.population[-settings.projection.months :]
    paths = paths_of(inputs.forecasters, PopulationPast(outlook.history), default)
    changed = _moved(outlook, 0 * default, np.mean(list(paths.values()), axis=0) - default)
    return replace(changed, forecasts=paths)


def _from_counts(counted: History, inputs: Inputs, settings: Settings, log: Log) -> Outlook:
    history = with_shocks(inputs.enacted.taken_from(counted) if inputs.enacted else counted, settings.projection.shocks)
    estimated, plain = with_estimated_flows(history, inputs.curves, log), replace(inputs, enacted=None)
    project = outlook_from_counts if has_flows(estimated) else outlook_without_flows
    outlook = replace(project(estimated, plain, settings, log), history=replace(counted, shocks=history.shocks))
    return _with_laws(outlook, inputs, whole=True)


def _from_records(records: Records, inputs: Inputs, settings: Settings, log: Log) -> Outlook:
    known = known_from_records(records, inputs, settings, log)
    outlook = _with_laws(outlook_from(known, inputs, settings, log), inputs, whole=False)
    if known.start < inputs.as_of and inputs.actuals is None:
        counted = known.history.population[known.start - inputs.as_of :].round()
        return replace(outlook, options=replace(outlook.options, actuals=Actuals(counted)))
    return outlook


def _with_laws(outlook: Outlook, inputs: Inputs, whole: bool) -> Outlook:
    """Add their `whole` effect, to an outlook made without them; or only what one made from records still lacks."""
    if (laws := inputs.enacted) is None:
        return outlook
    as_of, months = inputs.as_of, len(outlook.expected.after(inputs.as_of).population)
    if not whole:
        return _moved(outlook, np.zeros(months), laws.since(as_of, months, "unseen"))
    flows = outlook.expected
    outlook = replace(
        outlook, expected=replace(flows, opening=flows.opening + laws.since(as_of - 1, 1, "population")[0])
    )
    return _moved(outlook, laws.since(as_of, months, "admissions"), laws.since(as_of, months, "population"))


def _moved(outlook: Outlook, admissions: Floats, population: Floats) -> Outlook:
    """With these added to its last months. Releases are what is left, and are never negative."""
    flows = outlook.expected
    admissions, population = (np.pad(more, (len(flows.population) - len(more), 0)) for more in (admissions, population))
    population = np.maximum(flows.population + population, 0)
    admissions = np.maximum(flows.admissions + admissions, np.maximum(np.diff(population, prepend=flows.opening), 0))
    return replace(outlook, expected=Flows.from_population(flows.start, flows.opening, admissions, population))
