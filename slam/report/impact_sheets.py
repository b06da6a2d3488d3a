"""A scenario as a fiscal note: beds and dollars by fiscal year, in live formulas."""

import re
from collections.abc import Callable

import pandas as pd

from slam.policy.budget import mid_month
from slam.policy.impact import Impact
from slam.report.budget_sheet import building_formulas, over_year, years_before
from slam.report.layout import CHANCE, DOLLARS, SIGNED, SIGNED_TENTHS, TENTHS, Cells, Chart, Sheet, SheetTable
from slam.report.projection_sheets import projection_sheets
from slam.report.results import Comparison

NOTES_SHOWN = 25
SIDES = ("baseline", "scenario")
_METHOD = (
    "Beds are the change in average daily population. Small changes are priced at marginal cost, and each whole "
    "housing unit that opens or closes at full cost. Overflow is held in contract beds until new units open. "
    "Brackets are savings. The tables follow the shaded inputs on the Budget sheet; sentences and the last table "
    "do not."
)


def comparison_charts(result: Comparison) -> list[Chart]:
    shown = result._impacts[:7]
    base = result.baseline.monthly[["month", "population"]].rename(columns={"population": "baseline"})
    keys = {f"scenario {number}": each for number, each in enumerate(shown)}
    names = {key: each.name for key, each in keys.items()}
    paths = base.assign(**{key: base["baseline"] + each.difference for key, each in keys.items()})
    parts = shown[0].parts if len(shown) == 1 else {key: each.difference for key, each in keys.items()}
    return [
        Chart(
            "Population, with and without the change",
            SheetTable(paths, headers=names),
            "month",
            ["baseline", *keys],
            "People",
        ),
        Chart(
            "Difference from the baseline",
            SheetTable(base.assign(**parts), headers=names),
            "month",
            list(parts),
            "People",
            y_format=SIGNED,
        ),
    ]


def comparison_sheets(result: Comparison) -> list[Sheet]:
    summary, *rest = projection_sheets(result.baseline, result)
    rows = [(each.name, each.difference[-1], each.note["cumulative_cost"][-1]) for each in result._impacts]
    table = SheetTable(
        pd.DataFrame(rows, columns=["scenario", "final_difference", "cumulative_cost"]),
        formats={"final_difference": SIGNED, "cumulative_cost": DOLLARS},
    )
    more = [f"The first {NOTES_SHOWN} scenarios have a fiscal note each."] if len(rows) > NOTES_SHOWN else []
    overview = Sheet(
        "Scenarios", "Scenarios against the baseline", [*comparison_charts(result), *more, table], len(rows) < 15
    )
    notes = [
        _note_sheets(result, each, f" {number}" if len(rows) > 1 else "")
        for number, each in enumerate(result._impacts[:NOTES_SHOWN], 1)
    ]
    return [
        summary,
        *(note for note, _ in notes),
        overview,
        *rest,
        *(sheet for _, workings in notes for sheet in workings),
    ]


