"""One way in to the engine for every kind of data."""

from dataclasses import replace

import numpy as np

from slam.forecast.counts.from_counts import (
    has_flows,
    outlook_from_counts,
    outlook_without_flows,
    with_estimated_flows,
)
from slam.forecast.counts.group_curves import curves_for
from slam.forecast.inputs import Counts, History, Inputs, Records, without_laws
from slam.forecast.model import ModelRun, leaves_admissions, outlook_from, start_from_cohorts
from slam.forecast.population.past import PopulationPast
from slam.forecast.population.selection import paths_of
from slam.forecast.records.from_records import start_from_records
from slam.forecast.shocks.detection import with_shocks
from slam.forecast.target import at_todays_pace, blended
from slam.log import Log
from slam.settings import Settings
from slam.slam2.engine import Actuals


def forecast(inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    """Project from the end of `inputs.as_of`, using nothing that happened later, and leaving out any enacted laws."""
    if isinstance(inputs.data, Counts):
        outlook = _from_counts(inputs.data.history(inputs.as_of), inputs, settings, log)
    elif isinstance(inputs.data, Records):
        outlook = _from_records(inputs.data, inputs, settings, log)
    else:
        assert inputs.curves is not None
        outlook = outlook_from(start_from_cohorts(inputs.data, inputs.curves, settings, log), inputs, settings, log)
    return _by_forecasters(outlook, inputs, settings.projection.months) if inputs.forecasters else outlook


def _from_counts(counted: History, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    history = with_shocks(without_laws(counted, inputs.enacted), settings.projection.shocks)
    estimated = with_estimated_flows(history, curves_for(inputs), log)
    project = outlook_from_counts if has_flows(estimated) else outlook_without_flows
    outlook = project(estimated, replace(inputs, enacted=None), settings, log)
    return replace(outlook, history=replace(counted, shocks=history.shocks))


def _from_records(records: Records, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    known = start_from_records(records, inputs, settings, log)
    outlook = outlook_from(known, inputs, settings, log)
    if known.exits:
        outlook = at_todays_pace(outlook, known.exits)
        return blended(outlook, known.exits, inputs, settings) if leaves_admissions(inputs, settings) else outlook
    if known.start < inputs.as_of and inputs.actuals is None:
        counted = known.history.population[known.start - inputs.as_of :].round()
        return replace(outlook, options=replace(outlook.options, actuals=Actuals(counted)))
    return outlook


def _by_forecasters(outlook: ModelRun, inputs: Inputs, months: int) -> ModelRun:
    """The mean of the user's own choice. Like the default, each forecasts what would have been without the laws."""
    laws, default = inputs.enacted, outlook.expected.population[-months:]
    if laws:
        default = default - laws.since(inputs.as_of, months, "in_records")
    paths = paths_of(inputs.forecasters, PopulationPast(without_laws(outlook.history, laws)), default)
    expected = outlook.expected.plus(np.zeros(months), np.mean(list(paths.values()), axis=0) - default)
    return replace(outlook, expected=expected, forecasts=paths)
