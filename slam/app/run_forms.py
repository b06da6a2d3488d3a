"""The forms for the projection's calendar and groups, and for prices."""

from htmltools import TagChild, TagList, tags

from slam.app import controls, edits
from slam.app.capacity import capacities_in
from slam.app.controls import asking, button, in_words
from slam.app.holdings import Holdings
from slam.app.keys import as_list, value_at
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
WHAT_IF = {
    "admissions": ("Admissions change by, %", "As 5 or -5. It is drawn beside the baseline, and is in no document."),
    "time_served": ("Stays change by, %", "For those admitted from now on."),
}
OF_A_STAGE = {"cost_per_day": "cost a day, $", "payer": "payer", "caseload": "caseload"}


def _section(work: Workspace, section: str, labels: dict[str, str]) -> list[TagChild]:
    return controls.section(section, ("run", section), work.run.get(section, {}), labels)


def _few(holdings: Holdings) -> dict[str, tuple[str, ...]]:
    return {name: values for name, values in holdings.groups.items() if 1 < len(values) <= MOST_GROUPS}


def projection_form(work: Workspace, holdings: Holdings) -> TagList:
    by = as_list(value_at(work.run, ("data", "by")))
    groups = controls.ticks("Also show by", _few(holdings), by, asking(edits.ticked, ("run", "data", "by")))
    tries = [
        controls.labelled(label, controls.text_box(("what_if", kind), work.what_if.get(kind), "percent"), about)
        for kind, (label, about) in WHAT_IF.items()
    ]
    return TagList(
        _section(work, "projection", CALENDAR), groups if by or _few(holdings) else None, tags.h2("What if"), tries
    )


def price_of_a_day(work: Workspace) -> TagChild:
    return controls.fields(_section(work, "budget", {"cost_per_day": "Price of a day, $"}))


def capacity_offers(work: Workspace, holdings: Holdings, tab: str) -> TagChild:
    columns = [name for name in holdings.numeric if name not in holdings.roles]
    found = (
        capacities_in(work, columns)
        if holdings.check and "population" in holdings.headers and not holdings.stages
        else {}
    )
    offers = [
        button(
            f"Use '{name}' as the capacity: {beds:,} beds",
            asking(edits.use_capacity, beds) | {"id": f"{tab}-capacity-{number}"},
        )
        for number, (name, beds) in enumerate(found.items())
        if beds != value_at(work.run, ("budget", "capacity"))
    ]
    return tags.div(offers, class_="buttons") if offers else None


def capacity_question(work: Workspace) -> TagChild:
    if not work.sized.get("held"):
        return None
    return tags.div(
        tags.p(
            f"Your capacity was given for {work.sized['people']:,} people, and these data hold {work.sized['now']:,}. "
            "It is left out until you say."
        ),
        button("Keep the capacity", asking(edits.keep_capacity, True)),
        button("Forget it", asking(edits.keep_capacity, False)),
        class_="alert alert-warning buttons",
        role="alert",
    )


def prices_form(work: Workspace, holdings: Holdings) -> TagList:
    parts = TagList(
        capacity_offers(work, holdings, "prices"),
        _capacity(work, holdings),
        controls.fields(_section(work, "budget", PRICES)),
    )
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
