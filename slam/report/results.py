"""What the public functions return: pandas frames, with the story of how they were made."""

from dataclasses import dataclass, field
from html import escape
from typing import ClassVar, Self, overload

import pandas as pd

from slam.deferred import Deferred
from slam.report.workings import ComparisonWorkings, CurveWorkings, ModelWorkings, ProjectionWorkings, RunRecord

NOTEBOOK_ROWS = 40


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """What every result has. It can be pickled, and a notebook shows its headline and main table.

    Attributes
    ----------
    title : str
        Heads the workbook and figures.
    label : str
        What is fitted, reconstructed or invented.
    headline : tuple of str
        The findings, a sentence each.
    notes, warnings : tuple of str
        How the input was read, and what to check.
    assumptions : DataFrame
        A `topic` and its `assumption`.
    stages : dict
        Where the input has stages, each one's own result, by name. Every frame here then has all their rows, and a
        `stage` column; anything else is the prison's, or the first stage's.
    """

    _main_tables: ClassVar[tuple[str, ...]] = ()  # the first that has rows is shown

    title: str
    label: str
    headline: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    assumptions: pd.DataFrame
    stages: "dict[str, Self]" = field(default_factory=dict)
    _record: RunRecord

    def __repr__(self) -> str:
        frames = [name for name, value in vars(self).items() if isinstance(value, pd.DataFrame) and len(value)]
        return "\n".join(filter(None, [self.title, self.label, *self.headline, f"Frames: {', '.join(frames)}"]))

    def _repr_html_(self) -> str:
        parts = [f"<h3>{escape(self.title)}</h3>"]
        if self.label:
            parts.append(f"<p><em>{escape(self.label)}</em></p>")
        parts += [f"<p>{escape(sentence)}</p>" for sentence in self.headline]
        parts += [f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in self.warnings]
        tables: list[pd.DataFrame] = [getattr(self, name) for name in self._main_tables]
        if shown := [table for table in tables if len(table)]:
            parts.append(shown[0].to_html(index=False, max_rows=NOTEBOOK_ROWS, na_rep="", escape=True, border=0))
        return "\n".join(parts)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DataCheck(Result):
    """How the data was read.

    Attributes
    ----------
    columns : DataFrame
        For each `file`, the `role` of each `column` that was read.
    rows : DataFrame
        For each `file`, how many `rows` met each `outcome`, and the shape that it was `read_as`.
    left_out : DataFrame
        The `file`, `row` and `reason` of each row that was set aside or is not data.
    links : DataFrame
        With stages, those who lately moved `from` one `to` another: `people_a_year`, their `share_of_exits`, and what
        that is `known_from`.
    agreement : DataFrame
        With shares from a run file, for each `year_to` a month: the people `sent` `from` other stages `to` one, its own
        `admissions`, their `difference_percent`, and whether it `agrees`.
    """

    _main_tables = ("rows",)

    columns: pd.DataFrame
    rows: pd.DataFrame
    left_out: pd.DataFrame
    links: pd.DataFrame = field(default_factory=pd.DataFrame)
    agreement: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CurveSet(Result):
    """Time served, by class of sentence.

    Attributes
    ----------
    table : DataFrame
        For each `class` and number of `months_served`, the `probability` of still being inside. `admitted` is the
        class's weight in the overall figures, and `version` that of the saved format.
    time_served : DataFrame
        For each `class` and overall: `mean_months`, `median_months` and `share_of_admissions`. Where stays are
        short, also `mean_days` and `median_days`.
    groups : DataFrame
        With `by`, the same figures for each group.
    """

    _main_tables = ("time_served",)

    table: pd.DataFrame
    time_served: pd.DataFrame
    groups: pd.DataFrame
    _workings: CurveWorkings = field(default_factory=CurveWorkings)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ByFiscalYear(Result):
    _whole: "Deferred[Self] | None" = None

    def whole_years(self) -> Self:
        """The same as its workbook shows it, with the keyword `whole_years`: no fiscal year is cut short."""
        return self._whole() if self._whole else self


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Projection(ByFiscalYear):
    """A population month by month, with its budget and its evidence. Counts are people, and costs are dollars.

    Attributes
    ----------
    as_of : str
        The last month of data, such as "2016-12".
    opening : int
        The population at the end of `as_of`.
    monthly : DataFrame
        `month`, `admissions`, `releases`, and the `population` at the month's end. Flows are blank if the data
        has none. Where they apply: `low` and `high`, the ends of the range; `contract_beds`, which are in the
        population; `with_backlog`; `interpolated`, for months between the data's dates; `chance_over_capacity`;
        `other_reading`, the population if the latest shock is read the other way; and `enacted`, the part of the
        population that laws already passed have yet to add.
    annual : DataFrame
        The same by `fiscal_year`, with the year's `net_gain` and the number of `months` that it covers. In
        `whole_years()`, as the workbook has them, the first year's `actual_months` are among those.
    drivers : DataFrame
        By `month`, the `change` since `as_of`, split into momentum (`in_train`: what today's admissions and release
        rate would bring), the change in `admissions`, the change in the length of `stays`, and `enacted` laws. Blank
        where flows are not known.
    groups, groups_annual : DataFrame
        With `by`, `monthly` and `annual` for each group, with the grouping columns last.
    history : DataFrame
        The actual `month`, `admissions`, `releases` and `population` up to `as_of`.
    accuracy : DataFrame
        The errors of forecasts made on past anniversaries of `as_of`, with the columns of `Backtest.accuracy`.
    budget : DataFrame
        By `fiscal_year`: `days`, `average_population`, `peak_population`, `planned_contract_beds`, `capacity`,
        `bed_surplus`, `beds_needed`, `beds_ordered`, `capacity_with_new_beds`, `contract_beds`, `price_index`,
        `operating_cost`, `contract_cost`, `construction_cost`, `total_cost`, and `empty_new_beds`, which are staffed.
    groups_budget : DataFrame
        Where capacity is given by group, `budget` for each, with the grouping column last.
    links : DataFrame
        With stages, those who lately moved `from` one `to` another: `people_a_year`, their `share_of_exits`, and what
        that is `known_from`.
    shocks : DataFrame
        Shocks, and any sudden recent change, each with its months `from` and `until`, its `reading` (temporary,
        lasting, or ordinary if the forecast does not set it apart), and `what` was observed.
    checks : DataFrame
        Each `check`, and its `result`.
    data : DataCheck or None
        How the files were read.
    previous : Tracking or None
        With `previous`, that forecast against what happened, and why this one differs from it.
    curves : CurveSet or None
        Time served, if the model and the data give it.
    against_actual : DataFrame
        Where the run starts in the past, as in Table 6 of 1978: `month`, `projected`, `actual` and `over`, and with a
        backlog `projected_with_backlog`, `actual_with_backlog` and `over_with_backlog`.
    admissions : DataFrame
        By whole `fiscal_year`: `actual` and `projected`; with an equation, `by_equation` and its predictors.
    regression : DataFrame
        Any fit of admissions: each `term`, its `estimate`, `standard_error`, `t_value` and `correlation`.
    """

    _main_tables = ("annual",)

    as_of: str
    opening: int
    monthly: pd.DataFrame
    annual: pd.DataFrame
    groups: pd.DataFrame
    groups_annual: pd.DataFrame
    drivers: pd.DataFrame
    history: pd.DataFrame
    accuracy: pd.DataFrame
    budget: pd.DataFrame
    groups_budget: pd.DataFrame
    shocks: pd.DataFrame
    checks: pd.DataFrame
    data: DataCheck | None
    curves: CurveSet | None = None
    previous: "Tracking | None" = None
    against_actual: pd.DataFrame = field(default_factory=pd.DataFrame)
    admissions: pd.DataFrame = field(default_factory=pd.DataFrame)
    regression: pd.DataFrame = field(default_factory=pd.DataFrame)
    links: pd.DataFrame = field(default_factory=pd.DataFrame)
    _workings: ProjectionWorkings


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Backtest(Result):
    """Past forecasts, scored.

    Attributes
    ----------
    forecasts : DataFrame
        For each `origin` and `horizon_months`, in people: `projected`, `low`, `high`, `actual`, the rivals
        `no_change` and `straight_line`, and the error split into `error_from_admissions` and
        `error_from_time_served`. With several systems, also their `file`. Then what each simple forecaster gives
        alone: `recent_growth`, `momentum`, `turnover`, `long_run`, `refilling`, and any of your own.
    accuracy : DataFrame
        For each `horizon_months`, the number of `forecasts` and, in percent of the actual population:
        `error_percent`, `bias_percent`, `no_change_error`, `no_change_bias`, `straight_line_error`,
        `straight_line_bias`, `from_admissions`, `from_time_served`. `in_range_percent` is of the forecasts.
        Then each forecaster's: `recent_growth_error`, `momentum_error`, `turnover_error`, `long_run_error`,
        `refilling_error`.
    """

    _main_tables = ("accuracy",)

    forecasts: pd.DataFrame
    accuracy: pd.DataFrame


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Tracking(Result):
    """A saved forecast against what happened, in people.

    Attributes
    ----------
    monthly : DataFrame
        For each `month` with a count: `projected`, `low`, `high`, `actual`, `over` (projected less actual) and
        `status`; and where flows are known, `projected_admissions`, `actual_admissions`,
        `cumulative_over_admissions`, `projected_releases`, `actual_releases`, `cumulative_over_releases`.
    revision : DataFrame
        For each `month` that both forecasts cover: `old`, `new`, and their difference, the `revision`, split into
        `opening_stock`, `admissions`, `time_served`, `adjustments_and_rounding` and `sentence_mix`.
    drifted : bool
        Whether the latest count is out of range.
    """

    _main_tables = ("monthly", "revision")

    monthly: pd.DataFrame
    revision: pd.DataFrame
    drifted: bool


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Audit(Result):
    """Published figures beside computed ones.

    Attributes
    ----------
    passed : bool
        Whether no cell failed. A published figure that the model is known to miss is "not reproduced", and no failure.
    verdicts : DataFrame
        For each `model`, kind of `evidence` and `table`: its `cells`, `errata` and `failed` cells, the
        `largest_difference`, the `verdict`, and how many cells are `not_reproduced`.
    cells : DataFrame
        For each `model`, `evidence`, `table`, `row` and `column`: `published`, `computed`, `difference`,
        `tolerance`, `verdict` and `note`.
    errata : DataFrame
        The publications' misprints: `table`, `row`, `column`, `printed`, `corrected`, `evidence`, `model`.
    """

    _main_tables = ("verdicts",)

    passed: bool
    verdicts: pd.DataFrame
    cells: pd.DataFrame
    errata: pd.DataFrame


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(ByFiscalYear):
    """Scenarios against a baseline, in people and dollars. With several, each frame also has the scenario's `name`.

    `whole_years()` gives the same to the end of the last fiscal year, as the workbook has it.

    Attributes
    ----------
    baseline : Projection or None
        The population without any scenario. None if there is no data, and `baseline` and `scenario` are then blank.
    monthly : DataFrame
        At each `month`'s end: `baseline`, `scenario`, and their `difference`, whose range is `low` to `high`.
    annual : DataFrame
        The same at each `fiscal_year`'s end, with the change in `average_beds`, `operating_cost`, `contract_cost`,
        `construction_cost` (which is one-time), `total_cost` and `cumulative_cost`, the number of its `months`, the
        `recurring_cost` (operating and contract together), and the `beds_put_off`, whose building only waits. Then
        the arithmetic: `bed_days`, the `rate` for a day, the `contract_beds` among the beds, the same beds
        `at_full_cost`, the `construction_avoided`, which is in no total, and the bill's `other_cost`, net of revenues.
        What has no price is blank.
    reached : DataFrame
        For each `lever` alone, and `who` ("admissions a year" or "people now inside"): the `people`, their mean
        stay in `months_before` and `months_after`, and how many `stay_longer` and `stay_shorter`.
    groups, groups_annual : DataFrame
        With `by`, each group's `baseline`, `scenario` and `difference`, with the grouping columns last.
    payers : DataFrame
        By `fiscal_year`, `stage` and `payer`: the change in average `people`, `officers`, `recurring_cost` and
        `one_time_cost`. Each `item` is a stage or another cost. With stages, `annual` has `officers` and `payer` too.
    links : DataFrame
        With stages, by `fiscal_year`: the `difference` in the people who move `from` one `to` another.
    priced : bool
        Whether any price was given. If not, the dollars are at invented prices, and the headline has none.
    levers : DataFrame
        By `fiscal_year`, the `difference` from each `lever` alone, from their interaction, and in total.
    sensitivity : DataFrame
        The `final_difference` and `cumulative_cost` under each other `assumption`.
    """

    _main_tables = ("annual",)

    baseline: Projection | None
    monthly: pd.DataFrame
    annual: pd.DataFrame
    levers: pd.DataFrame
    reached: pd.DataFrame
    groups: pd.DataFrame
    groups_annual: pd.DataFrame
    priced: bool
    payers: pd.DataFrame
    links: pd.DataFrame = field(default_factory=pd.DataFrame)
    _workings: ComparisonWorkings

    @property
    def sensitivity(self) -> pd.DataFrame:
        """How the final difference and the cumulative cost move with each main assumption."""
        if self.stages:
            return pd.concat(
                [each.sensitivity.assign(stage=name) for name, each in self.stages.items()], ignore_index=True
            )
        impacts = self._workings.impacts
        frame = pd.concat([each.sensitivity().assign(name=each.name) for each in impacts], ignore_index=True)
        return frame if len(impacts) > 1 else frame.drop(columns="name")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ModelResult(Result):
    """What the recidivism, three-strikes and contagion models give. Each function lists its own columns.

    Attributes
    ----------
    table : DataFrame
        The one that the command prints.
    tables : dict of DataFrame
        Every table of the workbook, by its sheet's name.
    """

    _main_tables = ("table",)

    table: pd.DataFrame
    _workings: ModelWorkings

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the workbook, by its sheet's name."""
        return {name: table.frame for name, table in self._workings.tables.items()}


def record_of(result: Result) -> RunRecord:
    return result._record


@overload
def workings_of(result: Projection) -> ProjectionWorkings: ...
@overload
def workings_of(result: Comparison) -> ComparisonWorkings: ...
@overload
def workings_of(result: ModelResult) -> ModelWorkings: ...
@overload
def workings_of(result: CurveSet) -> CurveWorkings: ...
def workings_of(result: Projection | Comparison | ModelResult | CurveSet) -> object:
    """The one way to what its workbook is drawn from. As an attribute, that would be promised to users."""
    return result._workings
