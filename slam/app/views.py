"""Each result, as the page shows it. Warnings come before the figures."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd
from htmltools import Tag, TagChild, TagList, tags

import slam
from slam.app import edits
from slam.app.capacity import has_capacity
from slam.app.charts import COLORS, Band, Line, chart
from slam.app.controls import asking, button, field, fields, folded, in_words
from slam.app.keys import keys_of
from slam.app.tables import by_year, notice, table
from slam.app.wording import for_the_page
from slam.app.workspace import Workspace
from slam.errors import choice_in_words

Told = slam.DataCheck | slam.Projection | slam.Comparison
YEARS_OF_HISTORY, GROUPS_DRAWN = 12, 7
YEAR, RANGE = {"fiscal_year": "Fiscal year"}, {"low": "Low end", "high": "High end"}
FLOWS = {"admissions": "Admissions", "releases": "Releases", "population": "At year's end"}
ACCURACY = {
    "horizon_months": "Months ahead",
    "forecasts": "Past forecasts",
    "error_percent": "This method was off by",
    "no_change_error": "Assuming no change",
    "straight_line_error": "A straight line",
}
BUDGET = {
    "average_population": "Average population",
    "bed_surplus": "Beds to spare",
    "beds_needed": "New beds open",
    "operating_cost": "Operating",
    "contract_cost": "Contract beds",
    "construction_cost": "Construction",
    "total_cost": "Total",
}
REVISION = {"old": "Previous", "new": "Now", "revision": "Change", "opening_stock": "From the count at the start"}
REVISION |= {"admissions": "From admissions", "sentence_mix": "From sentences", "time_served": "From time served"}
DRIVERS = {"in_train": "Already in train", "admissions": "Change in admissions", "stays": "Change in stays"}
DRIVERS |= {"enacted": "Laws already passed", "change": "In all"}


def refusal(error: slam.InputError) -> Tag | None:
    choices = [
        tags.p(button(choice_in_words(each), asking(edits.answer, dict(each.settings)), "btn-outline-primary"))
        for each in error.choices
    ]
    return notice("danger", "This needs settling", [for_the_page(error.finding)], *choices)


def welcome() -> TagList:
    steps = (
        "Data: drop your files, or try an example, and check how they were read.",
        "Projection: see the population ahead, why it moves, and how far to trust it.",
        "Prices: enter your capacity and costs.",
        "Bills: describe a change in the law, and see it in beds and dollars.",
        "Download: take the report, the fiscal note and the workbook, and save your work.",
    )
    return TagList(
        tags.h2("From your file to a priced bill"),
        tags.ol([tags.li(each) for each in steps]),
        tags.p("New here? ", tags.a("Follow the tutorial.", href="#", data_tab="Tutorial")),
    )


def told(work: Workspace, result: Told, *body: TagChild, sentences: bool = True) -> TagList:
    checks = result.checks if isinstance(result, slam.Projection) else pd.DataFrame(columns=["result", "check"])
    failed = [f"A check failed. {text}." for text in checks["check"][checks["result"] == "Failed"]]
    notes = tags.ul([tags.li(work.brief(for_the_page(text))) for text in result.notes])
    return TagList(
        tags.p(result.label, class_="label") if result.label else None,
        notice("warning", "Warnings", [*failed, *(work.brief(for_the_page(text)) for text in result.warnings)]),
        tags.div([tags.p(sentence) for sentence in dict.fromkeys(result.headline)], class_="headline")
        if sentences
        else None,
        *body,
        folded(f"Notes ({len(result.notes)})", notes, name="notes") if result.notes else None,
    )


def each_stage(result: Told, view: Callable[..., TagChild]) -> TagChild:
    if not result.stages:
        return view(result)
    return [tags.section(tags.h2(in_words(name)), view(each)) for name, each in result.stages.items()]


def data_view(work: Workspace, check: slam.DataCheck) -> TagList:
    rows = check.rows.assign(file=[Path(name).name for name in check.rows["file"]])
    headers = {"file": "File", "stage": "Stage", "read_as": "Read as", "outcome": "What became of them", "rows": "Rows"}
    links = {"from": "From", "to": "To", "people_a_year": "People a year", "share_of_exits": "Share of exits"}
    return told(
        work,
        check,
        table("Every row", rows.assign(outcome=rows["outcome"].map(for_the_page)), headers),
        table("Moves between stages", check.links, links),
    )


def projection_view(work: Workspace, result: slam.Projection) -> TagList:
    main = next(iter(result.stages.values()), result)
    tried, refused = _tried(work)
    stages = each_stage(result, lambda each: _projection(work, each, each is main, tried if each is main else {}))
    return told(work, result, _shocks(work, result), refused, stages)


def _tried(work: Workspace) -> tuple[dict[str, pd.Series], TagChild]:
    """The first stage's population under each what-if, by its name; and what must be said of them."""
    words = {"admissions": "Admissions", "time_served": "Stays"}
    changes = {kind: change if change[0] in "+-" else f"+{change}" for kind, change in work.what_if.items()}
    paths, warnings = {}, []
    for kind, change in changes.items():
        name = f"{words[kind]} {change}"
        try:
            result = work.call(slam.compare, slam.scenario(slam.lever(kind, change=change), name=name), by=[])
        except slam.InputError as error:
            warnings.append(f"{name} cannot be drawn: {error.finding}")
            continue
        paths[name] = by_month(next(iter(result.stages.values()), result).monthly, "scenario")
        warnings += [text for text in result.warnings if result.baseline and text not in result.baseline.warnings]
    return paths, notice("warning", "What if", map(for_the_page, dict.fromkeys(warnings)))


