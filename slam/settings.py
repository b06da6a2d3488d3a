"""Every key of a run file, with its default and its meaning. docs/run-file.md is made from these."""

from dataclasses import MISSING, dataclass, field, replace
from pathlib import Path
from typing import Literal

from slam.errors import InputError
from slam.models.spac.settings import SpacSettings
from slam.months import month_number
from slam.prbfct.classes import FLORIDA_BOUNDS
from slam.schema import Month, Percent, setting

RUN_FILE_VERSION = 1
MAX_MONTHS = 2400
MAX_GROUPS = 1000
SMALLEST_GROUP = 10

DateForm = Literal["month_first", "day_first", "year_first", "excel", "excel_1904", "sas", "r"]
AdmissionMethod = Literal[
    "auto", "last_year", "average", "damped_trend", "regression", "equation", "rate", "given", "factors"
]
ModelName = Literal["slam", "spac"]  # those that make a monthly projection
StageKind = Literal["prison", "jail", "supervision"]
SentenceUnit = Literal["years", "months", "days", "packed"]


def shock_months(key: str) -> tuple[int, int | None]:
    """`2020-03`, or `2020-03..2021-02`."""
    first, _, last = key.partition("..")
    if last and month_number(last) < month_number(first):
        raise InputError(f"the shock '{key}' ends before it begins. Swap its months.")
    return month_number(first), month_number(last) if last else None


@dataclass(frozen=True)
class DataSettings:
    files: tuple[Path, ...] = setting((), "Files of records, or of counts.")
    cohorts: Path | None = setting(None, "Instead of `files`: counts by class and month of admission.")
    as_of: Month | None = setting(None, "The last month of data to use. Inferred if absent.")
    start: Month | None = setting(None, "An earlier month to simulate from, as 1978 did from 1973.")
    recorded_until: Month | None = setting(None, "The last month that `cohorts` covers, if not its last row's.")
    by: tuple[str, ...] = setting((), "Columns whose groups are projected beside the total.")
    sheet: tuple[str, ...] = setting((), "The sheets to read, where a workbook has several with data.")
    columns: dict[str, str] = setting(
        {}, 'The header for a role, as `{ admission_date = "Rcvd" }`. `"A+B"` adds two columns.'
    )
    where: dict[str, tuple[str | float, ...]] = setting(
        {}, 'Keep only the rows with these values, as `{ state = "Ohio", sex = ["F", "X"] }`.'
    )
    dates: DateForm | None = setting(None, "How to read dates that are ambiguous.")
    sentence_unit: SentenceUnit | None = setting(None, "The unit of bare sentences.")
    minimum_unit: SentenceUnit | None = setting(None, "The unit of bare mandatory minimums.")
    decimal: Literal["point", "comma"] | None = setting(None, "The decimal mark, where it is ambiguous.")
    encoding: str | None = setting(None, "The text encoding, if not Unicode or Windows-1252.")
    expect: int | None = setting(
        None, "Your official count. It picks the reading that opens within 0.5% of it.", 1, 1e9
    )
    header: int | str | None = setting(
        None, 'The header\'s row as a spreadsheet numbers it, or its rows, as `"4-6"`.', 1
    )
    cells: str | None = setting(None, 'Read only this range, as `"A16:BM48"`.')
    repeats: Literal["add", "last"] | None = setting(
        None, "Add the counts that share a date and a group, or keep the last."
    )
    absent: Literal["empty", "last"] | None = setting(
        None, "A site with no row on the day of the count is empty, or keeps its last figure of the month."
    )
    count_rows: bool = setting(False, "A row is one person on one date, so the population is the number of rows.")
    scale: float | None = setting(None, "The people that a count of 1 stands for, as 1000 for thousands.", 1e-6, 1e9)
    max_unusable: Percent = setting(0.05, "The share of unusable rows past which the run stops.", 0, 1)
    strict: bool = setting(False, "Stop at any unusable row.")

    @property
    def sole_values(self) -> list[str]:
        """Those that `where` keeps alone in their column, in lower case. One may be a stage."""
        return [str(values[0]).casefold() for values in self.where.values() if len(values) == 1]


