"""What each control on the page does to the workspace. One that changes which controls there are returns True."""

import copy
import json
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import slam
from slam.app import bills
from slam.app.keys import Address, as_list, keys_of, set_value, value_at, value_of
from slam.app.workspace import Workspace

ASK = "?"  # before a role that is not given until the user has said how; alone, it asks to see every role


def _root(work: Workspace) -> dict[str, Any]:
    return {"run": work.run, "bills": work.bills, "what_if": work.what_if}


def typed(work: Workspace, text: str, address: Address, kind: str, many: bool) -> bool:
    """A month is shown back in words, and a bill's name is on its button."""
    set_value(_root(work), address, value_of(text, kind, many))
    return kind == "month" or (address[0], address[-1]) == ("bills", "name")


def ticked(work: Workspace, ticks: Sequence[str], address: Address) -> bool:
    set_value(_root(work), address, list(ticks))
    return False


def flagged(work: Workspace, ticks: Sequence[str], address: Address) -> bool:
    set_value(_root(work), address, bool(ticks) or None)
    return address[-1] == bills.LAW


def removed(work: Workspace, _: object, address: Address) -> bool:
    holder, last = value_at(_root(work), address[:-1]), address[-1]
    if value_at(holder, (last,)) is not None:
        del holder[last]
    return True


def example(work: Workspace, _: object, title: str) -> bool:
    work.open_example(title)
    return True


def files(work: Workspace, ticks: Sequence[str]) -> bool:
    names = [name for name in work.tables if name in ticks]
    work.use(names, keep_reading=bool(set(names) & set(work.in_use)))
    return True


def only_file(work: Workspace, _: object, name: str) -> bool:
    return files(work, [name])


def role(work: Workspace, chosen: str, header: str) -> bool:
    """`chosen` gives roles their headers, in JSON. With none, the column's role is left to be found again."""
    if chosen.startswith(ASK):
        work.asked = header, chosen.removeprefix(ASK)
        return True
    before = value_at(work.run, ("data", "columns")) or {}
    kept = {name: text for name, text in before.items() if header not in (text, *text.split("+")) and (text or chosen)}
    work.run.setdefault("data", {})["columns"] = kept | json.loads(chosen or "{}")
    return True


def answer(work: Workspace, _: object, settings: Mapping[str, object]) -> bool:
    """Those of one of a question's choices."""
    work.run.setdefault("data", {}).update(settings)
    return True


def capacity_column(work: Workspace, column: str) -> bool:
    set_value(work.run, ("budget", "capacity_by_group"), {column: {}} if column else None)
    return True


def settle_role(work: Workspace, _: object, chosen: str, header: str) -> bool:
    return role(work, chosen, header)


def redraw(work: Workspace, _: object) -> bool:
    return True


def header_row(work: Workspace, _: object, row: int) -> bool:
    """What was said of the old header's columns goes with it."""
    kept = {key: value for key, value in work.run.get("data", {}).items() if key not in ("columns", "where", "by")}
    work.run["data"] = kept | {"header": row}
    return True


def use_capacity(work: Workspace, _: object, beds: int) -> bool:
    work.run.setdefault("budget", {}).pop("capacity_by_group", None)
    work.run["budget"]["capacity"] = beds
    return True


def keep_capacity(work: Workspace, _: object, keep: bool) -> bool:
    work.run.setdefault("budget", {}).update(work.sized["keys"] if keep else {})
    work.sized = {}
    return True


def start_again(work: Workspace, _: object) -> bool:
    work.start_again()
    return True


def new_bill(work: Workspace, _: object) -> bool:
    work.add_bill({"lever": []})
    return new_lever(work, None, work.on_the_form)


def bill_without_data(work: Workspace, _: object) -> bool:
    work.add_bill({"lever": [{"kind": "cases"}]})
    return True


def cookbook_bill(work: Workspace, name: str) -> bool:
    year = date.today().year
    with suppress(slam.InputError):
        year = int(work.today().as_of[:4]) if work.has_data else year
    work.add_bill(bills.from_cookbook(name, year + 1))
    return True


def show_bill(work: Workspace, _: object, number: int) -> bool:
    work.on_the_form = number
    return True


def duplicate_bill(work: Workspace, _: object, number: int) -> bool:
    bill = copy.deepcopy(work.bills[number]) | {"name": f"{bills.names_of(work.bills)[number]}, copy"}
    bill.pop(bills.LAW, None)
    work.add_bill(bill)
    return True


def new_lever(work: Workspace, _: object, bill: int) -> bool:
    work.bills[bill].setdefault("lever", []).append({"kind": "admissions" if work.has_data else "cases"})
    return True


def lever_kind(work: Workspace, kind: str, address: Address) -> bool:
    """Whom it reaches, and when, carry over."""
    kept, lever = {key.key for key in keys_of("lever", kind).values() if key.shared}, value_at(_root(work), address)
    set_value(_root(work), address, {key: value for key, value in lever.items() if key in kept} | {"kind": kind})
    return True


def condition(work: Workspace, column: str, address: Address) -> bool:
    """A column to choose people by, with nothing chosen in it yet."""
    if column:
        set_value(_root(work), (*address, column), {})
    return True


def condition_values(work: Workspace, ticks: Sequence[str], address: Address) -> bool:
    """With no tick, the column stays on the form, and the other ways to choose come back."""
    was_blank = not value_at(_root(work), address)
    set_value(_root(work), address, list(ticks) or {})
    return was_blank or not ticks


def condition_part(work: Workspace, text: str, address: Address, kind: str, many: bool) -> bool:
    """An end of a range, or the beginnings of codes."""
    typed(work, text, address, kind, many)
    return True


def pasted_values(work: Workspace, text: str, address: Address) -> bool:
    """A column from a spreadsheet may have commas within its cells."""
    parts = re.split(r"[\r\n\t]" if re.search(r"[\n\t]", text.strip()) else "[,;]", text)
    before = as_list(value_at(_root(work), address) or None)
    condition_values(work, list(dict.fromkeys([*before, *filter(None, map(str.strip, parts))])), address)
    return True


Edit = Callable[..., bool]
EDITS: dict[str, Edit] = {
    each.__name__: each
    for each in (
        *(typed, ticked, flagged, removed, redraw, start_again, example, files, only_file),
        *(role, settle_role, header_row, answer, capacity_column, use_capacity, keep_capacity),
        *(new_bill, bill_without_data, cookbook_bill, show_bill, duplicate_bill, new_lever, lever_kind),
        *(condition, condition_values, condition_part, pasted_values),
    )
}
