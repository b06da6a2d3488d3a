"""`slam.spac`."""

from typing import Unpack

from slam.api.public import public
from slam.errors import InputError
from slam.keywords import Projecting
from slam.models.spac.keywords import SPAC
from slam.models.spac.results import SpacProjection
from slam.runs import flow
from slam.runs.request import Data
from slam.runs.settling import settle

__all__ = ["SpacProjection", "spac"]


@public(SPAC)
def spac(data: Data = None, **options: Unpack[Projecting]) -> SpacProjection:
    """Project by following each person, with ages and deaths, as Illinois SPAC does.

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        Stays or rosters, with sentences; or one run file. With none, an invented Illinois-like case is run.

    Returns
    -------
    SpacProjection

    Examples
    --------
    >>> projection = slam.spac(months=12, level=0)
    >>> bool(projection.ages.iloc[-1, 1:].sum() == projection.monthly["population"].iloc[-1])
    True
    """
    if options.get("model") not in (None, "spac"):
        raise InputError("spac runs the SPAC simulation. For another model, use `project`.")
    result = flow.project(settle("report", data, {**options, "model": "spac"}))
    assert isinstance(result, SpacProjection)
    return result
