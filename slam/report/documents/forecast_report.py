"""The written report of a forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd

from slam.errors import counted
from slam.months import NAMES, month_in_words, month_number
from slam.policy.money.headline import dollars
from slam.report.documents.fiscal_note import side_by_side
from slam.report.documents.parts import (
    DOLLARS,
    PERCENT,
    SIGNED,
    WHOLE,
    Bullets,
    Document,
    DocumentTable,
    Part,
    Picture,
    SectionTitle,
    plain,
    section,
    spread,
    with_all_others,
)
from slam.report.narrative import outlook_in_words
from slam.report.projection_charts import flows_charts, groups_chart, population_chart
from slam.report.results import Comparison, Projection, workings_of
from slam.report.stage_sheets import stages_chart
from slam.report.summary_sheet import budget_year
from slam.validation.accuracy import accuracy_in_words

YEARS_LISTED, YEARS_ACROSS, YEARS_BY_MONTH, GROUPS_LISTED = 24, 7, 28, 15
YEAR = {"fiscal_year": ("Fiscal year", "")}
_DRIVERS = {
    "in_train": "what is already in train",
    "admissions": "the change in admissions",
    "stays": "the change in stays",
    "enacted": "laws already passed",
}


def forecast_report(result: Projection, bills: Comparison | None) -> Document:
    """With stages, it is the first stage's, with a part on them all."""
    main = next(iter(result.stages.values()), result)
    parts = [
        *section("Summary", Bullets([plain(sentence) for sentence in _summary(result, main)])),
        *_forecast(main),
        *_why(main),
        *_revision(main),
        *_groups(main),
        *_stages(result),
        *_budget(main),
        *(section("Bills", "None of these is in the forecast.", *side_by_side(bills)) if bills else []),
        *_accuracy(main),
        *_risks(bills or result, main),
        *_appendix(main),
    ]
    return Document.of(bills or result, result.title, parts)


def _when(month: str) -> str:
    return month_in_words(month_number(month))


def _key_years(result: Projection) -> list[int]:
    """Rows: the next budget year, the fifth, and the last."""
    first, last = budget_year(result), len(result.annual) - 1
    return sorted({first, min(first + 4, last), last})


def _is_real(result: Projection, name: str) -> bool:
    costs = workings_of(result).costs
    return name in costs.given - costs.illustrative


def _summary(result: Projection, main: Projection) -> list[str]:
    level, who = workings_of(main).options.level, f"{next(iter(result.stages), '')} population".strip()
    said = [f"At the end of {_when(main.as_of)} the {who} was {main.opening:,}."]
    for _, year in main.annual.iloc[_key_years(main)].iterrows():
        outlook = outlook_in_words(main.opening, year, level)
        said.append(f"By {_when(year['month'])} it is projected to be {year['population']:,}, {outlook}.")
    said += _largest_driver(main)
    said += [text for text in workings_of(main).findings if "capacity" not in text or _is_real(main, "capacity")]
    if _is_real(main, "cost_per_day"):
        year = main.budget.iloc[budget_year(main)]
        said.append(f"It is projected to cost {dollars(year['total_cost'])} in {year['fiscal_year']}.")
    return [*said, *(text for text in main.headline if text.startswith("Against the previous"))]


def _by_year(result: Projection, monthly: pd.DataFrame) -> pd.DataFrame:
    return result.annual[["fiscal_year", "month"]].merge(monthly)


def _largest_driver(result: Projection) -> list[str]:
    last = result.drivers.iloc[-1]
    parts = last[list(_DRIVERS)].astype(float)
    if parts.isna().any() or not last["change"] or (parts * np.sign(last["change"])).max() <= 0:
        return []
    name = str((parts * np.sign(last["change"])).idxmax())
    way = "rise" if last["change"] > 0 else "fall"
    return [f"The largest part of that {way} comes from {_DRIVERS[name]}: {parts[name]:+,.0f}."]