def _note_sheets(result: Comparison, impact: Impact, suffix: str) -> tuple[Sheet, list[Sheet]]:
    paths, years = impact.paths, impact.paths.years
    columns = {
        "month": result.baseline.monthly["month"],
        "baseline": paths.baseline,
        "scenario": paths.scenario,
        "difference": impact.difference,
    }
    columns |= {f"{side}_average": mid_month(getattr(paths, side), paths.opening) for side in SIDES}
    monthly = SheetTable(pd.DataFrame(columns), formats=dict.fromkeys(list(columns)[1:], SIGNED_TENTHS))
    frame = pd.DataFrame({"fiscal_year": years.labels} | impact.note)
    split = list(frame.columns).index("days")
    formulas: dict[str, Callable[[Cells], str]] = {"price_index": lambda r: f"(1+inflation)^{r.index}"}
    for side in SIDES:
        formulas |= _side_formulas(side) | {
            f"{side}_average": over_year("AVERAGE", f"{side}_average", monthly, years),
            f"{side}_peak": over_year("MAX", side, monthly, years),
        }
    working = frame[["fiscal_year", *frame.columns[split:]]]
    words = {"needed": "new beds needed", "ordered": "new beds ordered", "overflow": "in contract beds"}
    headers = {f"{side}_{name}": f"{side.capitalize()}: {text}" for side in SIDES for name, text in words.items()}
    workings = SheetTable(
        working,
        "By fiscal year",
        headers,
        dict.fromkeys(working.columns[2:], TENTHS) | {"price_index": CHANCE},
        formulas,
    )
    blocks: list[str | SheetTable | Chart] = [
        *filter(None, [impact.description]),
        *impact.headline,
        *impact.levers.values(),
        _METHOD,
        _note_table(frame.iloc[:, :split], workings),
    ]
    if len(impact.parts) > 1:
        by_lever = pd.DataFrame(
            {"fiscal_year": years.labels} | {name: part[years.ends] for name, part in impact.parts.items()}
        )
        blocks.append(
            SheetTable(
                by_lever,
                "Change in population at year's end: each lever alone, and together",
                formats=dict.fromkeys(impact.parts, SIGNED),
            )
        )
    sensitivity = impact.sensitivity()
    headers = {"final_difference": "Final change in population"}
    blocks.append(
        SheetTable(
            sensitivity,
            "How the answer moves with the assumptions",
            headers,
            {"final_difference": SIGNED, "cumulative_cost": DOLLARS},
        )
    )
    title = re.sub(r"\s+", " ", impact.name)
    return Sheet(f"Impact{suffix}", f"Fiscal note: {title}", blocks, len(frame) < 26), [
        Sheet(
            f"Impact{suffix} workings", f"Workings: {title}", ["Populations leave out planned contract beds.", workings]
        ),
        Sheet(f"Impact{suffix} by month", f"By month: {title}", [monthly]),
    ]


def _side_formulas(side: str) -> dict[str, Callable[[Cells], str]]:
    formulas = building_formulas(lambda r: f"{r[f'{side}_peak']}-capacity", f"{side}_needed", f"{side}_ordered")
    return formulas | {
        f"{side}_overflow": lambda r: f"MAX({r[f'{side}_average']}-capacity-{years_before(r, f'{side}_ordered')},0)"
    }


def _note_table(frame: pd.DataFrame, workings: SheetTable) -> SheetTable:
    def cell(r: Cells, column: str) -> str:
        return r.span(column, r.index, r.index, workings)

    def change(name: str) -> Callable[[Cells], str]:
        return lambda r: f"{cell(r, f'scenario_{name}')}-{cell(r, f'baseline_{name}')}"

    def priced(r: Cells) -> str:
        return f"{cell(r, 'days')}*{cell(r, 'price_index')}"

    formulas: dict[str, Callable[[Cells], str]] = {
        "beds": change("average"),
        "contract_beds": change("overflow"),
        "units": lambda r: f"TRUNC(ROUND(({r['beds']}-{r['contract_beds']})/unit_beds,6))",
        "beds_to_build": change("ordered"),
        "operating_cost": lambda r: (
            f"(({r['beds']}-{r['contract_beds']})*marginal_cost_per_day+{r['units']}*unit_beds*(cost_per_day-marginal_cost_per_day))*{priced(r)}"
        ),
        "contract_cost": lambda r: f"{r['contract_beds']}*contract_cost_per_day*{priced(r)}",
        "construction_cost": lambda r: (
            f"({r['beds_to_build']}-{r.previous('beds_to_build')})*construction_cost_per_bed*{cell(r, 'price_index')}"
        ),
        "total_cost": lambda r: f"{r['operating_cost']}+{r['contract_cost']}+{r['construction_cost']}",
        "cumulative_cost": lambda r: f"{r.previous('cumulative_cost')}+{r['total_cost']}",
    }
    headers = {
        "contract_beds": "Of which contracted",
        "units": "Units opened (closed)",
        "beds_to_build": "Beds ordered to date",
        "contract_cost": "Contract-bed cost",
    }
    return SheetTable(
        frame,
        "Change from the baseline",
        headers,
        {name: DOLLARS if name.endswith("cost") else SIGNED for name in formulas},
        formulas,
    )
