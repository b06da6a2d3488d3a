"""The [spac] section of a run file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from slam.life_tables import LifeTableName
from slam.schema import Month, Percent, setting


@dataclass(frozen=True)
class SpacSettings:
    adjustment: Literal["survival", "published"] = setting(
        "survival", "Learn stays from those inside too, or from exits alone as the paper does."
    )
    seed: int | None = setting(None, "Make one random run, instead of the expected value.", 0, 2**63)
    sample: Literal["third", "all"] = setting(
        "third", "In a random run: a third of recent admissions, or all at a third's weight."
    )
    violator_year_end: Month | None = setting(
        None, "Ends the year of technical violators to draw from; by default two years back."
    )
    life_table: LifeTableName = setting("us_2000", "A life table that ships with the package.")
    life_table_file: Path | None = setting(None, "Instead: `age` and `qx`, optionally `sex` and `race`.")
    mortality: Percent = setting(0.7, "Mortality in prison, as a share of the table's.", 0, 10)
    mortality_by_group: dict[str, float] = setting(
        {}, 'The same as a factor, for a sex, a race or both: `{ "white male" = 0.9 }`.', 0, 10
    )
