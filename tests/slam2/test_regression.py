import numpy as np
import pytest
import statsmodels.api as sm
from helpers import floats
from pytest import approx
from statsmodels.stats.stattools import durbin_watson

from slam import InputError
from slam.slam2.regression import fit_regression

RANDOM = np.random.default_rng(4)
PREDICTORS = {"young": RANDOM.uniform(4e5, 9e5, 11), "jobless": RANDOM.uniform(0, 0.1, 11).round(2)}
ADMISSIONS = 0.01 * PREDICTORS["young"] + 9000 * PREDICTORS["jobless"] + RANDOM.normal(0, 200, 11)
DESIGN = sm.add_constant(np.column_stack(list(PREDICTORS.values())))


def test_the_fit_agrees_with_statsmodels():
    ours, theirs = fit_regression(ADMISSIONS, PREDICTORS), sm.OLS(ADMISSIONS, DESIGN).fit()
    assert [ours.equation.intercept, *ours.equation.coefficients.values()] == approx(theirs.params)
    assert ours.standard_errors == approx(theirs.bse)
    assert (ours.r_squared, ours.adjusted_r_squared) == approx((theirs.rsquared, theirs.rsquared_adj))
    assert (ours.residual_error, ours.durbin_watson) == approx((theirs.scale**0.5, durbin_watson(theirs.resid)))


def test_the_error_out_of_sample():
    years = np.arange(8, 11)
    ahead = [sm.OLS(ADMISSIONS[:year], DESIGN[:year]).fit().predict(DESIGN[[year]])[0] for year in years]
    fit = fit_regression(ADMISSIONS, PREDICTORS)
    assert fit.later_error == approx(np.abs(ahead / ADMISSIONS[years] - 1).mean())
    assert fit.later_error_of_last_year == approx(np.abs(ADMISSIONS[years - 1] / ADMISSIONS[years] - 1).mean())


@pytest.mark.parametrize(("admissions", "x"), [([1, 2], [1, 3]), ([5, 5, 5], [0, 1, 3]), ([1, 2, 4], [7, 7, 7])])
def test_what_cannot_be_fitted(admissions, x):
    with pytest.raises(InputError):
        fit_regression(floats(*admissions), {"x": floats(*x)})
    assert fit_regression(floats(1, 2, 4), {"x": floats(0, 1, 3)}).equation.intercept == approx(1)