def _forecast(result: Projection) -> list[Part]:
    chart, last = population_chart(result), result.annual.iloc[-1]
    if not _is_real(result, "capacity"):
        chart = replace(chart, series=[name for name in chart.series if name not in chart.limits], limits=())
    told = (
        f"A line chart of the population: {result.opening:,} in {_when(result.as_of)}, "
        f"and a projected {last['population']:,} in {_when(last['month'])}."
    )
    columns = {
        "population": "At year's end",
        "low": "Low end",
        "high": "High end",
        "admissions": "Admissions",
        "releases": "Releases",
    }
    rows = result.annual.iloc[spread(len(result.annual), YEARS_LISTED)]
    short = rows["fiscal_year"][rows["months"] < 12].tolist()
    return section(
        "The forecast",
        Picture(chart, told),
        f"The range should hold the true figure {level:g} times in 100."
        if (level := workings_of(result).options.level)
        else None,
        DocumentTable.of(
            "The population, by fiscal year", rows, YEAR | {name: (words, WHOLE) for name, words in columns.items()}
        ),
        f"The flows of {' and '.join(short)} are for part of the year."
        if short and rows["admissions"].notna().any()
        else None,
    )


def _why(result: Projection) -> list[Part]:
    if result.drivers["in_train"].isna().any():
        return []
    rows = _by_year(result, result.drivers).iloc[_key_years(result)]
    shown = [name for name in _DRIVERS if name != "enacted" or rows[name].any()]
    columns = {
        name: (_DRIVERS[name].removeprefix("the ").removeprefix("what is ").capitalize(), SIGNED) for name in shown
    }
    return section(
        "Why the population moves",
        "Some change is already in train: it would come even if admissions and stays went on as they are today. "
        "The rest comes from expected changes in them"
        + (", and from laws already passed." if "enacted" in shown else "."),
        DocumentTable.of(
            f"Change since {_when(result.as_of)}, at each year's end",
            rows,
            YEAR | columns | {"change": ("In all", SIGNED)},
        ),
        *(Picture(chart, "A line chart of projected admissions and releases.", 2.5) for chart in flows_charts(result)),
    )


def _revision(result: Projection) -> list[Part]:
    if (previous := result.previous) is None:
        return []
    reasons = {
        "opening_stock": "Count at the start",
        "admissions": "Admissions",
        "sentence_mix": "Mix of sentences",
        "time_served": "Time served",
        "adjustments_and_rounding": "Other",
    }
    columns = {"old": ("Last forecast", WHOLE), "new": ("This one", WHOLE), "revision": ("Change", SIGNED)}
    rows = _by_year(result, previous.revision).head(6) if len(previous.revision) else pd.DataFrame()
    columns |= {name: (words, SIGNED) for name, words in reasons.items()}
    table = DocumentTable.of("The change, and its reasons", rows, YEAR | columns) if len(rows) else None
    return section("What changed since the last forecast", " ".join(previous.headline), table)


def _across(caption: str, first: str, paths: pd.DataFrame) -> DocumentTable:
    """`paths` has a row for each group or stage, and a column a year."""
    frame = paths.rename_axis(first).reset_index()
    return DocumentTable.of(
        caption, frame, {first: (first, "")} | {str(year): (str(year), WHOLE) for year in paths.columns}
    )


def _groups(result: Projection) -> list[Part]:
    if result.groups.empty:
        return []
    rows, names = result.groups_annual, list(result.groups.columns.difference(result.monthly.columns, sort=False))
    labels = pd.Series([", ".join(filter(None, parts)) for parts in rows[names].to_numpy()], rows.index)
    paths = rows.pivot_table("population", labels, "fiscal_year")[result.annual["fiscal_year"].iloc[_key_years(result)]]
    paths = paths.sort_values(paths.columns[0], ascending=False)
    paths = with_all_others(paths, GROUPS_LISTED)
    return section(
        "Groups",
        Picture(
            groups_chart(result), f"A line chart of each group's population. The largest is {paths.index[0]}.", 2.6
        ),
        _across("Each group, at year's end", plain(", ".join(names)).capitalize(), paths),
    )


