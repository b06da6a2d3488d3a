"""Run files: TOML on disk, or the run record inside a workbook that this package wrote."""

import json
import re
import tomllib
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from pathlib import Path
from typing import TypeVar

from slam import __version__
from slam.errors import InputError
from slam.io.files import checksum, locate, name_from
from slam.io.tables.text import read_text
from slam.log import Log
from slam.schema import declared_keys, dump, key_of, load

RECORD_SHEET = "Run record"
PACKAGE_LINE, SETTINGS_LINE, CHECKSUM_LINE = "Package", "Run file", "SHA-256 of "
Kind = TypeVar("Kind")
_PATH_HINT = "Write a path with / or inside 'single quotes'."
_ESCAPES = str.maketrans({"\n": r"\n", "\t": r"\t", "\b": r"\b", "\f": r"\f", "\r": r"\r", "\x1b": r"\e"})


def is_run_file(path: Path) -> bool:
    if path.suffix.lower() == ".toml":
        return True
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            return f'name="{RECORD_SHEET}"'.encode() in index.read(1 << 20)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def read_toml(path: Path, newest_version: int, log: Log) -> dict[str, object]:
    text = _recorded_settings(path, log) if path.suffix.lower() == ".xlsx" else read_text(path)
    try:
        values = tomllib.loads(text.replace("\u00a0", " "))  # as pasted from a document
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = 'Text, months and percentages go in straight quotes, as in as_of = "2017-06".'
        if "\\" in line:
            hint = _PATH_HINT
        shown = f" The line reads: {line[:100]!r}." if line else ""
        raise InputError(f"{path} is not valid TOML: {error}.{shown} {hint}") from None
    version = values.get("version", 1)
    if isinstance(version, int) and version > newest_version:
        raise InputError(f"{path} is of format version {version}, newer than this release reads. Upgrade.")
    return values


def load_from(kind: type[Kind], values: Mapping[str, object], path: Path) -> Kind:
    """Check a file's keys, with its paths taken from its own folder."""
    try:
        return load(kind, values, locate=lambda name: _located(name, path.parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _located(name: str, folder: Path) -> Path:
    typed = name.translate(_ESCAPES)
    if typed != name:
        raise InputError(f'in the path "{typed}", a backslash is read as the start of a code. {_PATH_HINT}')
    return locate(name, folder)


def to_toml(settings: object, folder: Path) -> str:
    """The run file that would give these settings if it were saved in `folder`."""
    import tomli_w

    text = tomli_w.dumps(dump(settings, lambda path: name_from(path, folder)))
    # The library gives every item of a list its own line.
    return re.sub(r",\n    ", ", ", text).replace("[\n    ", "[").replace(",\n]", "]")


def _recorded_settings(path: Path, log: Log) -> str:
    from python_calamine import CalamineWorkbook

    with CalamineWorkbook.from_path(path) as book:
        rows = [(str(row[0]), str(row[1])) for row in book.get_sheet_by_name(RECORD_SHEET).to_python()]
    for item, value in rows:
        if item == PACKAGE_LINE and (wrote := value.rpartition(" ")[2]) != __version__:
            log.warn(
                f"{path} was written by version {wrote}, and this is {__version__}. Methods are corrected between "
                "versions, so the results may differ."
            )
        source = locate(item.removeprefix(CHECKSUM_LINE), path.parent)
        if item.startswith(CHECKSUM_LINE) and source.is_file() and checksum(source) != value:
            log.warn(f"{source} has changed since {path} was written, so the results may differ.")
    if not (text := "\n".join(value for item, value in rows if item == SETTINGS_LINE)):
        raise InputError(f"{path} is a report with no settings to repeat. Give the data or the run file instead.")
    return text


def commented_toml(settings: object, folder: Path, remarks: Sequence[str]) -> str:
    """Every key with its meaning. Those left at their default are commented out."""
    lines = [f"# {' '.join(remark.split())}" for remark in remarks]
    return "\n".join([*lines, *_commented(settings, type(settings)(), folder, ""), ""])


def _commented(section: object, default: object, folder: Path, name: str) -> Iterator[str]:
    values, sections = tomllib.loads(to_toml(section, folder)), []
    for item in declared_keys(section).values():
        key, value = key_of(item.name), getattr(section, item.name)
        if is_dataclass(value):
            sections.append((item, value))
            continue
        changed = default is None or key == "version" or value != getattr(default, item.name)
        yield from ("", f"# {item.metadata['doc']}")
        yield (
            f"{'' if changed and key in values else '# '}{key} = {_inline(values[key]) if key in values else ''}"
        ).rstrip()
    for item, value in sections:
        yield from ("", "", f"[{name}{item.name}]  # {item.metadata['doc']}")
        yield from _commented(value, getattr(default, item.name, None), folder, f"{name}{item.name}.")


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_inline(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
