"""The form for a bill, made from the levers' own declarations and the file's own values."""

from htmltools import Tag, TagChild, TagList, tags

from slam.app import controls, edits
from slam.app.controls import asking, button, in_words
from slam.app.data_form import Holdings
from slam.app.keys import Address, Key, Values, as_list, keys_of
from slam.app.workspace import UNNAMED, Workspace

SHOWN_FIRST = ("stage", "from", "where", "applies_to", "to_stage")
LABELS = {
    "where": "Only for those whose",
    "unless": "But not for those whose",
    "to": "Move them to those whose",
    "return_to": "They return as those whose",
}
MOST_TICKED = 12  # a column with more numbers than this is chosen by a range


def bill_form(work: Workspace, holdings: Holdings) -> TagList:
    name = controls.text_box(("bill", "name"), work.bill.get("name"), hint=UNNAMED)
    about = controls.text_box(("bill", "description"), work.bill.get("description"))
    returns = controls.section(
        "returns", ("bill", "returns"), work.bill.get("returns", {}), dict.fromkeys(keys_of("returns"), "")
    )
    return TagList(
        controls.fields(controls.labelled("Name of the bill", name), controls.labelled("What it does", about)),
        [_lever(number, lever, holdings) for number, lever in enumerate(work.levers)],
        tags.div(button("Add a change", asking(edits.new_lever), "btn-primary"), class_="buttons"),
        controls.folded("Count returns to prison", controls.fields(returns), is_open=bool(work.bill.get("returns")))
        if work.levers
        else None,
    )


def unfinished(work: Workspace) -> list[str]:
    """What the form still needs. An unfinished condition would otherwise be priced as if it were not there."""
    needs = []
    for number, lever in enumerate(work.levers, 1):
        for name, key in keys_of("lever", lever["kind"]).items():
            if key.required and lever.get(name) in (None, {}):
                needs.append(f"Change {number}: fill in '{LABELS.get(name, in_words(name))}'.")
            if key.type == "filter":
                needs += [
                    f"Change {number}: choose values of {column}."
                    for table in as_list(lever.get(name))
                    for column, own in table.items()
                    if own == {}
                ]
    return needs


def _lever(number: int, lever: Values, holdings: Holdings) -> Tag:
    address, declared = ("bill", "lever", number), keys_of("lever", lever["kind"])
    kind = declared.pop("kind")
    kinds = controls.select(
        {each: in_words(each) for each in kind.choices}, kind.kind, asking(edits.lever_kind, number)
    )
    if not holdings.stages:
        declared = {
            name: key for name, key in declared.items() if name in lever or name not in ("stage", "to_stage", "to_stay")
        }
    ordered = sorted(declared.values(), key=lambda key: (not key.required, key.type == "filter", key.shared))
    first = [
        key
        for key in ordered
        if key.required or key.key in SHOWN_FIRST or not (key.shared or key.key.startswith("return_"))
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
    if key.type == "filter" and isinstance(value, list):
        return [
            _conditions(f"{LABELS[key.key]} ({at + 1})", (*address, at), each, holdings)
            for at, each in enumerate(value)
        ]
    if key.type == "filter":
        return _conditions(
            LABELS.get(key.key, in_words(key.key)), address, value if isinstance(value, dict) else {}, holdings
        )
    own = holdings.stages if key.key.endswith("stage") else holdings.values_of(key.key)
    return controls.field(key, address, value, own_values=own)


def _conditions(label: str, address: Address, given: Values, holdings: Holdings) -> Tag:
    columns = holdings.groups | holdings.worked_out
    offered = {"": "(choose a column)" if not given else "(and another column)"} | {
        name: name for name in columns if name not in given
    }
    return tags.div(
        controls.labelled(label, controls.select(offered, "", asking(edits.condition, address))),
        [_condition(name, (*address, name), wanted, columns.get(name, ())) for name, wanted in given.items()],
        class_="wide",
    )


def _condition(name: str, address: Address, wanted: object, values: tuple[str, ...]) -> Tag:
    many_numbers = len(values) > MOST_TICKED and values[0].replace(".", "").isdigit() and not values[0].startswith("00")
    if isinstance(wanted, dict) and (wanted or many_numbers or not values):
        ends = {"min": "at least", "max": "at most"}
        control = controls.fields(
            [
                controls.labelled(f"{name}, {words}", controls.text_box((*address, end), wanted.get(end), "number"))
                for end, words in ends.items()
            ]
        )
    else:
        control = controls.ticks(f"{name} is", values, as_list(wanted or None), asking(edits.condition_values, address))
    remove = button("Remove", asking(edits.removed, address), "btn-link", f"Remove the condition on {name}")
    return tags.div(control, remove, class_="condition")
