"""The result of the functions that only write files. It needs no pandas, so the tape commands start quickly."""

from dataclasses import dataclass
from html import escape
from pathlib import Path


@dataclass(frozen=True)
class Written:
    """The files that a run wrote.

    Attributes
    ----------
    label : str
        What in them is fitted, reconstructed or invented.
    notes, warnings : tuple of str
        How the input was read, and what to check.
    paths : tuple of Path
        The files.
    """

    label: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    paths: tuple[Path, ...]

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(line)}</p>" for line in (*self.warnings, *(f"Wrote {path}" for path in self.paths)))
