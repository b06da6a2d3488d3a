"""The keys of a recidivism run file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from slam.schema import setting
from slam.settings import RUN_FILE_VERSION, DataSettings, RunFile


@dataclass(frozen=True)
class SystemSettings:
    start_year: int | None = setting(None, "The year whose population `classes` holds.", 1800, 2300)
    years: int = setting(20, "Years to project.", 1, 200)
    classes: Path | None = setting(None, "A row for each group and age class.")
    population: Path | None = setting(None, "The general population: `year`, `population`, and the class.")
    releases: Path | None = setting(None, "Earlier release cohorts: `year`, `releases`.")
    capacity: float | None = setting(None, "The most people that may be held.", 1, 1e9)
    capacity_from: int | None = setting(
        None, "The limit's first year; by default the first that is projected.", 1800, 2500
    )
    shortest_stay_months: float = setting(1.0, "A limit that needs shorter mean stays is refused.", 0.01, 120)


@dataclass(frozen=True)
class FitSettings:
    time_unit: Literal["days", "months", "years"] | None = setting(None, "The unit of times whose header names none.")
    follow_up: str | None = setting(None, 'How long those with no time were followed, such as `"1095 days"`.')


@dataclass(frozen=True)
class RecidivismSettings(RunFile):
    version: int = setting(RUN_FILE_VERSION, "The version of this format.", 1)
    title: str = setting("Recidivism and capacity", "Heads the workbook and figures.")
    label: str = setting("", "What is fitted, reconstructed or invented.")
    system: SystemSettings = setting(SystemSettings(), "What to project.")
    data: DataSettings = setting(
        DataSettings(), "Instead: follow-up `files` to fit, with `by` and the reading options of any run file."
    )
    fit: FitSettings = setting(FitSettings(), "How to read their times.")
