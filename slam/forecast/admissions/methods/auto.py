"""The default: the user's own table if there is one, and otherwise today's level, with any clear trend."""

import numpy as np

from slam.arrays import Ints
from slam.forecast.admissions import trends
from slam.forecast.admissions.methods.given import Given
from slam.forecast.admissions.past import AdmissionForecast, Past, monthly_admissions
from slam.forecast.shocks import recovery
from slam.forecast.smoothing import recent_ratios


class Auto:
    def forecast(self, past: Past) -> AdmissionForecast:
        if past.table is not None:
            return Given().forecast(past)
        history, counted = past.history, monthly_admissions(past.history)
        first = history.last + 1 - len(counted)
        slope = trends.clear_slope(
            trends.whole_years(past.monthly, trends.TREND_YEARS).sum(axis=1), history.records_a_year
        )

        def level_in(months: Ints) -> float:
            """Brought to today by the trend."""
            behind = history.last - months
            return float(
                recent_ratios(counted[months - first], past.season_of(months) * np.exp(-slope * (behind + 0.5) / 12))[
                    -1
                ]
            )

        level = level_in(recovery.months_of_today(history, "admissions", first))
        words = f"{12 * level:,.0f} a year, their recent level, with seasons."
        if abs(slope) >= 0.0005:
            words += (
                f" They go on {'rising' if slope > 0 else 'falling'} by {abs(slope):.1%} a year, a tenth "
                "less each year."
            )
        totals, made_up = level * trends.trend_path(slope, past.months, 0) * past.seasons, None
        shock = recovery.under_way(history, "admissions")
        if shock and len(before := recovery.months_before(shock, history, "admissions", first)):
            usual, share = level_in(before), recovery.way_back(shock, history.last, past.months)
            if share.any() and (usual > level or not shock.pandemic):
                totals = (level + (usual - level) * share) * trends.trend_path(slope, past.months, 0) * past.seasons
                made_up = share
        return AdmissionForecast(totals, words, made_up=made_up, level=level)


FORECASTER = Auto()
