"""Admissions stay at the mean of recent years, with the usual seasons."""

from slam.forecast.admissions.past import AdmissionForecast, Past


class Average:
    def forecast(self, past: Past) -> AdmissionForecast:
        recent = past.monthly[-12 * past.settings.admissions.years :]
        return AdmissionForecast(
            recent.mean() * past.seasons, f"The average of the last {len(recent)} months, with seasons."
        )


FORECASTER = Average()
