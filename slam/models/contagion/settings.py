"""The keys of a contagion run file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from slam.schema import Percent, setting
from slam.settings import RUN_FILE_VERSION, DataSettings, RunFile


@dataclass(frozen=True)
class PopulationSettings:
    founders: int = setting(1500, "The first generation.", 50, 10_000)
    seed: int = setting(
        0, "Starts the population's draws. It is apart from the runs' seed, so that they share one network.", 0, 2**63
    )
    first_year: int = setting(
        150, "The year in which the runs begin. Earlier ones only settle the population.", 0, 3000
    )
    mutual_friends: bool = setting(False, "Whether a friendship also runs from the one chosen to the chooser.")
    mutual_share: Percent = setting(0.0, "Or else the share of friendships that do.", 0, 1)


@dataclass(frozen=True)
class SentenceSettings:
    short_mean: float = setting(14.0, "Months.", 1, 240)
    short_median: int = setting(10, "Months.", 1, 240)
    long_mean: float = setting(17.0, "Months.", 1, 240)
    long_median: int = setting(12, "Months.", 1, 240)


@dataclass(frozen=True)
class RunSettings:
    runs: int = setting(250, "Runs for each length of sentence.", 1, 10_000)
    seed: int = setting(0, "Starts the runs' draws.", 0, 2**63)
    years: int | None = setting(None, "By default 50, or 25 from the California start.", 1, 150)
    start: Literal["equal", "california"] = setting(
        "equal", "1% inside under both sentences; or 0.15% and 1%, as in 1986."
    )
    transmission: bool = setting(True, "Whether imprisonment spreads along ties.")
    spontaneous: float | None = setting(
        None,
        "The monthly chance of entering unprompted: 1.7e-5, or with no transmission what gives 3% under long "
        "sentences.",
        0,
        0.1,
    )
    youngest: int = setting(15, "The age from which people can be imprisoned.", 0, 60)
    level: Percent = setting(0.8, "The share of runs that the range holds.", 0.01, 1)


@dataclass(frozen=True)
class ContagionSettings(RunFile):
    version: int = setting(RUN_FILE_VERSION, "The version of this format.", 1)
    title: str = setting("Incarceration as contagion", "Heads the workbook and figures.")
    label: str = setting(
        "A hypothesis about sentencing disparity: not a forecast, and not a claim about any group's behavior.",
        "Shown wherever results are.",
    )
    survey: Path | None = setting(
        None, "Your own `relation`, `women`, `men`: the chance of passing it on during one sentence."
    )
    population: PopulationSettings = setting(PopulationSettings(), "The network.")
    sentences: SentenceSettings = setting(SentenceSettings(), "The two distributions that are compared.")
    simulation: RunSettings = setting(RunSettings(), "The runs.")
    data: DataSettings = setting(DataSettings(), "`files`: your own network, instead of the synthetic one.")
