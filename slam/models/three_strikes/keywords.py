"""The keywords of `slam.three_strikes`, and the flags of its command."""

from typing import Annotated

from slam.keywords import Keyword, ReadingData, Typed, Usage


class StrikesKeywords(ReadingData, total=False):
    minimum: Annotated[
        float | str | None,
        Keyword(
            "policy.minimum", "The term for a third strike, in years; by default life, and 0 for no law.", "YEARS|life"
        ),
    ]
    coverage: Annotated[
        float | str | None,
        Keyword(
            "policy.coverage",
            "The percentage of third and later admissions that it reaches; by default 100.",
            "PERCENT",
        ),
    ]
    deterrence: Annotated[
        float | str | None,
        Keyword("policy.deterrence", "The percentage by which reentry falls; by default 0.", "PERCENT"),
    ]
    deters: Annotated[
        str | None, Keyword("policy.deters", "Whose reentry falls; by default all.", typed=("all", "third-entries"))
    ]
    years: Annotated[
        int | None, Keyword("policy.years", "Years of the path to show; by default 100.", typed=Typed.WHOLE)
    ]
    population: Annotated[
        float | None, Keyword("rates.population", "Scale today's prisons to this many people.", typed=Typed.NUMBER)
    ]


THREE_STRIKES = Usage(StrikesKeywords, refused={"by": "the life table has no groups. Choose one with `where`"})
