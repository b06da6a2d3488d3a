"""What each control on the page does to the workspace. One that changes which controls there are returns True."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from slam.app.keys import Address, keys_of, set_value, value_at, value_of
from slam.app.workspace import Workspace


def _root(work: Workspace) -> dict[str, Any]:
    return {"run": work.run, "bill": work.bill}


def typed(work: Workspace, text: str, address: Address, kind: str, many: bool) -> bool:
    set_value(_root(work), address, value_of(text, kind, many))
    return False


def ticked(work: Workspace, ticks: Sequence[str], address: Address) -> bool:
    set_value(_root(work), address, list(ticks))
    return False


def flagged(work: Workspace, ticks: Sequence[str], address: Address) -> bool:
    set_value(_root(work), address, bool(ticks) or None)
    return False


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


def new_lever(work: Workspace, _: object) -> bool:
    work.levers.append({"kind": "admissions"})
    return True


def lever_kind(work: Workspace, kind: str, number: int) -> bool:
    """Whom it reaches, and when, carry over."""
    kept = {key.key for key in keys_of("lever", kind).values() if key.shared}
    work.levers[number] = {key: value for key, value in work.levers[number].items() if key in kept} | {"kind": kind}
    return True


def condition(work: Workspace, column: str, address: Address) -> bool:
    """A column to choose people by, with nothing chosen in it yet."""
    if column:
        set_value(_root(work), (*address, column), {})
    return True


def condition_values(work: Workspace, ticks: Sequence[str], address: Address) -> bool:
    """With no tick, the column stays on the form."""
    set_value(_root(work), address, list(ticks) or {})
    return False


Edit = Callable[..., bool]
EDITS: dict[str, Edit] = {
    each.__name__: each
    for each in (
        *(typed, ticked, flagged, removed, example, files, only_file, role, answer, capacity_column),
        *(new_lever, lever_kind, condition, condition_values),
    )
}
