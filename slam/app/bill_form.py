"""The form for the bills, made from the levers' own declarations and the file's own values."""

from htmltools import Tag, TagChild, TagList, tags

from slam.app import bills, controls, edits
from slam.app.bills import LAW, RATES, label_of
from slam.app.condition_form import conditions
from slam.app.controls import asking, button, in_words
from slam.app.holdings import Holdings
from slam.app.keys import Address, Key, Values, keys_of
from slam.app.run_forms import price_of_a_day
from slam.app.workspace import Workspace

SHOWN_FIRST = ("stage", "from", "where", "applies_to", "to_stage")
SELDOM = ("return_", "table", "arrive")


def bill_form(work: Workspace, holdings: Holdings) -> TagList:
    names, shown = bills.names_of(work.bills), min(work.on_the_form, len(work.bills) - 1)
    each = [
        button(
            name + " (law)" * bool(bill.get(LAW)),
            asking(edits.show_bill, number) | {"aria-pressed": str(number == shown).lower()},
            "btn-primary" if number == shown else "btn-outline-primary",
        )
        for number, (name, bill) in enumerate(zip(names, work.bills, strict=True))
    ]
    recipes = {"": "Start from the cookbook"} | {name: name for name in bills.cookbook(work.has_data)}
    start = controls.select(recipes, "", asking(edits.cookbook_bill), "Start from the cookbook")
    return TagList(
        tags.div(button("New bill", asking(edits.new_bill)), start, class_="buttons starts"),
        tags.div(each, class_="buttons") if len(each) > 1 else None,
        _bill(work, shown, names[shown], holdings) if names else None,
    )


def _bill(work: Workspace, number: int, name: str, holdings: Holdings) -> TagList:
    bill, address = work.bills[number], ("bills", number)
    returns = bill.get("returns", {})
    asked = {
        key: label_of(key) for key in keys_of("returns") if key in returns or (key in RATES and "mu" not in returns)
    }
    passed = ["Already law: put it in the baseline"]
    return TagList(
        controls.fields(
            controls.labelled("Name of the bill", controls.text_box((*address, "name"), bill.get("name"), hint=name)),
            controls.labelled("What it does", controls.text_box((*address, "description"), bill.get("description"))),
        ),
        [
            _lever((*address, "lever", at), lever, holdings, work.has_data)
            for at, lever in enumerate(bill.get("lever", []))
        ],
        None if work.has_data else price_of_a_day(work),
        tags.div(
            button("Add a change", asking(edits.new_lever, number)),
            button("Duplicate this bill", asking(edits.duplicate_bill, number)),
            button("Remove this bill", asking(edits.removed, address) | {"data-confirm": f"Remove {name}?"}),
            class_="buttons",
        ),
        controls.ticks(
            "Has it passed?", passed, passed * bool(bill.get(LAW)), asking(edits.flagged, (*address, LAW)), False
        )
        if work.has_data or bill.get(LAW)
        else None,
        controls.folded(
            "Count returns to prison",
            controls.fields(controls.section("returns", (*address, "returns"), returns, asked)),
            is_open=bool(returns),
        )
        if work.has_data or returns
        else None,
    )


def _lever(address: Address, lever: Values, holdings: Holdings, has_data: bool) -> Tag:
    number, declared = int(address[-1]), keys_of("lever", lever["kind"])
    kind = declared.pop("kind")
    offered = {each: in_words(each) for each in kind.choices if has_data or each == "cases"}
    kinds = controls.select(offered, kind.kind, asking(edits.lever_kind, address))
    needless = ("stage", "to_stage", "to_stay") * (not holdings.stages) + ("where", "unless") * (not has_data)
    declared = {name: key for name, key in declared.items() if name in lever or name not in needless}
    ordered = sorted(declared.values(), key=lambda key: (not key.required, key.type == "filter", key.shared))
    first = [
        key
        for key in ordered
        if key.required or key.key in SHOWN_FIRST or not (key.shared or key.key.startswith(SELDOM))
    ]
    rest = [key for key in ordered if key not in first]

    def form(keys: list[Key]) -> Tag:
        return controls.fields([_control(key, (*address, key.key), lever.get(key.key), holdings) for key in keys])

    return tags.fieldset(
        tags.legend(f"Change {number + 1}"),
        controls.labelled("Kind", kinds, kind.meaning),
        form(first),
        controls.folded("More", form(rest), is_open=any(key.key in lever for key in rest), name=f"more {number}"),
        button("Remove", asking(edits.removed, address), "btn-outline-secondary", f"Remove change {number + 1}"),
        class_="lever",
    )


def _control(key: Key, address: Address, value: object, holdings: Holdings) -> TagChild:
    label = label_of(key.key, key.kind)
    if key.type == "filter" and isinstance(value, list):
        return [conditions(f"{label} ({at + 1})", (*address, at), each, holdings) for at, each in enumerate(value)]
    if key.type == "filter":
        return conditions(label, address, value if isinstance(value, dict) else {}, holdings)
    own = holdings.stages if key.key.endswith("stage") else holdings.values_of(key.key)
    return controls.field(key, address, value, label, own)
