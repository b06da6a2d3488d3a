"""Choosing people by a column: by ticks, a pasted list, the beginnings of codes, or a range."""

from htmltools import Tag, TagChild, tags

from slam.app import controls, edits
from slam.app.controls import FEW_TICKS, asking, button
from slam.app.holdings import Holdings
from slam.app.keys import Address, Values, as_list
from slam.errors import named


def conditions(label: str, address: Address, given: Values, holdings: Holdings) -> Tag:
    columns = holdings.choosable
    offered = {"": "(and another column)" if given else "(choose a column)"}
    offered |= {name: name for name in columns if name not in given}
    return tags.div(
        controls.labelled(label, controls.select(offered, "", asking(edits.condition, address))),
        [_condition(name, (*address, name), wanted, holdings) for name, wanted in given.items()],
        class_="wide",
    )


def _condition(name: str, address: Address, wanted: object, holdings: Holdings) -> Tag:
    """Until something is chosen, every way that suits the column is offered."""
    values, table = holdings.choosable.get(name, ()), wanted if isinstance(wanted, dict) else {}
    is_blank, is_long = wanted == {}, not 0 < len(values) <= FEW_TICKS
    is_measure = name in holdings.worked_out and not values
    parts: list[TagChild] = []
    if table.keys() & {"min", "max"} or (is_blank and is_long and (is_measure or name in holdings.numeric)):
        parts.append(controls.fields([_part(name, address, table, end) for end in ("min", "max")]))
    if not table and not is_measure:
        chosen = [] if is_blank else as_list(wanted)
        parts.append(controls.ticks(f"{name} is", values, chosen, asking(edits.condition_values, address)))
        box = tags.textarea({**asking(edits.pasted_values, address)}, rows=2, class_="form-control form-control-sm")
        parts.append(controls.labelled(f"{name}: paste a list", box) if is_long else None)
    if "starts_with" in table or (is_blank and is_long and not is_measure):
        beginnings = tuple(str(each).casefold() for each in as_list(table.get("starts_with")))
        found = [value for value in values if value.casefold().startswith(beginnings)]
        parts.append(_part(name, address, table, "starts_with", f"That is {named(found)}." if found else ""))
    if "listed_in" in table:
        parts.append(tags.p(f"{name} is listed in {table['listed_in']}."))
    remove = button("Remove", asking(edits.removed, address), "btn-link", f"Remove the condition on {name}")
    return tags.div(tags.div(parts), remove, class_="condition")


def _part(name: str, address: Address, table: Values, key: str, about: str = "") -> Tag:
    words, is_text = {"min": "at least", "max": "at most", "starts_with": "begins with"}[key], key == "starts_with"
    kind = "text" if is_text else "number"
    box = controls.text_box((*address, key), table.get(key), kind, many=is_text, edit=edits.condition_part)
    return controls.labelled(f"{name}, {words}", box, about)
