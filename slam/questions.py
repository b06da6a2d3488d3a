"""A doubt that the data cannot settle, as the terminal, the page and Python all show it."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

_PLAIN = re.compile(r"[\w./:+=-]+", re.ASCII)
# Within double quotes, each of these is special to sh, cmd.exe or PowerShell.
_SPECIAL = r'["$`!\u201c-\u201e\n]|\\$' + ("" if os.name == "nt" else r"|\\(?=\\)")
_SPELLED_OUT = re.compile(r"\[U\+([0-9A-F]{4})\]")


@dataclass(frozen=True)
class Choice:
    """One way to read the data.

    Attributes
    ----------
    label : str
        What it is, in the file's own words.
    settings : dict
        The keywords that pick it, to add to the same call. They are keys of a run file's `[data]` too.
    population : int or None
        The count that the projection would open with. None if that hangs on a further question.
    as_of : str or None
        The month of that count, such as "2016-12".
    """

    label: str
    settings: Mapping[str, object]
    population: int | None = None
    as_of: str | None = None

    @property
    def arguments(self) -> list[str]:
        """The same settings, as flags to add to the command."""
        return [word for key, value in self.settings.items() for word in _flags(key, value)]


@dataclass(frozen=True)
class Question:
    """What an `InputError` has as its `question`, where the file can be read in more ways than one.

    Attributes
    ----------
    text : str
        The doubt.
    choices : tuple of Choice
        The likeliest comes first.
    """

    text: str
    choices: tuple[Choice, ...]


def _flags(key: str, value: object) -> list[str]:
    flag = "--" + {"columns": "column"}.get(key, key).replace("_", "-")
    if value is True:
        return [flag]
    if isinstance(value, Mapping):
        return [word for name, own in value.items() for each in _each(own) for word in (flag, f"{name}={each}")]
    return [word for each in _each(value) for word in (flag, each.replace("_", "-") if key == "dates" else each)]


def _each(value: object) -> list[str]:
    values = value if isinstance(value, list | tuple) else [value]
    return [f"{each:.15g}" if isinstance(each, float) else str(each) for each in values]


def as_typed(arguments: Iterable[str]) -> str:
    """For pasting into sh, cmd.exe or PowerShell alike. What no quoting suits in all three is written as [U+0024]."""
    words = list(arguments)
    special = _SPECIAL + ("|%" if "".join(words).count("%") > 1 else "")  # cmd.exe expands %NAME%

    def quoted(text: str) -> str:
        if _PLAIN.fullmatch(text):
            return text
        return '"' + re.sub(special, lambda found: f"[U+{ord(found[0]):04X}]", text) + '"'

    return " ".join(map(quoted, words))


def as_meant(argument: str) -> str:
    """With what `as_typed` spelled out put back."""
    return _SPELLED_OUT.sub(lambda found: chr(int(found[1], 16)), argument)