def _stages(result: Projection) -> list[Part]:
    if not result.stages:
        return []
    main = next(iter(result.stages.values()))
    paths = result.annual.pivot_table("population", "stage", "fiscal_year", sort=False).rename(index=str.capitalize)
    return section(
        "Stages",
        "Each stage is forecast from its own history. They are not added up, since a caseload is not a bed.",
        Picture(stages_chart(result), f"A line chart of the population in {', '.join(result.stages)}.", 2.6),
        _across("Each stage, at year's end", "Stage", paths[main.annual["fiscal_year"].iloc[_key_years(main)]]),
    )


def _budget(result: Projection) -> list[Part]:
    costs, rows = workings_of(result).costs, result.budget.iloc[spread(len(result.budget), YEARS_LISTED // 2)]
    columns = {"average_population": ("Average population", WHOLE)}
    said = []
    if _is_real(result, "capacity"):
        columns["bed_surplus"] = ("Beds to spare, at the peak", SIGNED)
        said.append(f"The capacity is {counted(costs.capacity, 'bed')}.")
    if _is_real(result, "cost_per_day"):
        parts = {"operating_cost": "Operating", "contract_cost": "Contract beds", "construction_cost": "Construction"}
        columns |= {name: (words, DOLLARS) for name, words in parts.items() if rows[name].any()}
        columns |= (
            {"total_cost": ("In all", DOLLARS)} if rows[["contract_cost", "construction_cost"]].any(axis=None) else {}
        )
        inflation = f", growing by {100 * costs.inflation:g}% a year" if costs.inflation > 0 else ""
        said.append(
            f"The operating cost is the average population, times the days, "
            f"times ${costs.cost_per_day:,.2f} a day{inflation}."
        )
        said += (
            ["New units are staffed in full, even while some of their beds are empty."]
            if rows["empty_new_beds"].any()
            else []
        )
    return (
        section("The budget", " ".join(said), DocumentTable.of("Beds and costs", rows, YEAR | columns)) if said else []
    )


def _accuracy(result: Projection) -> list[Part]:
    if result.accuracy.empty:
        return []
    columns = {
        "error_percent": "This method",
        "no_change_error": "Assuming no change",
        "straight_line_error": "A straight line",
    }
    headers = {"horizon_months": ("Months ahead", WHOLE), "forecasts": ("Past forecasts", WHOLE)}
    return section(
        "How wrong the method has been",
        "The same method was run from earlier dates, with only what was known then. "
        + accuracy_in_words(result.accuracy),
        DocumentTable.of(
            "The average miss, high or low",
            result.accuracy,
            headers | {name: (words, PERCENT) for name, words in columns.items()},
        ),
    )


def _risks(told: Projection | Comparison, result: Projection) -> list[Part]:
    failed = [f"A check failed. {check}." for check in result.checks["check"][result.checks["result"] == "Failed"]]
    risks = ["A change in the law, or in how courts and parole boards act, is not foreseen.", *failed, *told.warnings]
    assumed = [f"{topic}: {words}" for topic, words in result.assumptions.to_numpy()]
    return section(
        "Risks and assumptions",
        Bullets(list(map(plain, risks))),
        "The forecast assumes the following.",
        Bullets(list(map(plain, assumed))),
    )


def _appendix(result: Projection) -> list[Part]:
    first = workings_of(result).options.fiscal_year_start
    months = result.monthly["month"].map(month_number)
    years = np.searchsorted(result.annual["month"].map(month_number), months)
    grid = np.full((12, len(result.annual)), np.nan)
    grid[(months + 1 - first) % 12, years] = result.monthly["population"]
    paths = pd.DataFrame(grid, np.roll(NAMES, 1 - first), result.annual["fiscal_year"]).iloc[:, :YEARS_BY_MONTH]
    blocks = np.array_split(np.arange(paths.shape[1]), -(-paths.shape[1] // YEARS_ACROSS))
    tables = [
        _across(" to ".join(dict.fromkeys(paths.columns[block[[0, -1]]])), "Month", paths.iloc[:, block])
        for block in blocks
    ]
    later = ["The workbook has the later years."] if len(result.annual) > YEARS_BY_MONTH else []
    return [SectionTitle("Appendix: the population at each month's end"), *tables, *later]
