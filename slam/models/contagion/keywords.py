"""The keywords of `slam.contagion`, and the flags of its command."""

from typing import Annotated

from slam.keywords import AnyRun, Keyword, Typed, Usage


class ContagionKeywords(AnyRun, total=False):
    runs: Annotated[
        int | None, Keyword("simulation.runs", "Runs for each length of sentence; by default 250.", typed=Typed.WHOLE)
    ]
    seed: Annotated[
        int | None,
        Keyword(
            "simulation.seed", "Start the random draws here. The same seed gives the same result.", typed=Typed.WHOLE
        ),
    ]
    years: Annotated[
        int | None,
        Keyword("simulation.years", "Years to simulate; by default 50, or 25 for California.", typed=Typed.WHOLE),
    ]
    start: Annotated[
        str | None,
        Keyword(
            "simulation.start",
            "1% inside under both sentences, or California's shares of 1986.",
            typed=("equal", "california"),
        ),
    ]
    transmission: Annotated[
        bool | None,
        Keyword(
            "simulation.transmission", "Without it, the control: entry is only spontaneous.", typed=Typed.ON_OR_OFF
        ),
    ]
    spontaneous: Annotated[
        float | None,
        Keyword(
            "simulation.spontaneous", "The monthly chance of entering unprompted, from 0 to 1.", "CHANCE", Typed.NUMBER
        ),
    ]
    level: Annotated[
        float | None,
        Keyword(
            "simulation.level", "The percentage of runs that the ranges hold; by default 80.", "PERCENT", Typed.NUMBER
        ),
    ]
    case: Annotated[
        str | None,
        Keyword(
            None,
            "With no input: the defaults, or the case that is calibrated to the paper's levels.",
            typed=("unfitted", "calibrated"),
        ),
    ]


CONTAGION = Usage(ContagionKeywords)
