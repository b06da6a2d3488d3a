"""Step 1: yearly admissions as a linear function of predictors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError


@dataclass(frozen=True)
class Equation:
    """The report's is ADM = 12.0714 POPRISK + 339.3 UNEMP - 3849.2."""

    intercept: float
    coefficients: Mapping[str, float]

    def predict(self, predictors: Mapping[str, Floats]) -> Floats:
        terms = [coefficient * predictors[name] for name, coefficient in self.coefficients.items()]
        total: Floats = self.intercept + np.sum(terms, axis=0)
        return total

    def __str__(self) -> str:
        terms = [f"{coefficient:+.6g} x {name}" for name, coefficient in self.coefficients.items()]
        return f"admissions = {self.intercept:.6g} {' '.join(terms)}"


@dataclass(frozen=True)
class Regression:
    equation: Equation
    standard_errors: Floats  # the intercept's first
    correlations: Mapping[str, float]  # of each predictor with admissions
    r_squared: float
    adjusted_r_squared: float
    residual_error: float
    durbin_watson: float
    years: int
    later_error: float  # mean relative error a year past the fit, given the true predictors; NaN if too few years
    later_error_of_last_year: float  # the same for repeating the year before


def fit_regression(admissions: Floats, predictors: Mapping[str, Floats]) -> Regression:
    """Ordinary least squares, with an intercept."""
    years, terms = len(admissions), len(predictors) + 1
    if years <= terms:
        raise InputError(
            f"A regression on {terms - 1} predictors needs more than {terms} years with admissions and "
            f"every predictor, and has {years}. Add years or drop a predictor."
        )
    design = np.column_stack([np.ones(years), *predictors.values()])
    scale = np.maximum(np.abs(design).max(axis=0), 1e-300)
    if np.linalg.matrix_rank(design / scale) < terms or np.ptp(admissions) == 0:
        raise InputError(
            f"The regression on {', '.join(predictors)} cannot be fitted: a series is constant, or one "
            "predictor follows from the others. Drop it."
        )
    solver = np.linalg.pinv(design / scale) / scale[:, None]
    estimates = solver @ admissions
    residuals = admissions - design @ estimates
    squares = float(residuals @ residuals)
    variance = squares / (years - terms)
    return Regression(
        Equation(float(estimates[0]), dict(zip(predictors, map(float, estimates[1:]), strict=True))),
        np.sqrt(variance * (solver**2).sum(axis=1)),
        {name: float(np.corrcoef(admissions, values)[0, 1]) for name, values in predictors.items()},
        1 - squares / (years * float(admissions.var())),
        1 - variance / float(admissions.var(ddof=1)),
        variance**0.5,
        float((np.diff(residuals) ** 2).sum()) / squares if squares else 2.0,
        years,
        *_out_of_sample(admissions, design / scale),
    )


def _out_of_sample(admissions: Floats, design: Floats) -> tuple[float, float]:
    tested = [year for year in range(2 * design.shape[1] + 2, len(admissions)) if admissions[year] > 0]
    if not tested:
        return np.nan, np.nan
    fitted = [design[year] @ np.linalg.lstsq(design[:year], admissions[:year])[0] for year in tested]
    errors = np.abs(np.array([fitted, admissions[np.subtract(tested, 1)]]) / admissions[tested] - 1).mean(axis=1)
    return float(errors[0]), float(errors[1])
