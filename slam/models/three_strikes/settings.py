"""The keys of a three-strikes run file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from slam.errors import InputError
from slam.life_tables import LifeTableName
from slam.schema import Percent, setting
from slam.settings import RUN_FILE_VERSION, DataSettings, RunFile

Minimum = float | Literal["life"]


@dataclass(frozen=True)
class PolicySettings:
    minimum: Minimum = setting("life", "Years served for a third strike; 0 for no law.", 0, 200)
    coverage: Percent = setting(1.0, "The share of third and later admissions that the law reaches.", 0, 1)
    deterrence: Percent = setting(0.0, "The fall in reentry.", 0, 1)
    deters: Literal["all", "third_entries"] = setting(
        "all", "Whose reentry falls: all former prisoners', or only after two spells."
    )
    years: int = setting(100, "Years of the path to show.", 0, 200)


@dataclass(frozen=True)
class GridSettings:
    minimums: tuple[Minimum, ...] = setting(
        (10, 20, 30, 40, "life"), "Every combination is taken to its steady state.", 0, 200
    )
    coverages: tuple[float, ...] = setting((10, 30, 50, 70, 90, 100), "In percent.", 0, 100)
    deterrences: tuple[float, ...] = setting((0, 10, 20, 30, 40, 50), "In percent.", 0, 100)

    def __post_init__(self) -> None:
        if not 1 <= len(self.minimums) * len(self.coverages) * len(self.deterrences) <= 2000:
            raise InputError("the lists must make from 1 to 2,000 combinations.")


@dataclass(frozen=True)
class RateSettings:
    file: Path | None = setting(None, "Yearly rates by age.")
    population: float | None = setting(
        None, "Scale the baseline to this many prisoners; from records, by default those inside.", 1, 1e9
    )
    cohort_size: float | None = setting(
        None, "Instead: 15th birthdays a year. From records, it also gives the first-entry rate.", 1, 1e10
    )
    actual: Path | None = setting(None, "Today's prisoners, to compare with: `age`, `spell`, `population`.")
    life_table: LifeTableName = setting("ssa_2017", "Men's mortality, where the rates or records give none.")
    oldest_counted: int = setting(119, "The oldest age that results count. The paper's tables stop at 75.", 70, 119)
    window_years: int = setting(4, "The latest years of records to estimate from.", 2, 200)
    steps_a_year: int = setting(10, "Steps of age and time.", 4, 40)


@dataclass(frozen=True)
class StrikesSettings(RunFile):
    version: int = setting(RUN_FILE_VERSION, "The version of this format.", 1)
    title: str = setting("Three strikes", "Heads the workbook and figures.")
    label: str = setting("", "What is fitted, reconstructed or invented.")
    cost_by_age: dict[str, float] = setting(
        {},
        "A prisoner's yearly cost from each age on, as `{ 15 = 30000, 50 = 60000 }`. Illustrative if absent.",
        0,
        1e9,
    )
    policy: PolicySettings = setting(PolicySettings(), "The law.")
    grid: GridSettings = setting(GridSettings(), "Other laws to set beside it.")
    rates: RateSettings = setting(RateSettings(), "Today's system.")
    data: DataSettings = setting(
        DataSettings(), "Instead of `rates.file`: `files` of linked records, with the reading options of any run file."
    )
