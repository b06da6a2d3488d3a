import math

import numpy as np
import pytest
from helpers import floats
from pytest import approx
from scipy.optimize import minimize
from scipy.stats import lognorm
from statsmodels.tools.numdiff import approx_hess

from slam import InputError
from slam.models.recidivism import projection
from slam.models.recidivism.fitting import fit_split_lognormal, observed_returns


def test_the_fit_is_the_peak_of_the_likelihood_written_plainly():
    months = np.append(lognorm.ppf(np.arange(1, 25) / 26, 0.9, scale=12), [30] * 10 + [80] * 30)
    returned = np.arange(64) < 24

    def loss(found):
        ever, curve = found[0], lognorm(found[2], scale=math.exp(found[1]))
        return -np.log(ever * curve.pdf(months[:24])).sum() - np.log(1 - ever * curve.cdf(months[24:])).sum()

    fit = fit_split_lognormal(months, returned)
    assert fit.log_likelihood == approx(-loss(fit.estimates))
    assert minimize(loss, fit.estimates, options={"maxiter": 2}).x == approx(fit.estimates, rel=1e-4)
    assert fit.standard_errors == approx(np.sqrt(np.diag(np.linalg.inv(approx_hess(fit.estimates, loss)))), rel=1e-3)


def test_when_everyone_returns_it_is_the_plain_lognormal():
    fit = fit_split_lognormal(np.exp(floats(-1, 0, 1, 2, 3)), np.ones(5, bool))
    assert fit.estimates == approx([1, 1, 2**0.5], rel=1e-5) and np.isnan(fit.standard_errors).all()
    for months in (floats(1, 2, 3, 4), floats(2, 2, 2, 2, 2)):
        with pytest.raises(InputError):
            fit_split_lognormal(months, months > 0)


def test_the_observed_share_back():
    found = observed_returns(floats(1, 2, 2, 3, 4), np.array([1, 1, 0, 1, 0], bool), floats(0, 1, 2.5, 3, 4.05, 4.2))
    np.testing.assert_allclose(found, [0, 0.2, 0.4, 0.7, 0.7, np.nan])


def system(**changes):
    one = {"start_year": 2000, "groups": ["a"], "age_from": np.array([20]), "first_admissions": np.full((2, 1), 100.0)}
    one |= {
        "ever_return": floats(0.5),
        "mu": floats(math.log(12)),
        "sigma": floats(1),
        "past_releases": floats(80)[None],
    }
    return projection.ReturnSystem(
        **one | {"stay_years": floats(1, 2)[:, None], "opening": floats(90, 10)[:, None]} | changes
    )


def test_two_years_with_returns():
    course, back = projection.project(system()), 0.5 * lognorm.cdf([12, 24, 36], 1, scale=12)
    inside = [90 / math.e + 100 * (1 - 1 / math.e), 10 * math.exp(-0.5) + 20 * 2 * (1 - math.exp(-0.5))]
    freed = 220 - sum(inside)
    assert course.population[0, :, 0] == approx(inside)
    assert course.admissions[:, 1, 0] == approx([20, 80 * (back[1] - back[0]) + freed * 0.25])
    assert course.pool[:2] == approx([80, 60 + freed])


def test_a_limit_from_its_first_year():
    free, course = projection.project(system()), projection.project(system(), projection.Limit(80, 2002, 0.1))
    assert course.early_releases == approx([0, free.population[1].sum() - 80])
    assert course.population[1] == approx(free.population[1] * 80 / free.population[1].sum())
    stay = course.stay_years[1, 0, 0]
    inside = course.population[0, 0, 0] * math.exp(-1 / stay) + 100 * stay * (1 - math.exp(-1 / stay))
    assert inside == approx(course.population[1, 0, 0])
    with pytest.raises(InputError, match=r"in 2002 .* allowed of 365"):
        projection.project(system(), projection.Limit(80, 2002, 1))


def test_aging_stays_within_a_group():
    classes = system(
        groups=["a", "a", "a", "b"], age_from=np.array([20, 25, 35, 22]), stay_years=np.array([[1.0] * 4, [2] * 4])
    )
    expected = [[0.5, 0.5, 0, 0], [0, 0.75, 0.25, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    assert projection.aging(classes, 2)[0] == approx(np.array(expected))
