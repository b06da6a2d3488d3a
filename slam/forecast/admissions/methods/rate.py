"""Admissions are the recent admission rate times the user's forecast of the population at risk."""

from slam.errors import InputError
from slam.forecast.admissions.fiscal_years import by_equation, past_observations
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.slam2.regression import Equation


class Rate:
    def forecast(self, past: Past) -> AdmissionForecast:
        """Forecast from one population at risk, which is the sum of any several columns, such as age groups."""
        totals, predictors = past_observations(past)
        years = past.settings.admissions.years
        at_risk = float(sum(values[-years:].sum() for values in predictors.values()))
        if not at_risk > 0:
            raise InputError(
                f"{past.yearly_table().name} needs the population at risk for a past year with admissions. Add one."
            )
        equation = Equation(0.0, dict.fromkeys(predictors, float(totals[-years:].sum()) / at_risk))
        return by_equation(equation, "A recent rate times a population forecast", past)


FORECASTER = Rate()