@dataclass(frozen=True)
class ProjectionSettings:
    months: int = setting(120, "Months to project after the last month of data.", 1, MAX_MONTHS)
    fiscal_year_start: int = setting(7, "The fiscal year's first month.", 1, 12)
    whole_years: bool = setting(
        False, "Run on to a fiscal year's end, and count the first year's actual months. A workbook always does."
    )
    short_range_years: int = setting(5, "Fiscal years in the workbook's short-range tables.", 0, 200)
    level: float = setting(80.0, "The percentage of outcomes that the range should hold; 0 for no range.", 0, 99.9)
    rounding: Literal["running", "monthly"] = setting(
        "running", "Round the running total of admissions, or each month's as in 1978."
    )
    shocks: dict[str, Literal["temporary", "lasting", "ordinary"]] = setting(
        {},
        'How to treat a shock, by its first month or its span: `{ "2020-03..2021-02" = "lasting" }`. `all` can be '
        "`ordinary`.",
    )
    forecasters: tuple[str, ...] = setting(
        (),
        "Calibrate to the average of these forecasts: `default`, `slam2`, `no_change`, `recent_growth`, `turnover`, "
        "`long_run`. `slam2` alone is the plain 1978 method.",
    )

    def __post_init__(self) -> None:
        for key, reading in self.shocks.items():
            if (key, reading) != ("all", "ordinary"):
                shock_months(key)
        if 0 < self.level < 1:  # a share can only have been meant
            object.__setattr__(self, "level", round(100 * self.level, 9))


@dataclass(frozen=True)
class CurveSettings:
    file: Path | None = setting(None, "Saved or supplied curves, used instead of estimating.")
    method: Literal["product_limit", "q_over_r"] = setting("product_limit", "The estimator for records.")
    window_months: int = setting(36, "Months of experience, ending at `as_of`.", 1, MAX_MONTHS)
    fiscal_years: tuple[int, ...] = setting(
        (), "Instead: the first and last fiscal year, by the years they end in.", 1850, 2300
    )
    classes: tuple[str | float, ...] = setting(FLORIDA_BOUNDS, "The top of each class of terms, in years.")
    release_type: str | None = setting(None, "Leave out stays that ended in any other way.")
    weights: Literal["none", "florida", "inverse"] = setting("none", "Weights by year of admission.")
    weights_file: Path | None = setting(None, "Instead: your own `year`, with `weight` or `admissions`.")


@dataclass(frozen=True)
class AdmissionSettings:
    method: AdmissionMethod = setting("auto", "How future admissions are found.")
    file: Path | None = setting(None, "`fiscal_year` or `month`, with `admissions` and any predictors.")
    predictors: tuple[str, ...] = setting(
        (),
        "Columns of `file` to regress on. With `equation`, the fit is only shown. For `rate`: the population at risk.",
    )
    years: int = setting(3, "For `average` and `rate`: how many recent years.", 1, 50)
    fit_years: tuple[int, ...] = setting((), "The first and last fiscal year to fit.", 1850, 2300)
    intercept: float = setting(0.0, "For `equation`: the constant.")
    coefficients: dict[str, float] = setting({}, "For `equation`: each column's coefficient.")
    class_mix: Literal["pooled", "by_month"] = setting(
        "pooled", "The base year's mix of classes as a whole, or month by month as in 1978."
    )


@dataclass(frozen=True)
class DelaySettings:
    from_: Month = setting(MISSING, "The first month whose releases are delayed.")
    shares: tuple[float, ...] = setting(MISSING, "Shares released on time, a month late, and so on.", 0, 1)
    first_month_shares: tuple[float, ...] = setting((), "The same for the first month, if it differs.", 0, 1)


@dataclass(frozen=True)
class ShiftSettings:
    from_: Month = setting(MISSING, "The first month of the rule.")
    until: Month = setting(MISSING, "Its last month.")
    share: Percent = setting(0.4, "Releases moved back when a month opens on a day off.", 0, 1)
    holidays: tuple[Literal["new_year", "labor_day"], ...] = setting(
        ("new_year", "labor_day"), "Days off beside weekends."
    )


@dataclass(frozen=True)
class AdjustmentSettings:
    status_factor: float = setting(1.0, "Scales the opening stock to the official count.", 0, 1e6)
    admission_factors: tuple[float, ...] = setting(
        (), "Scales each year's admissions from `start`; past the data, the base year's.", 0, 1e6
    )
    delay: DelaySettings | None = setting(None, "A delay of releases, like the gain-time change of 1978.")
    calendar_shift: ShiftSettings | None = setting(None, "Early release before weekends and holidays.")


@dataclass(frozen=True)
class ActualSettings:
    file: Path | None = setting(None, "`month`, with any of `population`, `contract_beds`, `backlog`.")
    zero_base: bool = setting(True, "Restart the projection from the last actual count.")
    backlog_weeks: float = setting(0.0, "The jail backlog, in weeks of admissions.", 0, 520)


