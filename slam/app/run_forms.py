"""The forms for the projection's calendar and groups, and for prices."""

from htmltools import TagChild, TagList, tags

from slam.app import controls, edits
from slam.app.controls import asking, in_words
from slam.app.data_form import Holdings
from slam.app.keys import as_list, keys_of, value_at
from slam.app.workspace import Workspace

MOST_GROUPS = 60
CALENDAR = {"months": "Months ahead", "fiscal_year_start": "First month of the fiscal year", "level": "Range, %"}
PRICES = {
    "cost_per_day": "Full cost a day, $",
    "marginal_cost_per_day": "Marginal cost a day, $",
    "contract_cost_per_day": "Contract bed a day, $",
    "construction_cost_per_bed": "Construction a bed, $",
    "unit_beds": "Beds in a unit",
    "lead_years": "Years to build",
    "inflation": "Inflation a year, %",
    "highest_of": "Highest of so many years",
    "end_crowding": "End today's crowding",
    "illustrative": "Invented prices",
}
OF_A_STAGE = {"cost_per_day": "cost a day, $", "payer": "payer", "caseload": "caseload"}


def _section(work: Workspace, section: str, labels: dict[str, str]) -> list[TagChild]:
    return controls.section(section, ("run", section), work.run.get(section, {}), labels)


def _few(holdings: Holdings) -> dict[str, tuple[str, ...]]:
    return {name: values for name, values in holdings.groups.items() if 1 < len(values) <= MOST_GROUPS}


def projection_form(work: Workspace, holdings: Holdings) -> TagList:
    by = as_list(value_at(work.run, ("data", "by")))
    groups = controls.ticks("Also show by", _few(holdings), by, asking(edits.ticked, ("run", "data", "by")))
    title = controls.field(keys_of("")["title"], ("run", "title"), work.run.get("title"))
    return TagList(title, _section(work, "projection", CALENDAR), groups if by or _few(holdings) else None)


def prices_form(work: Workspace, holdings: Holdings) -> TagList:
    parts = TagList(_capacity(work, holdings), controls.fields(_section(work, "budget", PRICES)))
    spelled = {name.casefold(): name for name in work.run.get("stages", {})}
    for stage in holdings.stages[1:]:
        address = ("stages", spelled.get(stage, stage))
        labels = {key: f"{in_words(stage)}: {label}" for key, label in OF_A_STAGE.items()}
        own = controls.section("stages", ("run", *address), value_at(work.run, address) or {}, labels)
        parts.append(tags.h3(in_words(stage)), controls.fields(own))
    return parts


def _capacity(work: Workspace, holdings: Holdings) -> TagChild:
    column, beds = next(iter((value_at(work.run, ("budget", "capacity_by_group")) or {"": {}}).items()))
    options = {"": "(one total)"} | {name: name for name in _few(holdings)}
    split = controls.labelled(
        "Capacity by",
        controls.select(options, column, asking(edits.capacity_column)),
        "Where beds are not interchangeable, as men's and women's.",
    )
    if not column:
        return controls.fields(
            _section(work, "budget", {"capacity": "Capacity, beds"}), split if len(options) > 1 else None
        )
    address, spelled = ("run", "budget", "capacity_by_group", column), {name.casefold(): name for name in beds}
    names = {name.casefold(): name for name in holdings.values.get(column, ())} | spelled
    boxes = [
        controls.labelled(f"Beds: {name}", controls.text_box((*address, name), beds.get(name), "number"))
        for name in names.values()
    ]
    return controls.fields(split, boxes)
