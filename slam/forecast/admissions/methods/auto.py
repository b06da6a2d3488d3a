"""The default: the user's own table if there is one, and otherwise today's level with its seasons and any trend."""

import numpy as np

from slam.arrays import Ints
from slam.forecast.admissions import trends
from slam.forecast.admissions.methods.given import Given
from slam.forecast.admissions.past import AdmissionForecast, Past, monthly_admissions
from slam.forecast.shocks import recovery
from slam.forecast.smoothing import smoothed_ratios

MENTIONED_SLOPE = 0.0005  # A smaller trend would be printed as 0.0%.


class Auto:
    def forecast(self, past: Past) -> AdmissionForecast:
        if past.table is not None:
            return Given().forecast(past)
        history, observed = past.history, monthly_admissions(past.history)
        first = history.last + 1 - len(observed)
        if past.curves_are_supplied:  # Users repeat such runs to reproduce a published figure, so they never change.
            yearly = trends.whole_years(past.monthly, trends.TREND_YEARS).sum(axis=1)
            slope = trends.clear_slope(yearly, history.records_a_year)
        else:
            slope = trends.average_slope(past.monthly, np.ones(len(observed)), history.step, history.records_a_year)

        def level_in(months: Ints) -> float:
            """Return these months' smoothed admissions, without seasons and brought up to today by the trend."""
            expected = past.season_of(months) * trends.relative_to_today(slope, history.last - months)
            return float(smoothed_ratios(observed[months - first], expected)[-1])

        today = level_in(recovery.current_months(history, "admissions", first))
        levels, recovered = np.full(past.months, today), None
        shock = recovery.shock_under_way(history, "admissions")
        if shock and len(before := recovery.months_before(shock, history, "admissions", first)):
            usual, fraction = level_in(before), recovery.recovery_fraction(shock, history.last, past.months)
            if fraction.any() and (usual > today or not shock.pandemic):
                levels, recovered = today + (usual - today) * fraction, fraction

        seasons = ", with the usual seasons" if history.step < 12 else ""
        description = f"Admissions start at their recent level of {12 * today:,.0f} a year{seasons}."
        if abs(slope) >= MENTIONED_SLOPE:
            direction = "rising" if slope > 0 else "falling"
            description += f" Their trend, {direction} {abs(slope):.1%} a year, goes on and fades by a tenth each year."
        totals = levels * trends.trend_path(slope, past.months, 0) * past.seasons
        return AdmissionForecast(totals, description, recovered=recovered, level=today)


FORECASTER = Auto()
