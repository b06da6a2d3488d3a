"""Rewrite the docs' tables of keys, and api.md, from the declarations and docstrings: python docs/make_reference.py"""

import inspect
import json
import re
import textwrap
from collections import defaultdict
from dataclasses import MISSING, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import slam
from slam.policy.levers import KINDS
from slam.policy.levers.base import Lever, class_of
from slam.report.results import Result
from slam.schema import declared_keys, default_as_written, types_within
from slam.settings import BudgetSettings, DataSettings

KEYS = re.compile(r"(<!-- keys of ([\w.]+):(\w+)(?: as (\w+))? -->\n).*?(<!-- end -->)", re.S)
DOCSTRINGS = re.compile(r"(<!-- docstrings -->\n).*?(<!-- end -->)", re.S)
FEW_NAMES = 25
SUBPACKAGES = {"prbfct": slam.prbfct, "slam2": slam.slam2}
OF_READING = declared_keys(DataSettings).keys() - {"files", "start", "by"}


def default_of(item):
    if item.default is MISSING and item.default_factory is MISSING:
        return "required"
    return "" if (default := default_as_written(item)) is None else f"`{json.dumps(default)}`"


def meaning_of(item, words=()):
    words = words or [
        word for kind in types_within(item.type) if get_origin(kind) is Literal for word in get_args(kind)
    ]
    return item.metadata["doc"] + (f" Choices: {quoted(words)}." if words else "")


def quoted(words):
    return ", ".join(f"`{word}`" for word in words)


def rows(section, prefix="", described=()):
    for key, item in declared_keys(section).items():
        nested = next((kind for kind in types_within(item.type) if isinstance(kind, type) and is_dataclass(kind)), None)
        if nested is None:
            words = KINDS if (section, key) == (Lever, "kind") else ()
            yield f"| `{key}` | {default_of(item)} | {meaning_of(item, words)} |\n"
            continue
        yield f"| **[{prefix}{key}]** |  | {meaning_of(item)} |\n"
        if nested not in described and key != "revenue":  # whose keys are those of a cost
            yield from rows(nested, f"{prefix}{key}.", described)
    if section is Lever:
        yield from rows_of_kinds()


def rows_of_kinds():
    taking = defaultdict(list)
    for kind in KINDS:
        for key, item in declared_keys(class_of(kind)).items():
            if key not in declared_keys(Lever):
                taking[key, default_of(item), meaning_of(item)].append(kind)
    for (key, default, meaning), kinds in taking.items():
        yield f"| `{key}` | {default} | For {quoted(kinds)}: {meaning} |\n"


def table(found):
    shared = () if found[2] == "slam.settings" else (DataSettings, BudgetSettings)
    body = "".join(rows(getattr(import_module(found[2]), found[3]), f"{found[4]}." if found[4] else "", shared))
    return f"{found[1]}| Key | Default | Meaning |\n|---|---|---|\n{body}{found[5]}"


def entries(text, explained, are_keywords=True):
    """A numpydoc list as bullets. A keyword that an earlier function explains in the same words is only named."""
    bullets, of_reading, repeated, not_taken = [], [], defaultdict(list), defaultdict(list)
    for names, kind, meaning in re.findall(r"^(\S.*?) : (.*)\n((?: .*\n?)*)", text, re.M):
        meaning = " ".join(meaning.split())
        if source := explained(names, kind, meaning):
            repeated[source].append(names)
        elif meaning.startswith(("Has no effect", "Refused")):
            not_taken[meaning].append(names)
        elif are_keywords and names in OF_READING:
            of_reading.append(names)
        else:
            bullets.append(f"- {quoted(names.split(', '))} (`{kind.removesuffix(', optional')}`): {meaning}")
    bullets += [f"- {quoted(names)}: {meaning}" for meaning, names in not_taken.items()]
    if of_reading:
        bullets.append(f"- As under `[data]` in [the run file](run-file.md#keys): {quoted(of_reading)}.")
    for source, names in repeated.items():
        listed = quoted(names) if len(names) <= FEW_NAMES else "the options that are not named here"
        bullets.append(f"- As for [`{source}`](#{source}): {listed}.")
    return "\n".join(textwrap.fill(each, 120, subsequent_indent="  ", break_on_hyphens=False) for each in bullets)


def section_of(name, member, first_seen):
    package = name.partition(".")[0]

    def explained(*entry):
        source = first_seen.setdefault(entry, name)
        return source if source != name and inspect.isfunction(member) else None

    summary, *rest = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(member))
    blocks = [f"## {name}", summary]
    for heading, text in zip(rest[::2], rest[1::2], strict=True):
        if heading in ("Examples", "Raises", "Warns"):
            continue  # `help` shows them
        if heading == "Returns":
            kind, *meaning = text.splitlines()
            target = f"{package}.{kind}" if package in SUBPACKAGES else kind
            anchor = target.lower().replace(".", "")
            shown = f"[`{kind}`](#{anchor})" if target in slam.__all__ or package in SUBPACKAGES else f"`{kind}`"
            blocks.append(textwrap.fill(" ".join([f"Returns {shown}.", *map(str.strip, meaning)]), 120))
        elif name == "lever":
            own = text[: text.index("\nname : ")]
            blocks.append(entries(own, explained) + "\n- The other keywords are [the file's keys](scenarios.md#keys).")
        else:
            blocks.append(entries(text, explained, are_keywords=heading != "Attributes"))
    if inspect.isclass(member):
        for method, function in vars(member).items():
            if inspect.isfunction(function) and not method.startswith("_"):
                blocks.append("#" + section_of(f"{name}.{method}", function, first_seen))
    return "\n\n".join(blocks)


def reference(found):
    members = {name: getattr(slam, name) for name in slam.__all__}
    functions = {name: member for name, member in members.items() if inspect.isfunction(member)}
    first_seen = {}
    sections = [section_of(*each, first_seen) for each in (functions | {"Result": Result} | members).items()]
    for prefix, package in SUBPACKAGES.items():
        functions_first = sorted(package.__all__, key=lambda name: name[0].isupper())
        sections += [section_of(f"{prefix}.{name}", getattr(package, name), {}) for name in functions_first]
    return found[1] + "\n\n".join(sections) + "\n" + found[2]


def refreshed(page):
    return DOCSTRINGS.sub(reference, KEYS.sub(table, page.read_text(encoding="utf-8")))


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(refreshed(page), encoding="utf-8")
