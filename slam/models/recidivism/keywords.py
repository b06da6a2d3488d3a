"""The keywords of `slam.recidivism` and `slam.fit_returns`, and the flags of their command."""

from typing import Annotated

from slam.keywords import AnyRun, Keyword, ReadingData, Typed, Usage


class SystemKeywords(AnyRun, total=False):
    years: Annotated[int | None, Keyword("system.years", "Years to project.", typed=Typed.WHOLE)]
    capacity: Annotated[float | None, Keyword("system.capacity", "Beds available.", "BEDS", Typed.NUMBER)]
    capacity_from: Annotated[
        int | None, Keyword("system.capacity_from", "The first year of that limit.", "YEAR", Typed.WHOLE)
    ]


class FitKeywords(ReadingData, total=False):
    follow_up: Annotated[
        str | None, Keyword("fit.follow_up", 'How long those with no return were followed, as "3 years".', "TIME")
    ]
    time_unit: Annotated[
        str | None, Keyword("fit.time_unit", "The unit of bare times.", typed=("days", "months", "years"))
    ]


class CommandKeywords(FitKeywords, SystemKeywords, total=False):
    pass


_NOT_FOR_FOLLOW_UP = ("sentence_unit", "minimum_unit", "max_unusable", "strict")
RECIDIVISM = Usage(SystemKeywords)
FIT_RETURNS = Usage(FitKeywords, idle=_NOT_FOR_FOLLOW_UP)
COMMAND = Usage(CommandKeywords, idle=_NOT_FOR_FOLLOW_UP)
