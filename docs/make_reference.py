"""Rewrite the tables of keys in the docs from their declarations: python docs/make_reference.py"""

import json
import re
from dataclasses import MISSING, fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

from slam.schema import Percent, key_of

BLOCK = re.compile(r"(<!-- keys of ([\w.]+):(\w+)(?: as (\w+))? -->\n).*?(<!-- end -->)", re.S)


def parts(kind):
    return [kind, *(part for argument in get_args(kind) for part in parts(argument))]


def rows(section, prefix="", described=()):
    for item in fields(section):
        key, kinds = prefix + key_of(item.name), parts(item.type)
        nested = next((kind for kind in kinds if isinstance(kind, type) and is_dataclass(kind)), None)
        words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
        meaning = item.metadata["doc"] + (f" Choices: {', '.join(f'`{word}`' for word in words)}." if words else "")
        default = (
            "" if nested or item.default in (None, (), "") or item.default_factory is not MISSING else item.default
        )
        if Percent in kinds and isinstance(default, float):
            default = f"{100 * default:g}%"
        shown = "required" if default is MISSING else "" if default == "" else f"`{json.dumps(default)}`"
        yield f"| {f'**[{key}]**' if nested else f'`{key_of(item.name)}`'} | {shown} | {meaning} |\n"
        if nested and nested not in described:
            yield from rows(nested, f"{key}.", described)


def table(found):
    settings = import_module("slam.settings")
    shared = () if found[2] == "slam.settings" else (settings.DataSettings, settings.BudgetSettings)
    body = "".join(rows(getattr(import_module(found[2]), found[3]), f"{found[4]}." if found[4] else "", shared))
    return f"{found[1]}| Key | Default | Meaning |\n|---|---|---|\n{body}{found[5]}"


def refreshed(page):
    return BLOCK.sub(table, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(refreshed(page), encoding="utf-8")
