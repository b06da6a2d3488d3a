"""The default: the user's own table if there is one, and otherwise the recent level."""

from slam.forecast import trends
from slam.forecast.admissions import AdmissionForecast, Past
from slam.forecast.forecasters.given import Given


class Auto:
    def forecast(self, past: Past) -> AdmissionForecast:
        if past.table is not None:
            return Given().forecast(past)
        level = trends.current_level(past.monthly, past.history.records_a_year)
        return AdmissionForecast(level * past.seasons, f"{12 * level:,.0f} a year, their recent level, with seasons.")


FORECASTER = Auto()
