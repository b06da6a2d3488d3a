"""Admissions are those of the base year times a factor for each year, as on the 1978 tapes."""

import numpy as np

from slam.arrays import hold_last
from slam.errors import InputError
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.slam2.spread import repeat_base_year


class Factors:
    def forecast(self, past: Past) -> AdmissionForecast:
        if past.base is None:
            raise InputError(
                "The admissions method 'factors' is for records or cohorts in the SLAM model. Choose another."
            )
        factors, last = np.array(past.settings.adjustments.admission_factors), past.history.last
        year = (last - past.start + np.arange(past.months)) // 12
        if len(factors) <= year[0]:
            raise InputError("The method 'factors' needs adjustments.admission_factors for the years ahead.")
        if len(factors) <= year[-1]:
            past.log.warn(
                "The admission factors end before the projection does. The last one is repeated.",
                first_month=past.start + 12 * len(factors) + 1,
            )
        cohorts = repeat_base_year(past.base, last, hold_last(factors, year[-1] + 1)[year])
        return AdmissionForecast(
            cohorts.admissions(last, past.months), "The base year's, times a factor.", cohorts=cohorts
        )


FORECASTER = Factors()
