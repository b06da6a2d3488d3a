"""What the simulation shows beyond a projection: ages, and simulated people."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.forecast.groups import apportion
from slam.models.spac.simulation import AGES
from slam.months import month_labels
from slam.report.frames import whole
from slam.report.layout import Chart, Sheet, SheetTable
from slam.report.results import Projection
from slam.slam2.flows import Flows


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SpacProjection(Projection):
    """A `Projection` that has followed each person. It has no `curves`.

    Where the data has ages, `monthly` and `annual` also have `aged_50_plus`, `aged_60_plus` and `aged_70_plus`.

    Attributes
    ----------
    ages : DataFrame
        People by age at each `month`'s end: `aged_under_25`, `aged_25_to_29`, `aged_30_to_39`, `aged_40_to_49`,
        `aged_50_to_59`, `aged_60_to_69`, `aged_70_plus`. Empty if the data has no ages.
    """

    ages: pd.DataFrame
    _extract: Callable[[str, str], pd.DataFrame]

    def extract(self, kind: str, when: str) -> pd.DataFrame:
        """List the simulated people of one random run, from the projection's seed or else seed 0.

        Parameters
        ----------
        kind : {"population", "admissions", "exits"}
            Those inside on the date, or those who came or left in the year to it.
        when : str
            A month or a day, such as "2020-06".

        Returns
        -------
        DataFrame
            `simulated_id`, `admission_date`, `exit_date`, `exit_type`, `sentence_years`, `age`, `weight` (the
            people that a row stands for), and the grouping columns.
        """
        return self._extract(kind, when)


def age_frames(flows: Flows, expected: Floats, at_or_over: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Whole people in each band of age, which add up to `flows`; and those at or over 50, 60 and 70."""
    bands = -np.diff(np.vstack([expected, at_or_over[:, 1:]]), axis=0, append=0)
    people = np.array([apportion(total, shares) for total, shares in zip(flows.population, bands.T, strict=True)])
    names = [f"under_{AGES[0]}", *(f"{low}_to_{high - 1}" for low, high in pairwise(AGES)), f"{AGES[-1]}_plus"]
    ages = pd.DataFrame(whole(people), columns=[f"aged_{name}" for name in names])
    older = pd.DataFrame({f"aged_{age}_plus": ages.iloc[:, AGES.index(age) + 1 :].sum(axis=1) for age in (50, 60, 70)})
    ages.insert(0, "month", month_labels(flows.months))
    return ages, older


def age_sheets(projection: Projection, ages: pd.DataFrame) -> tuple[Sheet, ...]:
    if ages.empty:
        return ()
    older = projection.monthly.filter(regex="^month$|^aged_")
    chart = Chart(
        "Older people inside", SheetTable(older), "month", list(older.columns[1:]), "People", y_range=(0, None)
    )
    yearly = SheetTable(ages[ages["month"].isin(projection.annual["month"])])
    return (Sheet("Ages", "Population by age, at each fiscal year's end", [chart, yearly]),)
