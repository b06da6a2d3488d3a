"""One way in to the engine for every kind of data."""

from dataclasses import replace

from slam.forecast.from_counts import (
    combined_with_trend,
    has_flows,
    known_from_counts,
    outlook_without_flows,
    with_estimated_flows,
)
from slam.forecast.from_records import known_from_records
from slam.forecast.inputs import Counts, Inputs, Records
from slam.forecast.outlook import Outlook, known_from_cohorts, outlook_from
from slam.log import Log
from slam.settings import Settings
from slam.slam2.engine import Actuals


def forecast(inputs: Inputs, settings: Settings, log: Log) -> Outlook:
    """Project from the end of `inputs.as_of`, using nothing that happened later."""
    if isinstance(inputs.data, Counts):
        history = inputs.data.history(inputs.as_of)
        estimated = with_estimated_flows(history, inputs.curves, log)
        if not has_flows(estimated):
            return outlook_without_flows(history, inputs, settings, log)
        outlook = outlook_from(known_from_counts(estimated, inputs.curves, settings, log), inputs, settings, log)
        chosen = inputs.curves or inputs.admissions or settings.admissions.method != "auto"
        return replace(outlook if chosen else combined_with_trend(outlook), history=history)
    if not isinstance(inputs.data, Records):
        assert inputs.curves is not None
        return outlook_from(known_from_cohorts(inputs.data, inputs.curves, settings, log), inputs, settings, log)
    known = known_from_records(inputs.data, inputs, settings, log)
    outlook = outlook_from(known, inputs, settings, log)
    if known.start < inputs.as_of and inputs.actuals is None:
        counted = known.history.population[known.start - inputs.as_of :].round()
        return replace(outlook, options=replace(outlook.options, actuals=Actuals(counted)))
    return outlook
