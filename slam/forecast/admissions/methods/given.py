"""Admissions are the user's own, by month or by fiscal year."""

import numpy as np

from slam.arrays import Floats, Ints, known_length
from slam.errors import InputError
from slam.forecast.admissions.fiscal_years import spread_over_months
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.forecast.inputs import Series
from slam.log import Log
from slam.months import month_label


class Given:
    def forecast(self, past: Past) -> AdmissionForecast:
        table = past.required_table()
        if table.monthly:
            return AdmissionForecast(_given_months(table, past.future, past.log), "Given outright, by month.")
        yearly = table.at("admissions", past.future_years)
        return AdmissionForecast(spread_over_months(yearly, past), "Given outright.")


def _given_months(series: Series, future: Ints, log: Log) -> Floats:
    """Return the table's admissions in the `future` months. If it ends early, its last year is repeated."""
    totals = series.at("admissions", future)
    known = known_length(totals)
    if not known or np.isnan(totals[:known]).any():
        month = month_label(int(future[np.isnan(totals).argmax()]))
        raise InputError(f"{series.name} gives no admissions for {month}. Add that month.")
    if known < len(totals):
        last = int(future[known - 1])
        log.warn(f"{series.name} ends in {month_label(last)}. Its last year is repeated.", first_month=last + 1)
        recent = totals[:known][-12:]
        totals[known:] = np.resize(recent if known >= 12 else recent.mean(), len(totals) - known)
    return totals


FORECASTER = Given()
