"""`slam.three_strikes`."""

from typing import Unpack

from slam.api.public import public
from slam.models.three_strikes.keywords import THREE_STRIKES, StrikesKeywords
from slam.models.three_strikes.run import run
from slam.report.results import ModelResult
from slam.runs.request import Data


@public(THREE_STRIKES)
def three_strikes(data: Data = None, **options: Unpack[StrikesKeywords]) -> ModelResult:
    """Show what mandatory terms do to a prison's size and age over decades (Schmertmann and others).

    Parameters
    ----------
    data : path, DataFrame, or a list of them, optional
        A run file, a table of rates, or stays that an id links. With none, Florida in 1993 is run.

    Returns
    -------
    ModelResult
        Its table has a row for each `year` of the law, and last the steady state. In people: `total`,
        `aged_50_plus`, `aged_60_plus`, `aged_70_plus`, `first_spell`, `second_spell`, `later_spells`,
        `under_the_law`, and any `older_not_counted`. In dollars: `yearly_cost`.

    Examples
    --------
    >>> slam.three_strikes(minimum=25, coverage=50, years=2).table["year"].tolist()
    [0, 1, 2, 'steady state']
    """
    return run(data, options)
