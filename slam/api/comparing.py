"""Bills, and their price."""

from collections.abc import Mapping, Sequence
from typing import Unpack

from slam.api.public import list_keywords, public
from slam.errors import InputError
from slam.keywords import PROJECT, Projecting
from slam.policy.levers.base import Lever
from slam.policy.levers.reference import lever_keywords
from slam.policy.scenario import Scenario
from slam.report.results import Comparison, Projection
from slam.runs import flow
from slam.runs.request import Data, items_of
from slam.runs.settling import Scenarios, settle
from slam.schema import load


def lever(kind: str, *, start: str | None = None, **keys: object) -> Lever:
    """Describe one change in the law, with the keys of a scenario file's `[[lever]]`.

    Parameters
    ----------
    kind : str
        What the lever does. Each key says which kinds take it.
    start : str, optional
        Its first month, such as "2020-07"; by default the first that is projected. A file calls it `from`.

    Returns
    -------
    Lever
        To pass to `scenario` or `compare`.

    Examples
    --------
    >>> diversion = slam.lever("admissions", change="-10%", where={"offense_group": "drug"})
    >>> bool(slam.compare("stays.csv", diversion).monthly["difference"].iloc[-1] < 0)
    True
    """
    return load(Lever, {"kind": kind, "from": start, **keys}, "lever")


list_keywords(lever, *lever_keywords())


def scenario(
    *levers: Lever | Sequence[Lever],
    name: str = "",
    description: str = "",
    returns: Mapping[str, object] | None = None,
    cost: Sequence[Mapping[str, object]] = (),
    revenue: Sequence[Mapping[str, object]] = (),
) -> Scenario:
    """Put together the levers of one bill.

    Parameters
    ----------
    *levers : Lever
        From `lever`. They act together.
    name : str, optional
        Its name in the results.
    description : str, optional
        A sentence for the fiscal note.
    returns : dict, optional
        Count the returns to prison that it brings: `within_one_year` and `within_three_years`, as "40%". Or give
        the `ever_return`, `mu` and `sigma` that `fit_returns` estimates.
    cost, revenue : list of dict, optional
        Those apart from beds, each with a `name`, an `amount`, `per` ("once", "year" or "case") and a `payer`.

    Returns
    -------
    Scenario
        To pass to `compare`.

    Examples
    --------
    >>> bill = slam.scenario(slam.lever("admissions", change="-5%"), slam.lever("time_served", change="-1 month"))
    >>> slam.compare("stays.csv", bill).levers["lever"].unique().tolist()
    ['1. admissions', '2. time served', 'interaction', 'total']
    """
    each = [one for given in levers for one in items_of(given)]
    keys = {"name": name, "description": description, "returns": returns, "cost": cost, "revenue": revenue}
    return load(Scenario, {"lever": each, **keys})


@public(PROJECT)
def compare(data: Data = None, scenarios: Scenarios = (), **options: Unpack[Projecting]) -> Comparison:
    """Price scenarios in beds and dollars, against the baseline that `project` gives.

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        Stays, rosters or counts; or one run file, or a workbook that `write_report` wrote.
        With none, Florida's case of 1978 is the baseline, unless the levers are of kind "cases", which need none.
    scenarios : path, scenario, lever, or a list of them
        Each is priced on its own. They replace any that the run file names.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> comparison = slam.compare("stays.csv", "bill.toml", months=60)
    >>> comparison.monthly.columns.tolist()
    ['month', 'baseline', 'scenario', 'difference', 'low', 'high']
    """
    result = flow.run(settle("report", data, options, scenarios=scenarios or ()))
    if not isinstance(result, Comparison):
        raise InputError("There is no scenario to compare. Give one with --scenario bill.toml.")
    return result


@public(PROJECT)
def run(data: Data = None, scenarios: Scenarios = (), **options: Unpack[Projecting]) -> Projection | Comparison:
    """Do what `slam report` does: project, and price any scenarios that are given or that the run file names.

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        Stays, rosters or counts; or one run file, or a workbook that `write_report` wrote.
        With none, Florida's case of 1978 is run.
    scenarios : path, scenario, lever, or a list of them, optional
        They replace any that the run file names.

    Returns
    -------
    Projection or Comparison
        A comparison if there is any scenario.

    Examples
    --------
    >>> type(slam.run("counts.csv")).__name__
    'Projection'
    """
    return flow.run(settle("report", data, options, scenarios=scenarios or ()))
