"""Plain form controls. Each names the edit that `page.js` asks for when it changes."""

import json
import re
import zlib
from collections.abc import Collection, Iterable, Mapping

from htmltools import Tag, TagChild, tags

from slam.app.edits import Edit, flagged, ticked, typed
from slam.app.keys import Address, Key, as_list, as_text, keys_of

_OWN = {"data-shiny-no-bind-input": ""}
_PATTERNS = {"month": "YYYY-MM"}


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
    return re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", meaning).replace('`"', "").replace('"`', "").replace("`", "")


def button(label: str, request: Mapping[str, str], look: str = "btn-outline-primary", spoken: str | None = None) -> Tag:
    return tags.button(label, dict(request), type="button", class_=f"btn btn-sm {look}", aria_label=spoken)


def select(options: Mapping[str, str], chosen: str, request: Mapping[str, str], spoken: str | None = None) -> Tag:
    """`options` has each value's label."""
    listed = dict(options) | ({} if chosen in options else {chosen: chosen})
    items = [tags.option(label, value=value, selected=value == chosen) for value, label in listed.items()]
    return tags.select(items, dict(request), class_="form-select form-select-sm", aria_label=spoken)


def ticks(
    legend: str, options: Iterable[str], chosen: Collection[object], request: Mapping[str, str], seen: bool = True
) -> Tag:
    """A value that is chosen is listed even if the data lack it, so that it can be unticked."""
    wanted, listed = (
        {str(value).casefold(): str(value) for value in chosen},
        {each.casefold(): each for each in options},
    )
    boxes = [
        tags.label(
            tags.input(dict(_OWN), type="checkbox", value=value, checked=key in wanted, id=f"{request['id']}-{number}"),
            " ",
            value,
        )
        for number, (key, value) in enumerate((listed | {k: v for k, v in wanted.items() if k not in listed}).items())
    ]
    title = tags.legend(legend, class_=None if seen else "visually-hidden")
    return tags.fieldset(title, tags.div(boxes, class_="ticks"), dict(request))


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


def text_box(address: Address, value: object, kind: str = "text", many: bool = False, hint: str = "") -> Tag:
    request = asking(typed, address, kind, many)
    return tags.input(
        dict(request),
        type="text",
        value=as_text(value),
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
        control = text_box(address, value, key.type, key.many, hint)
    return labelled(label, control, key.meaning, key.required)


def section(name: str, address: Address, given: Mapping[str, object], labels: Mapping[str, str]) -> list[TagChild]:
    """A control for each of a section's keys that `labels` names. An empty label stands for the key's own words."""
    declared = keys_of(name)
    return [field(declared[key], (*address, key), given.get(key), label) for key, label in labels.items()]


def fields(*children: TagChild) -> Tag:
    return tags.div(*children, class_="fields")


def folded(summary: str, *children: TagChild, is_open: bool = False, name: str = "") -> Tag:
    return tags.details(tags.summary(summary), *children, open=is_open, data_name=name or summary)