@dataclass(frozen=True)
class BudgetSettings:
    """Once any price is given, what is left out is not counted. With none, all are placeholders, marked as such."""

    capacity: float | None = setting(None, "Beds in the department's own institutions.", 0, 1e9)
    capacity_by_group: dict[str, dict[str, float]] = setting(
        {}, "Instead, where beds are not interchangeable: `{ sex = { male = 1200, female = 150 } }`.", 0, 1e9
    )
    cost_per_day: float | None = setting(None, "Full operating cost of a person for a day.", 0, 1e6)
    marginal_cost_per_day: float | None = setting(
        None, "What one more person costs in a unit that is already open.", 0, 1e6
    )
    unit_beds: int | None = setting(None, "Beds in a housing unit, the step in which prisons open and close.", 1, 1e6)
    contract_cost_per_day: float | None = setting(None, "The price of a contract bed for a day.", 0, 1e6)
    construction_cost_per_bed: float | None = setting(None, "The cost of building a bed.", 0, 1e9)
    lead_years: float | None = setting(
        None, "Years from the decision to build to the opening; 1.5 is 18 months.", 0, 20
    )
    inflation: Percent | None = setting(None, "Yearly growth of all costs after the first year.", -0.5, 1)
    illustrative: bool = setting(False, "Mark these figures as invented.")
    end_crowding: bool = setting(False, "Price the beds that would end today's excess over capacity.")
    highest_of: int | None = setting(None, "Head a bill's note with the highest of its first so many years.", 1, 200)

    def __post_init__(self) -> None:
        if len(self.capacity_by_group) > 1 or not all(self.capacity_by_group.values()):
            raise InputError("capacity_by_group takes one column, as { sex = { male = 1200, female = 150 } }.")
        if self.capacity_by_group and self.capacity is not None:
            raise InputError("give either a capacity or capacity_by_group, not both.")

    @property
    def total_capacity(self) -> float | None:
        return next((sum(beds.values()) for beds in self.capacity_by_group.values()), self.capacity)


@dataclass(frozen=True)
class StageSettings:
    files: tuple[Path, ...] = setting((), "Its own files, if it is not in a `stage` column of `data.files`.")
    then: dict[str, Percent] = setting(
        {},
        'The share of its exits that enter each other stage, as `{ parole = "70%" }`. Records with ids need none.',
        0,
        1,
    )
    cost_per_day: float | None = setting(None, "Of a person for a day. The prison's is under `[budget]`.", 0, 1e6)
    payer: str = setting("", "Who pays for it; by default the counties for a jail, and otherwise the state.")
    caseload: float | None = setting(None, "The people whom one officer supervises.", 1, 1e6)
    kind: StageKind | None = setting(None, "What it is. Needed only where its name does not say.")

    def __post_init__(self) -> None:
        if sum(self.then.values()) > 1 + 1e-9:
            raise InputError(f"the shares in 'then' sum to {sum(self.then.values()):.1%}. They cannot pass 100%.")


@dataclass(frozen=True)
class RunFile:
    """What every model's run file opens with. Each declares these again, with its own defaults and meanings."""

    version: int = RUN_FILE_VERSION
    title: str = ""
    label: str = ""
    data: DataSettings = field(default_factory=DataSettings)


@dataclass(frozen=True)
class Settings(RunFile):
    version: int = setting(RUN_FILE_VERSION, "The version of this format.", 1)
    title: str = setting("Prison population projection", "Heads the workbook and figures.")
    label: str = setting("", "What is fitted, reconstructed or invented. Shown wherever results are.")
    agency: str = setting("", "Heads the report and the fiscal note, with the author and the date.")
    author: str = setting("", "Who signs them.")
    date: str = setting("", "Their date, as you want it written.")
    bill_number: str = setting("", "Heads the fiscal note of a lone bill.")
    smallest_group: int = setting(
        SMALLEST_GROUP, "Workbooks, documents and pictures pool groups of fewer people; 0 keeps all.", 0, 1e9
    )
    model: ModelName = setting("slam", "Follow curves, or each person.")
    scenarios: tuple[Path, ...] = setting((), "Scenario files for `compare` and `report`.")
    enacted: tuple[Path, ...] = setting((), "Scenario files of laws already passed, which the baseline then includes.")
    previous: Path | None = setting(None, "The last forecast, as it was saved, to show beside this one.")
    data: DataSettings = setting(DataSettings(), "The input, and how to read it.")
    projection: ProjectionSettings = setting(ProjectionSettings(), "The horizon and the calendar.")
    curves: CurveSettings = setting(CurveSettings(), "Time served.")
    admissions: AdmissionSettings = setting(AdmissionSettings(), "Future admissions.")
    adjustments: AdjustmentSettings = setting(AdjustmentSettings(), "None applies unless it is set.")
    actuals: ActualSettings = setting(ActualSettings(), "Official counts, contract beds and the backlog.")
    budget: BudgetSettings = setting(BudgetSettings(), "Capacity and costs.")
    stages: dict[str, StageSettings] = setting({}, "A section for each [stage](stages.md), as `[stages.parole]`.")
    spac: SpacSettings = setting(SpacSettings(), "For the [SPAC simulation](spac.md).")

    def for_months(self, months: int) -> "Settings":
        return replace(self, projection=replace(self.projection, months=months))
