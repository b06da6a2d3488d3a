"""The default: the user's own table if there is one, and otherwise the recent level, with any clear trend."""

import numpy as np

from slam.forecast.admissions import trends
from slam.forecast.admissions.methods.given import Given
from slam.forecast.admissions.past import AdmissionForecast, Past, monthly_admissions
from slam.forecast.population.refilling import after_the_pandemic


class Auto:
    def forecast(self, past: Past) -> AdmissionForecast:
        if past.table is not None:
            return Given().forecast(past)
        monthly, history = past.monthly, past.history
        slope = trends.clear_slope(trends.whole_years(monthly, trends.TREND_YEARS).sum(axis=1), history.records_a_year)
        as_of_today = monthly * np.exp(slope * (np.arange(len(monthly))[::-1] + 0.5) / 12)
        level = trends.current_level(as_of_today, history.records_a_year)
        words = f"{12 * level:,.0f} a year, their recent level, with seasons."
        if abs(slope) >= 0.0005:
            words += (
                f" They go on {'rising' if slope > 0 else 'falling'} by {abs(slope):.1%} a year, a tenth "
                "less each year."
            )
        totals = level * trends.trend_path(slope, past.months, 0) * past.seasons
        made_up = None
        for shock in (shock for shock in history.shocks if shock.pandemic and not shock.lasting):
            before = monthly_admissions(history)[: shock.first - history.last - 1][-12:]
            if (
                len(before)
                and before.mean() > level > 0
                and (share := after_the_pandemic(shock, history.last, past.months)).any()
            ):
                totals, made_up = totals * (before.mean() / level) ** share, share
        return AdmissionForecast(totals, words, made_up=made_up)


FORECASTER = Auto()
