"""The error and the warning that the package raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy."""


class DataWarning(UserWarning):
    """Something in the data that the user should know of, though the run went on."""


def choices(wrong: str, allowed: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name and lists the rest."""
    names = list(allowed)
    nearest = get_close_matches(wrong.lower(), names, n=1, cutoff=0.5)
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {listed}."
