"""The ways to forecast admissions. Each is a module with a `FORECASTER`, named in `settings.AdmissionMethod`."""

from importlib import import_module
from typing import Protocol

from slam.forecast.admissions.past import AdmissionForecast, Past


class Forecaster(Protocol):
    def forecast(self, past: Past) -> AdmissionForecast:
        """Return the admissions of each of the `past.months` after the history."""


def forecast_admissions(past: Past) -> AdmissionForecast:
    """Forecast admissions by the method that the settings name."""
    forecaster: Forecaster = import_module(f"{__name__}.{past.settings.admissions.method}").FORECASTER
    return forecaster.forecast(past)
