"""The ways to forecast admissions. Each is a module with a `FORECASTER`, named in `settings.AdmissionMethod`."""

from dataclasses import replace
from importlib import import_module
from typing import Protocol

import numpy as np

from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.forecast.inputs import Enacted


class Forecaster(Protocol):
    def forecast(self, past: Past) -> AdmissionForecast:
        """The admissions of each of the `past.months` after the history."""


def forecast_admissions(past: Past, enacted: Enacted | None = None) -> AdmissionForecast:
    """Laws already passed are taken out of the past, so that they make no trend, and are put back into the future."""
    forecaster: Forecaster = import_module(f"{__name__}.{past.settings.admissions.method}").FORECASTER
    if enacted is None:
        return forecaster.forecast(past)
    without = forecaster.forecast(replace(past, history=enacted.taken_from(past.history)))
    totals = np.maximum(without.totals + enacted.since(past.history.last, past.months, "admissions"), 0)
    return replace(without, totals=totals, cohorts=None)
