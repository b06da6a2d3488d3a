"""The recent rate of admission, times a forecast of the population at risk."""

from slam.errors import InputError
from slam.forecast.admissions.fiscal_years import by_equation, observed
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.slam2.regression import Equation


class Rate:
    def forecast(self, past: Past) -> AdmissionForecast:
        """Several columns, such as age groups, are added into one population at risk."""
        totals, predictors = observed(past)
        years = past.settings.admissions.years
        at_risk = float(sum(values[-years:].sum() for values in predictors.values()))
        if not at_risk > 0:
            raise InputError(
                f"{past.yearly_table().name} needs the population at risk for a past year with admissions. Add one."
            )
        equation = Equation(0.0, dict.fromkeys(predictors, float(totals[-years:].sum()) / at_risk))
        return by_equation(equation, "A recent rate times a population forecast", past)


FORECASTER = Rate()
