"""Admissions repeat the last twelve months."""

import numpy as np

from slam.forecast.admissions.past import AdmissionForecast, Past, last_year


class LastYear:
    def forecast(self, past: Past) -> AdmissionForecast:
        return AdmissionForecast(np.resize(last_year(past.history), past.months), "The last twelve months, repeated.")


FORECASTER = LastYear()
