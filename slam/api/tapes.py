"""The 1978 programs, on their own tapes. Running a job imports no pandas."""

from pathlib import Path

from slam.api.public import public
from slam.keywords import File
from slam.log import Log
from slam.report.written import Written


def _written(log: Log, *paths: Path) -> Written:
    return Written("", tuple(log.notes), tuple(log.warnings), paths)


@public()
def run_prbfct(folder: File) -> Written:
    """Run a PRBFCT job: TAPE1 (records) and TAPE2 (control) give TAPE3 (curves).

    Parameters
    ----------
    folder : path
        Holds the tapes.

    Returns
    -------
    Written

    Examples
    --------
    >>> slam.run_prbfct("fixtures/frozen/prbfct-1").paths[0].name
    'TAPE3'
    """
    from slam.io.tapes import prbfct

    log = Log()
    tape = prbfct.run_prbfct(Path(folder), log)
    return _written(log, tape)


@public()
def run_slam2(folder: File) -> Written:
    """Run a SLAM2 job: TAPE1 (curves), TAPE2 (records) and TAPE3 (control) give TAPE4 (the printout).

    Parameters
    ----------
    folder : path
        Holds the tapes.

    Returns
    -------
    Written

    Examples
    --------
    >>> slam.run_slam2("fixtures/frozen/slam2-1").paths[0].name
    'TAPE4'
    """
    from slam.io.tapes import slam2

    log = Log()
    tape = slam2.run_slam2(Path(folder), log)
    return _written(log, tape)


@public()
def convert(source: File, folder: File = "converted") -> Written:
    """Turn a job's tapes into CSV tables and a run file, or a run file into tapes. No file is written over.

    Parameters
    ----------
    source : path
        A folder of tapes, or a run file.
    folder : path, default "converted"
        Where to write.

    Returns
    -------
    Written

    Examples
    --------
    >>> [path.name for path in slam.convert("fixtures/frozen/slam2-1", "job").paths]
    ['curves.csv', 'cohorts.csv', 'actuals.csv', 'run.toml']
    """
    from slam.runs import converting

    log = Log()
    paths = converting.convert(Path(source), Path(folder), log)
    return _written(log, *paths)
