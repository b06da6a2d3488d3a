"""`slam.contagion`."""

from typing import Unpack

from slam.api.public import public
from slam.models.contagion.keywords import CONTAGION, ContagionKeywords
from slam.models.contagion.run import run
from slam.report.results import ModelResult
from slam.runs.request import Data


@public(CONTAGION)
def contagion(data: Data = None, **options: Unpack[ContagionKeywords]) -> ModelResult:
    """Simulate imprisonment spreading through one network, under short sentences and long ones (Lum and others).

    This is a hypothesis about disparity in sentencing, not a forecast.

    Parameters
    ----------
    data : path or DataFrame, optional
        A run file, or your own network. With none, a synthetic population is used.

    Returns
    -------
    ModelResult
        Its table has, for each `month`, the share of people inside: `prevalence_short` and `prevalence_long`,
        and the ranges of runs `short_low`, `short_high`, `long_low` and `long_high`.

    Examples
    --------
    >>> len(slam.contagion(runs=2, years=1).table)
    13
    """
    return run(data, options)
