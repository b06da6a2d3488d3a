"""`slam.recidivism` and `slam.fit_returns`."""

from typing import Unpack

from slam.api.public import public
from slam.keywords import File
from slam.models.recidivism.keywords import FIT_RETURNS, RECIDIVISM, CommandKeywords, FitKeywords, SystemKeywords
from slam.models.recidivism.run import run
from slam.report.results import ModelResult
from slam.runs.request import Data


@public(RECIDIVISM)
def recidivism(run_file: File | None = None, **options: Unpack[SystemKeywords]) -> ModelResult:
    """Project by year with returns to prison, and any limit on capacity (Baker and Lattimore).

    Parameters
    ----------
    run_file : path, optional
        With a `[system]`. With none, North Carolina from 1979 to 2000 is run.

    Returns
    -------
    ModelResult
        Its table has, in people for each `year`: `admissions`, `releases`, `population`, `first_admissions`,
        `returns` and `former_prisoners`. With a capacity, also `without_limit`, `early_releases`,
        `extra_admissions`, and the share `stays_shorter_by`.

    Examples
    --------
    >>> limited = slam.recidivism(capacity=18000, capacity_from=1986)
    >>> int(limited.table["population"].iloc[-1])
    18000
    """
    return run(run_file, options)


@public(FIT_RETURNS)
def fit_returns(data: Data, **options: Unpack[FitKeywords]) -> ModelResult:
    """Fit the split-lognormal model of returns to prison to follow-up data.

    Parameters
    ----------
    data : path or DataFrame
        A row for each person released: the time to their return or to the end of follow-up, and whether they
        returned; or their release and return dates.

    Returns
    -------
    ModelResult
        Its table has, for each group: `people`, `returns`, the share `ever_return`, and `mu` and `sigma` of the
        log of months outside; their standard errors `ever_return_error`, `mu_error` and `sigma_error`;
        `log_likelihood`; and the `largest_gap` between the fitted and observed shares.

    Examples
    --------
    >>> import pandas as pd
    >>> followed = pd.DataFrame({"months": [3, 5, 8, 12, 20] * 8 + [60] * 60, "returned": [1] * 40 + [0] * 60})
    >>> round(float(slam.fit_returns(followed).table["ever_return"][0]), 1)
    0.4
    """
    return run(data, options)


def project_or_fit(data: Data, **options: Unpack[CommandKeywords]) -> ModelResult:
    """For the command, which learns from its input which of the two is meant."""
    return run(data, options)
