"""The keys that name files, in a run file and in a bill."""

import re
from collections.abc import Callable, Iterator

from slam.app.keys import Values, as_list, every_key, value_at

EMBEDDED = "embedded:"


def file_keys(values: Values) -> Iterator[tuple[Values, str]]:
    for key in (key for key in every_key() if "file" in key.type and key.section != "lever"):
        section = value_at(values, tuple(filter(None, key.section.split(".")))) or {}
        for table in section.values() if key.section == "stages" else [section]:
            if key.key in table:
                yield table, key.key
    yield from _of_levers(values.get("lever"))


def _of_levers(values: object) -> Iterator[tuple[Values, str]]:
    """A table of cases, or a list of codes, however deep it stands."""
    if isinstance(values, dict):
        yield from ((values, key) for key in ("table", "listed_in") if isinstance(values.get(key), str))
    for inner in values.values() if isinstance(values, dict) else values if isinstance(values, list) else ():
        yield from _of_levers(inner)


def files_named(values: Values, *keys: str) -> list[str]:
    """By these keys, or by any."""
    return [name for table, key in file_keys(values) if key in keys or not keys for name in as_list(table[key])]


def rename_files(values: Values, renamed: Callable[[str], str]) -> None:
    for table, key in list(file_keys(values)):
        table[key] = list(map(renamed, table[key])) if isinstance(table[key], list) else renamed(table[key])


def plain_name(name: str) -> str:
    """With no folder, and nothing that a run file would take for one."""
    return re.sub(r'[\x00-\x1f:*?"<>|]|^[.~\s]+', "_", re.split(r"[\\/]", name)[-1])[-150:] or "file"


def own_name(name: str) -> str:
    """Settings can name only files that are dropped on the page, or that come with the package."""
    return name if re.fullmatch(rf"{EMBEDDED}[\w/-]+\.\w+", name) and ":/" not in name else plain_name(name)