def _shocks(work: Workspace, result: slam.Projection) -> Tag:
    """One that was marked as ordinary is no longer found, and stays on the form."""
    given = work.run.get("projection", {}).get("shocks", {})
    found = [month for month in result.shocks["from"] if not any(key.startswith(month) for key in given)]
    key = replace(
        keys_of("projection")["shocks"], meaning="Temporary if things will go back, and ordinary if it was no shock."
    )
    return fields(
        [
            field(key, ("run", "projection", "shocks", month), given.get(month), f"Read the shock of {month} as")
            for month in sorted({*found, *given})
        ]
    )


def by_month(frame: pd.DataFrame, column: str) -> pd.Series:
    return frame.set_index("month")[column].astype(float)


def band_of(frame: pd.DataFrame, work: Workspace) -> Band | None:
    level = work.run.get("projection", {}).get("level", 80)
    name = f"{100 * level if level < 1 else level:g}% range"
    return Band(name, by_month(frame, "low"), by_month(frame, "high")) if "low" in frame else None


def _projection(work: Workspace, result: slam.Projection, has_beds: bool, tried: dict[str, pd.Series]) -> TagChild:
    history = by_month(result.history, "population").dropna()
    history = history[history.index >= str(int(result.as_of[:4]) - YEARS_OF_HISTORY)]
    ahead = pd.concat([pd.Series({result.as_of: float(result.opening)}), by_month(result.monthly, "population")])
    lines = [Line("Actual", history, COLORS[0])] if len(history) > 1 else []
    lines.append(Line("Projected", ahead, COLORS[1]))
    if has_beds and has_capacity(work):
        planned = by_month(result.monthly, "contract_beds") if "contract_beds" in result.monthly else 0 * ahead
        lines.append(
            Line(
                "Capacity, with contract beds" if planned.any() else "Capacity",
                planned + result.budget["capacity"][0],
                "#333333",
                True,
            )
        )
    if "other_reading" in result.monthly:
        lines.append(
            Line("If the shock is read the other way", by_month(result.monthly, "other_reading"), COLORS[4], True)
        )
    lines += [
        Line(name, path, color) for (name, path), color in zip(tried.items(), (COLORS[6], COLORS[3]), strict=False)
    ]
    annual = result.annual.assign(**{name: result.annual["month"].map(path) for name, path in tried.items()})
    drivers = result.annual[["fiscal_year", "month"]].merge(result.drivers).dropna(subset="in_train")
    drivers = drivers if drivers["enacted"].any() else drivers.drop(columns="enacted")
    revision = None
    if result.previous and len(result.previous.revision):
        lines.append(Line("Previous forecast", by_month(result.previous.revision, "old"), COLORS[2], True))
        yearly = result.annual[["fiscal_year", "month"]].merge(result.previous.revision)
        revision = table("Beside the previous forecast", yearly, YEAR | REVISION)
    return [
        chart("People at each month's end", lines, band_of(result.monthly, work)),
        table(
            "By fiscal year",
            annual,
            YEAR | FLOWS | RANGE | {"chance_over_capacity": "Chance over capacity"} | {name: name for name in tried},
        ),
        table("Why the population moves: the change since today", drivers, YEAR | DRIVERS)
        or tags.p("These data hold no admissions or releases, so they cannot say why it moves.", class_="quiet"),
        revision,
        groups_view(result.groups, result.groups_annual, result.monthly, "population", "People, by group"),
        table("How wrong this method has been on this data", result.accuracy, ACCURACY),
    ]


def groups_view(monthly: pd.DataFrame, annual: pd.DataFrame, total: pd.DataFrame, column: str, title: str) -> TagChild:
    if monthly.empty:
        return None
    columns = list(monthly.columns.difference(total.columns, sort=False))

    def names(frame: pd.DataFrame) -> pd.Series:
        return frame[columns].agg(", ".join, axis=1) if len(columns) > 1 else frame[columns[0]]

    paths = {str(name): by_month(rows, column) for name, rows in monthly.groupby(names(monthly))}
    largest = sorted(paths, key=lambda name: -paths[name].abs().sum())[:GROUPS_DRAWN]
    title += f": the {GROUPS_DRAWN} largest" if len(paths) > GROUPS_DRAWN else ""
    shown = annual[names(annual).isin(largest)]
    lines = [Line(name, paths[name], color) for name, color in zip(largest, COLORS, strict=False)]
    return [chart(title, lines, from_zero=True), by_year(f"{title}, at each year's end", shown, names(shown), column)]


def budget_view(work: Workspace, result: slam.Projection) -> TagList:
    given = work.run.get("budget", {})
    hidden = set() if has_capacity(work) else {"bed_surplus", "beds_needed", "contract_cost", "construction_cost"}
    hidden |= set() if "cost_per_day" in given else {name for name in BUDGET if name.endswith("cost")}
    main = next(iter(result.stages.values()), result)
    advice = [] if "cost_per_day" in given else ["Enter the full cost a day to see dollars."]
    advice += [] if has_capacity(work) else ["Enter the capacity to see what has to be built."]
    return told(
        work,
        result,
        notice("info", "Still to enter", advice),
        table(
            "Beds and costs", main.budget, YEAR | {name: words for name, words in BUDGET.items() if name not in hidden}
        ),
        _costs_by_stage(work, result),
        sentences=False,
    )


def _costs_by_stage(work: Workspace, result: slam.Projection) -> Tag | None:
    priced = [name.casefold() for name, own in work.run.get("stages", {}).items() if "cost_per_day" in own]
    if not result.stages or (rows := result.budget[result.budget["stage"].isin(priced)]).empty:
        return None
    return by_year("Cost of the other stages", rows, rows["stage"].map(in_words), "total_cost")
