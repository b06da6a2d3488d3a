"""The keywords of the public functions, each declared once.

Their signatures and docstrings, the commands' flags and the run file's keys all follow from these declarations.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from os import PathLike
from typing import TYPE_CHECKING, Annotated, TypedDict, get_args

if TYPE_CHECKING:
    from pandas import DataFrame

    from slam.report.results import CurveSet
    from slam.runs.cache import Cache

File = str | PathLike[str]
Progress = Callable[[str, float], None]  # what is being done, and the share finished


class Typed(Enum):
    """How a keyword is written at the command line."""

    TEXT = auto()
    WHOLE = auto()
    PEOPLE = auto()  # a whole number, perhaps with commas
    NUMBER = auto()
    PERCENT = auto()
    FLAG = auto()
    ON_OR_OFF = auto()
    REPEATED = auto()
    NAMES = auto()  # repeated, or parted by commas
    PAIRS = auto()  # NAME=VALUE, repeated
    ALTERNATIVES = auto()  # NAME=VALUE, where a name may have several values
    NEVER = auto()


@dataclass(frozen=True)
class Keyword:
    key: str | None  # in the run file, as "data.as_of"
    help: str
    metavar: str | None = None
    typed: Typed | tuple[str, ...] = Typed.TEXT  # or the choices
    flag: str | None = None  # if not the keyword's own name


@dataclass(frozen=True)
class Usage:
    """The keywords of one function and its command. Released programs may pass those that it cannot use."""

    keywords: type  # a TypedDict
    refused: Mapping[str, str] = field(default_factory=dict)  # those that would mislead, each with the reason
    idle: Sequence[str] = ()  # those that do not bear on the result, and get a warning

    @property
    def declared(self) -> dict[str, Keyword]:
        return {name: get_args(hint)[1] for name, hint in self.keywords.__annotations__.items()}

    @property
    def types(self) -> dict[str, object]:
        hints = {name: get_args(hint)[0] for name, hint in self.keywords.__annotations__.items()}
        return {name: getattr(hint, "__forward_arg__", hint) for name, hint in hints.items()}


_UNITS = ("years", "months", "days", "packed")
_DATE_FORMS = ("month-first", "day-first", "year-first", "excel", "excel-1904", "sas", "r")


class AnyRun(TypedDict, total=False):
    settings: Annotated[
        Mapping[str, object] | None,
        Keyword(
            None, 'Any other keys of a run file, by section: `{"budget": {"cost_per_day": 90}}`.', typed=Typed.NEVER
        ),
    ]
    progress: Annotated[
        Progress | None, Keyword(None, "Called with a task's name and the share done, from 0 to 1.", typed=Typed.NEVER)
    ]


class ReadingData(AnyRun, total=False):
    as_of: Annotated[
        str | None, Keyword("data.as_of", "Use nothing later than this month. By default it is inferred.", "YYYY-MM")
    ]
    by: Annotated[
        str | Sequence[str] | None, Keyword("data.by", "Columns whose groups are also shown.", "COLUMN", Typed.NAMES)
    ]
    where: Annotated[
        Mapping[str, str | float | Sequence[str | float]] | None,
        Keyword("data.where", "Keep only the rows with these values.", "COLUMN=VALUE", Typed.ALTERNATIVES),
    ]
    columns: Annotated[
        Mapping[str, str] | None,
        Keyword(
            "data.columns",
            "The header for a role. A+B adds two columns, and an empty header ignores the role.",
            "ROLE=HEADER",
            Typed.PAIRS,
            "column",
        ),
    ]
    sheet: Annotated[str | Sequence[str] | None, Keyword("data.sheet", "The sheets to read.", "NAME", Typed.REPEATED)]
    dates: Annotated[str | None, Keyword("data.dates", "How to read ambiguous dates.", typed=_DATE_FORMS)]
    decimal: Annotated[str | None, Keyword("data.decimal", "The decimal mark.", typed=("point", "comma"))]
    encoding: Annotated[
        str | None, Keyword("data.encoding", "The text encoding, if not Unicode or Windows-1252.", "NAME")
    ]
    sentence_unit: Annotated[str | None, Keyword("data.sentence_unit", "The unit of bare sentences.", typed=_UNITS)]
    minimum_unit: Annotated[
        str | None, Keyword("data.minimum_unit", "The unit of bare mandatory minimums.", typed=_UNITS)
    ]
    expect: Annotated[
        int | None,
        Keyword(
            "data.expect",
            "Your official count. It picks the reading that opens within 0.5% of it.",
            "PEOPLE",
            Typed.PEOPLE,
        ),
    ]
    header: Annotated[int | str | None, Keyword("data.header", "The header's row, or its rows, as 4-6.", "ROWS")]
    cells: Annotated[str | None, Keyword("data.cells", "Read only this range, as A16:BM48.", "RANGE")]
    repeats: Annotated[
        str | None,
        Keyword(
            "data.repeats", "Add the counts that share a date and a group, or keep the last.", typed=("add", "last")
        ),
    ]
    absent: Annotated[
        str | None,
        Keyword(
            "data.absent",
            "A site with no row on the day of the count is empty, or keeps its last figure of the month.",
            typed=("empty", "last"),
        ),
    ]
    count_rows: Annotated[
        bool | None, Keyword("data.count_rows", "A row is one person on one date: count them.", typed=Typed.FLAG)
    ]
    scale: Annotated[
        float | None, Keyword("data.scale", "The people that a count of 1 stands for, as 1000.", "NUMBER", Typed.NUMBER)
    ]
    max_unusable: Annotated[
        str | None,
        Keyword("data.max_unusable", "Stop past this share of unusable rows; by default 5%.", "PERCENT", Typed.PERCENT),
    ]
    strict: Annotated[bool | None, Keyword("data.strict", "Stop at any unusable row.", typed=Typed.FLAG)]


class Projecting(ReadingData, total=False):
    months: Annotated[
        int | None,
        Keyword("projection.months", "Months ahead; by default 120, or 60 in a backtest.", typed=Typed.WHOLE),
    ]
    fiscal_year_start: Annotated[
        int | None,
        Keyword(
            "projection.fiscal_year_start",
            "The fiscal year's first month, 1 to 12; by default 7.",
            "MONTH",
            Typed.WHOLE,
        ),
    ]
    capacity: Annotated[float | None, Keyword("budget.capacity", "Beds available.", "BEDS", Typed.NUMBER)]
    level: Annotated[
        float | None,
        Keyword(
            "projection.level",
            "The percentage of outcomes that the range should hold; by default 80, and 0 for no range.",
            "PERCENT",
            Typed.NUMBER,
        ),
    ]
    admissions: Annotated[
        "File | DataFrame | None",
        Keyword(
            "admissions.file",
            "auto, last-year, average, damped-trend, or a table of your own admissions.",
            "METHOD|FILE",
        ),
    ]
    shocks: Annotated[
        Mapping[str, str] | None,
        Keyword(
            "projection.shocks",
            "Treat the change at a month, or in a span such as 2020-03..2021-02, as temporary, lasting or ordinary.",
            "MONTHS=READING",
            Typed.PAIRS,
            "shock",
        ),
    ]
    forecasters: Annotated[
        Sequence[object] | None,
        Keyword(
            "projection.forecasters",
            "Calibrate to the average of these forecasts: default, slam2, no_change, recent_growth, turnover, "
            "long_run, or in Python your own (see PopulationPast). slam2 alone is the plain 1978 method.",
            "NAME",
            Typed.NAMES,
            "forecaster",
        ),
    ]
    enacted: Annotated[
        File | Sequence[File] | None,
        Keyword("enacted", "A scenario that is already law, for the baseline to include.", "LAW.toml", Typed.REPEATED),
    ]
    curves: Annotated[
        "File | DataFrame | CurveSet | None", Keyword("curves.file", "Use saved or supplied curves.", "FILE")
    ]
    estimator: Annotated[
        str | None,
        Keyword("curves.method", "How to estimate curves from records.", typed=("product-limit", "q-over-r")),
    ]
    model: Annotated[
        str | None, Keyword("model", "Follow curves, which is the default, or each person.", typed=("slam", "spac"))
    ]
    seed: Annotated[
        int | None,
        Keyword("spac.seed", "For SPAC: make one random run. The same seed gives the same result.", typed=Typed.WHOLE),
    ]
    adjustment: Annotated[
        str | None,
        Keyword(
            "spac.adjustment",
            "For SPAC: learn from those inside too, or from exits alone.",
            typed=("survival", "published"),
        ),
    ]
    case: Annotated[
        str | None, Keyword(None, "With no input, the Florida case to run: reconstructed or unfitted.", "NAME")
    ]
    whole_years: Annotated[
        bool | None,
        Keyword(
            "projection.whole_years",
            "Run on to a fiscal year's end, and count the first year's actual months. A workbook always does.",
            typed=Typed.FLAG,
        ),
    ]
    previous: Annotated[
        File | None, Keyword("previous", "Show a saved forecast beside this one, and why it moved.", "FORECAST.json")
    ]
    cache: Annotated[
        "Cache | None", Keyword(None, "Where to keep what is read and forecast, for later calls.", typed=Typed.NEVER)
    ]


_OF_A_BUDGET = ("capacity", "whole_years", "previous")
_TOTAL_ONLY = "only the total is scored. Choose a group with `where`"
PROJECT = Usage(Projecting)
_NO_CURVES = "the SPAC simulation follows people, and has no curves"
CURVES = Usage(Projecting, refused={"seed": _NO_CURVES, "adjustment": _NO_CURVES}, idle=("level", *_OF_A_BUDGET))
CHECK = Usage(Projecting, idle=("months", "level", *_OF_A_BUDGET))
BACKTEST = Usage(Projecting, refused={"by": _TOTAL_ONLY}, idle=_OF_A_BUDGET)
TRACK = Usage(Projecting, refused={"by": _TOTAL_ONLY}, idle=("level", *_OF_A_BUDGET))
