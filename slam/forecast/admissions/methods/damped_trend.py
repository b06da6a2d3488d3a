"""Admissions go on growing as they have lately, by a fifth less each year, with the usual seasons."""

import numpy as np

from slam.forecast.admissions import trends
from slam.forecast.admissions.past import AdmissionForecast, Past, last_year


class DampedTrend:
    def forecast(self, past: Past) -> AdmissionForecast:
        growth = trends.yearly_growth(trends.whole_years(past.monthly, 10).sum(axis=1))
        years_ahead = (np.arange(past.months) + 6.5) / 12  # Last year's mean stands at its middle.
        path = np.exp(trends.steadiness(growth) * trends.damped_growth(growth, years_ahead))
        totals = last_year(past.history, without_shocks=True).mean() * path * past.seasons
        return AdmissionForecast(totals, "A damped trend from last year's level, with seasons.")


FORECASTER = DampedTrend()
