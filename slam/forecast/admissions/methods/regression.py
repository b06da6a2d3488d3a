"""Admissions are a linear function of predictors, fitted to past years as in the 1978 report."""

from slam.forecast.admissions.fiscal_years import by_equation, past_observations
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.slam2.regression import fit_regression


class FittedRegression:
    def forecast(self, past: Past) -> AdmissionForecast:
        fit = fit_regression(*past_observations(past))
        return by_equation(fit.equation, f"Regression on {fit.years} years", past, fit)


FORECASTER = FittedRegression()
