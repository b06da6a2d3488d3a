"""Admissions are a linear function of predictors, with coefficients that the user gives."""

from slam.errors import InputError
from slam.forecast.admissions.fiscal_years import by_equation, past_observations
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.slam2.regression import Equation, fit_regression


class GivenEquation:
    def forecast(self, past: Past) -> AdmissionForecast:
        options = past.settings.admissions
        past.yearly_table()
        if not options.coefficients:
            raise InputError("The admissions method 'equation' needs admissions.coefficients.")
        fit = fit_regression(*past_observations(past)) if options.predictors else None  # It is only shown.
        return by_equation(Equation(options.intercept, options.coefficients), "A given equation", past, fit)


FORECASTER = GivenEquation()
