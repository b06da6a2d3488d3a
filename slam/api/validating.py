"""How far to trust a projection, and the models behind it."""

from typing import Unpack

from slam.api.public import public
from slam.keywords import BACKTEST, TRACK, File, Projecting
from slam.report.results import Audit, Backtest, Projection, Tracking
from slam.runs.auditing import audit_of
from slam.runs.backtesting import backtest_of
from slam.runs.request import Data
from slam.runs.settling import EXAMPLE, settle
from slam.runs.tracking import tracking_of

BACKTEST_MONTHS = 60


@public(BACKTEST)
def backtest(data: Data = None, **options: Unpack[Projecting]) -> Backtest:
    """Forecast again from every past date with three years of history, and score the forecasts.

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        Stays, rosters or counts; or one run file, or a workbook that `write_report` wrote.
        Several files of counts are scored as separate systems, and pooled. With none, the invented example is used.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> slam.backtest("counts.csv", months=36).accuracy["horizon_months"].tolist()
    [12, 24, 36]
    """
    return backtest_of(settle("backtest", data, options, EXAMPLE, BACKTEST_MONTHS))


@public(TRACK)
def track(saved: File | Projection, data: Data | Projection, **options: Unpack[Projecting]) -> Tracking:
    """Set an earlier forecast beside what happened, and explain how a new one differs.

    Parameters
    ----------
    saved : path or Projection
        The earlier forecast, as `save` wrote it or still in memory.
    data : path, DataFrame, a list of them, or Projection
        Newer data; or a later forecast, saved or in memory, which takes no options.

    Returns
    -------
    Tracking

    Examples
    --------
    >>> earlier = slam.project("counts.csv", as_of="2014-12")
    >>> slam.track(earlier, "counts.csv").monthly["month"].tolist()
    ['2015-12', '2016-12']
    """
    return tracking_of(saved, data, options)


def audit(folder: File | None = None) -> Audit:
    """Check the publications' tables cell by cell, or a printout of the 1978 program.

    Parameters
    ----------
    folder : path, optional
        A SLAM2 job, whose TAPE4 is compared with a fresh run of its TAPE1 to TAPE3. With none, every model is
        compared with its publication.

    Returns
    -------
    Audit

    Examples
    --------
    >>> slam.audit("fixtures/frozen/slam2-1").passed
    True
    """
    return audit_of(folder)
