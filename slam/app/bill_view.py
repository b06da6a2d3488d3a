"""The bills' effects: one in full, or several side by side."""

from itertools import cycle

import pandas as pd
from htmltools import TagChild, tags

import slam
from slam.app.bills import file_of, names_of
from slam.app.charts import COLORS, Line, chart
from slam.app.controls import in_words
from slam.app.tables import by_year, notice, table
from slam.app.views import RANGE, YEAR, band_of, by_month, each_stage, groups_view, told
from slam.app.workspace import Workspace

MONEY = {
    "average_beds": "Beds",
    "rate": "Rate a day",
    "recurring_cost": "Recurring cost",
    "construction_cost": "One-time cost",
}
REACHED = {"name": "Bill", "lever": "Change", "who": "Who", "people": "People"}
REACHED |= {"months_before": "Months now", "months_after": "Months under it"}


def bills_view(work: Workspace) -> TagChild:
    unfinished = notice("info", "Still to enter", work.unfinished())
    if not work.ready():
        return unfinished or tags.p("Start a bill, and its effect on beds and dollars is shown here.", class_="quiet")
    result = work.call(slam.compare)
    names = [name for at, name in enumerate(names_of(work.bills)) if file_of(at) in work.ready()]
    said: dict[str, list[str]] = {}
    for topic, words in zip(result.assumptions["topic"], result.assumptions["assumption"], strict=True):
        own = max((name for name in names if len(names) > 1 and topic.startswith(f"{name}, ")), key=len, default="")
        said.setdefault(f"What is priced{own and ' in '}{own}: ", []).append(words)
    priced = [tags.p(tags.strong(title), " ".join(words)) for title, words in said.items()]
    view = _side_by_side if len(work.ready()) > 1 else _alone
    stages = each_stage(
        result, lambda each: [*view(work, each, result.priced), table("Whom it reaches", each.reached, REACHED)]
    )
    return [unfinished, told(work, result, priced, _payers(result), stages)]


def _payers(result: slam.Comparison) -> TagChild:
    if not result.priced or result.payers["item"].nunique() < 2:
        return None
    payers = result.payers["payer"].map(in_words)
    names = result.payers["name"] + ": " + payers if "name" in result.payers else payers
    return by_year("Recurring cost, by payer", result.payers, names, "recurring_cost")


def _money(result: slam.Comparison, priced: bool) -> dict[str, str]:
    builds = result.annual["construction_cost"].fillna(0).any()
    return {name: words for name, words in MONEY.items() if priced and (builds or name != "construction_cost")}


def _alone(work: Workspace, result: slam.Comparison, priced: bool) -> list[TagChild]:
    line = Line("Change", by_month(result.monthly, "difference"), COLORS[1])
    people = {"baseline": "Without the bill", "difference": "Change"} | RANGE | {"officers": "Officers"}
    levers = result.levers if result.levers["lever"].nunique() > 1 else None
    return [
        chart("Change in population", [line], band_of(result.monthly, work), from_zero=True),
        table("At each year's end", result.annual, YEAR | people | _money(result, priced)),
        None if levers is None else by_year("Each change alone", levers, levers["lever"], "difference"),
        groups_view(result.groups, result.groups_annual, result.monthly, "difference", "Change, by group"),
    ]


def _side_by_side(work: Workspace, result: slam.Comparison, priced: bool) -> list[TagChild]:
    paths = result.monthly.groupby("name", sort=False)
    lines = [Line(str(name), by_month(rows, "difference"), color) for (name, rows), color in zip(paths, cycle(COLORS))]
    costs = {name: words.lower() for name, words in _money(result, priced).items() if name.endswith("cost")}
    measures = {"difference": "people at year's end"} | costs
    wide, headers = pd.DataFrame({"fiscal_year": result.annual["fiscal_year"].unique()}), dict(YEAR)
    for measure, words in measures.items():
        for number, (name, rows) in enumerate(result.annual.groupby("name", sort=False)):
            wide[f"{number} {measure}"], headers[f"{number} {measure}"] = rows[measure].to_numpy(), f"{name}: {words}"
    return [chart("Change in population", lines, from_zero=True), table("The bills, side by side", wide, headers)]
