"""Any result, to a file. A file is written whole or not at all, and never over an input."""

from pathlib import Path
from typing import TYPE_CHECKING

from slam.keywords import File
from slam.report.results import Result
from slam.runs import writing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_report(result: Result, path: File, template: File | None = None, kind: str | None = None) -> Path:
    """Write a result as an Excel workbook, or as a Word document.

    Parameters
    ----------
    result : any result but `Written`
        A projection gives the budget workbook, and a comparison adds its fiscal notes.
    path : path
        Ending in .xlsx; or in .docx, for a projection's written report or a comparison's fiscal note.
    template : path, optional
        Your agency's own Word file. A document takes its styles, page, header and footer.
    kind : {"report", "note"}, optional
        The document to write. A comparison's report is its baseline's, with a part on the bills.

    Returns
    -------
    Path
        Where it was written.

    Examples
    --------
    >>> slam.write_report(slam.project("counts.csv"), "budget.xlsx").name
    'budget.xlsx'
    """
    return writing.write_report(result, path, template, kind)


def plot(result: Result, path: File | None = None) -> "Figure":
    """Draw a result's charts.

    Parameters
    ----------
    result : any result but `Audit`, `DataCheck` and `Written`
        What to draw.
    path : path, optional
        Also save the picture here, as .png, .svg or .pdf.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> len(slam.plot(slam.project("counts.csv")).axes)
    2
    """
    return writing.plot(result, path)


def save(result: Result, path: File) -> Path:
    """Save a forecast to `track` later, or curves to use again as `curves`.

    Parameters
    ----------
    result : Projection, Comparison or CurveSet
        Of a comparison, the baseline is saved.
    path : path
        Ending in .json for a forecast, and .csv for curves.

    Returns
    -------
    Path
        Where it was written.

    Examples
    --------
    >>> saved = slam.save(slam.project("counts.csv", as_of="2014-12"), "forecast.json")
    >>> len(slam.track(saved, "counts.csv").monthly)
    2
    """
    return writing.save(result, path)
