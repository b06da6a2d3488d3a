"""The error and the warning that the package raises."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy."""


class UnsettledError(InputError):
    """A doubt that the data cannot settle. `arguments`, added to the command, are the likeliest way to settle it."""

    def __init__(self, message: str, arguments: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.arguments = tuple(arguments)


class DataWarning(UserWarning):
    """Something in the data that the user should know of, though the run went on."""


@contextmanager
def prefixing_errors(words: str) -> Iterator[None]:
    """Say where any bad input was met, such as in which stage or bill."""
    try:
        yield
    except InputError as error:
        error.args = (f"{words}{error}",)
        raise


def choices(wrong: str, allowed: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name and lists the rest."""
    names = list(allowed)
    by_lower_case = {name.lower(): name for name in names}
    nearest = [by_lower_case[name] for name in get_close_matches(wrong.lower(), by_lower_case, n=1, cutoff=0.5)]
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {listed}."


def as_typed(arguments: Iterable[str]) -> str:
    """Arguments as they can be pasted into a terminal, on Windows too."""

    def quoted(text: str) -> str:
        if re.fullmatch(r"[\w./:+=,@-]+", text):
            return text
        if re.search(r'["$`!]', text):
            return "'" + text.replace("'", "'\\''") + "'"
        option, equals, value = text.partition("=")
        return f'{option}="{value}"' if equals and re.fullmatch(r"\w+", option) else f'"{text}"'

    return " ".join(map(quoted, arguments))


def named(labels: Iterable[str], most: int = 5) -> str:
    """`'a', 'b' and 'c'`, cut short after `most`."""
    quoted = [f"'{label}'" for label in labels]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most:,} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))
