"""From data to a projection."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from slam.api.public import public
from slam.keywords import CHECK, CURVES, PROJECT, File, Projecting
from slam.report.results import CurveSet, DataCheck, Projection
from slam.report.written import Written
from slam.runs import flow
from slam.runs.checking import check_of
from slam.runs.estimating import curves_of
from slam.runs.new_run_file import start_run_file
from slam.runs.request import Data
from slam.runs.settling import EXAMPLE, settle


@public(PROJECT)
def project(data: Data = None, **options: Unpack[Projecting]) -> Projection:
    """Project the population month by month, with its range and its budget.

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        Stays, rosters or counts; or one run file, or a workbook that `write_report` wrote.
        With none, Florida's case of 1978 is run.

    Returns
    -------
    Projection

    Examples
    --------
    >>> projection = slam.project(months=12)
    >>> projection.as_of, projection.opening
    ('1978-06', 19881)
    >>> len(projection.monthly)
    12
    """
    return flow.project(settle("report", data, options))


@public(CURVES)
def estimate_curves(data: Data = None, **options: Unpack[Projecting]) -> CurveSet:
    """Estimate the chance of still being inside after each month, and time served, by class of sentence.

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        Stays, rosters or counts; or one run file, or a workbook that `write_report` wrote.
        With none, Florida's curves of 1978 are given.

    Returns
    -------
    CurveSet

    Examples
    --------
    >>> curves = slam.estimate_curves("stays.csv")
    >>> curves.time_served["class"].iloc[-1]
    'overall'
    >>> projection = slam.project("counts.csv", curves=curves)
    """
    return curves_of(settle("curves", data, options))


@public(CHECK)
def check(data: Data = None, **options: Unpack[Projecting]) -> DataCheck:
    """Show how the data is read, and what becomes of each row, without projecting.

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        Stays, rosters or counts; or one run file, or a workbook that `write_report` wrote.
        With none, the invented example is read.

    Returns
    -------
    DataCheck

    Examples
    --------
    >>> slam.check("counts.csv", where={"group": "drug"}).rows["outcome"].tolist()
    ['used', 'left out by --where']
    """
    return check_of(settle("check", data, options, EXAMPLE))


@public(PROJECT)
def init(files: File | Sequence[File] = (), path: File = "run.toml", **options: Unpack[Projecting]) -> Written:
    """Write a run file that keeps these options, with every key explained. No file is written over.

    Parameters
    ----------
    files : path or list of paths, optional
        The data. With none, an invented example is written beside the run file: `stays.csv`, `counts.csv`
        and `bill.toml`; and in the folder `stages`, one with parole, probation and jail.
    path : path, default "run.toml"
        Where to write.

    Returns
    -------
    Written

    Examples
    --------
    >>> written = slam.init("stays.csv", "budget.toml", months=60)
    >>> len(slam.project(written.paths[0]).monthly)
    60
    """
    return start_run_file(files, Path(path), options)
