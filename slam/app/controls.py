"""Plain form controls. Each names the edit that `page.js` asks for when it changes."""

import json
import re
import zlib
from collections.abc import Collection, Iterable, Mapping
from html import escape

from htmltools import HTML, Tag, TagChild, tags

from slam.app.edits import Edit, flagged, ticked, typed
from slam.app.keys import Address, Key, as_list, as_text, keys_of, month_as_text

_OWN = {"data-shiny-no-bind-input": ""}
_PATTERNS = {"month": "Month and year"}
FEW_TICKS = 12


def asking(edit: Edit, *arguments: object) -> dict[str, str]:
    """The id is the same each time the form is drawn, so that the keyboard keeps its place."""
    request = json.dumps([edit.__name__, *arguments])
    place = json.dumps([edit.__name__, *arguments[:1]])
    return {"id": f"c{zlib.crc32(place.encode()):x}", "data-edit": request, **_OWN}


def in_words(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def plain(meaning: str) -> str:
    """A key's meaning without the marks that a file or the manual needs."""
    meaning = re.sub(r"`\{ (.*?) \}`", lambda table: table[1].replace('"', "").replace(",", ";"), meaning)
    return re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", meaning).replace('`"', "").replace('"`', "").replace("`", "")


def button(label: str, request: Mapping[str, str], look: str = "btn-outline-primary", spoken: str | None = None) -> Tag:
    return tags.button(label, dict(request), type="button", class_=f"btn btn-sm {look}", aria_label=spoken)


def select(options: Mapping[str, str], chosen: str, request: Mapping[str, str], spoken: str | None = None) -> Tag:
    """`options` has each value's label. Here and in `ticks`, thousands of tags would be slow to make."""
    listed = dict(options) | ({} if chosen in options else {chosen: chosen})
    items = "".join(
        f'<option value="{escape(value)}"{" selected" * (value == chosen)}>{escape(label)}</option>'
        for value, label in listed.items()
    )
    return tags.select(HTML(items), dict(request), class_="form-select form-select-sm", aria_label=spoken)


def ticks(
    legend: str, options: Iterable[str], chosen: Collection[object], request: Mapping[str, str], seen: bool = True
) -> Tag:
    """A value that is chosen is listed even if the data lack it, so that it can be unticked."""
    wanted = {str(value).casefold(): str(value) for value in chosen}
    listed = {each.casefold(): each for each in options}
    listed |= {key: value for key, value in wanted.items() if key not in listed}
    boxes = "".join(
        f'<label><input type="checkbox" value="{escape(value)}" id="{request["id"]}-{number}" data-shiny-no-bind-input'
        f"{' checked' * (key in wanted)}> {escape(value)}</label>"
        for number, (key, value) in enumerate(listed.items())
    )
    search = (
        tags.div(
            tags.input(
                dict(_OWN),
                type="search",
                id=f"{request['id']}-search",
                placeholder="Search",
                aria_label=f"Search: {legend}",
                class_="form-control form-control-sm",
            ),
            tags.button(
                "Tick those shown", type="button", id=f"{request['id']}-all", class_="btn btn-sm btn-link tick-shown"
            ),
            class_="search",
        )
        if len(listed) > FEW_TICKS
        else None
    )
    title = tags.legend(legend, class_=None if seen else "visually-hidden")
    return tags.fieldset(title, search, tags.div(HTML(boxes), class_="ticks"), dict(request))


def labelled(label: str, control: Tag, meaning: str = "", required: bool = False) -> Tag:
    own = str(control.attrs["id"])
    control.attrs["aria-describedby"] = f"{own}-about"
    return tags.div(
        tags.label(label, for_=own),
        tags.span(" (needed)", class_="quiet") if required else None,
        control,
        tags.div(plain(meaning), id=f"{own}-about", class_="quiet"),
        class_="field",
    )


def text_box(
    address: Address, value: object, kind: str = "text", many: bool = False, hint: str = "", edit: Edit = typed
) -> Tag:
    request = asking(edit, address, kind, many)
    return tags.input(
        dict(request),
        type="text",
        value=month_as_text(value) if kind == "month" else as_text(value),
        placeholder=hint,
        autocomplete="off",
        class_="form-control form-control-sm",
    )


def field(key: Key, address: Address, value: object, label: str = "", own_values: Iterable[str] = ()) -> TagChild:
    """The control for a declared key. `own_values` are the file's, if it takes one of them."""
    label, options = label or in_words(key.key), list(own_values)
    if key.type == "flag":
        return ticks(label, [plain(key.meaning)], [plain(key.meaning)] if value else [], asking(flagged, address))
    if options and key.many:
        return ticks(label, options, as_list(value), asking(ticked, address))
    if options or key.choices:
        default = f"({in_words(as_text(key.default)).lower() or 'not set'})"
        listed = {"": default} | {each: each for each in options} | {each: in_words(each) for each in key.choices}
        control = select(listed, as_text(value), asking(typed, address, "text", False))
    else:
        hint = as_text(key.default).removesuffix(".0") or _PATTERNS.get(key.type, "")
        control = text_box(address, value, "stay" if key.key in ("stay", "stay_now") else key.type, key.many, hint)
    return labelled(label, control, key.meaning, key.required)


def section(name: str, address: Address, given: Mapping[str, object], labels: Mapping[str, str]) -> list[TagChild]:
    """A control for each of a section's keys that `labels` names. An empty label stands for the key's own words."""
    declared = keys_of(name)
    return [field(declared[key], (*address, key), given.get(key), label) for key, label in labels.items()]


def fields(*children: TagChild) -> Tag:
    return tags.div(*children, class_="fields")


def folded(summary: str, *children: TagChild, is_open: bool = False, name: str = "") -> Tag:
    return tags.details(tags.summary(summary), *children, open=is_open, data_name=name or summary)
