"""What both documents are made of."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from slam.report.layout import Chart
from slam.report.results import Result, record_of

WHOLE, TENTHS, SIGNED, PERCENT = "{:,.0f}", "{:,.1f}", "{:+,.0f}", "{:.1f}%"
DOLLARS, SIGNED_TENTHS = "${:,.0f}", "{:+,.1f}"


@dataclass(frozen=True)
class SectionTitle:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class DocumentTable:
    caption: str
    rows: Sequence[Sequence[str]]  # the first is the header

    @classmethod
    def of(cls, caption: str, frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> "DocumentTable":
        """`columns` gives each one's header and pattern. Any that is absent or blank is left out."""
        shown = [name for name in columns if name in frame and frame[name].notna().any()]
        cells = [[_written(value, columns[name][1]) for value in frame[name]] for name in shown]
        return cls(caption, [[columns[name][0] for name in shown], *map(list, zip(*cells, strict=True))])


@dataclass(frozen=True)
class Picture:
    chart: Chart
    description: str  # for someone who cannot see it
    inches: float = 2.9  # high


Part = str | SectionTitle | Bullets | DocumentTable | Picture


@dataclass(frozen=True)
class Document:
    title: str
    byline: str
    author: str
    label: str
    parts: Sequence[Part]
    compact: bool = False

    @classmethod
    def of(cls, result: Result, title: str, parts: Sequence[Part], compact: bool = False) -> "Document":
        agency, author, date = (getattr(record_of(result).settings, name, "") for name in ("agency", "author", "date"))
        return cls(
            title, " \N{MIDDLE DOT} ".join(filter(None, [agency, author, date])), author, result.label, parts, compact
        )


def _written(value: object, pattern: str) -> str:
    if not pattern:
        return str(value)
    if value is None or pd.isna(value):
        return ""
    text = pattern.format(value)
    if not re.search("[1-9]", text):
        return re.sub("[-+]", "", text)
    return text.replace("$-", "-$").replace("-", "\N{MINUS SIGN}")


def section(heading: str, *parts: Part | None) -> list[Part]:
    """Left out if it has nothing to say."""
    kept = [part for part in parts if part and not (isinstance(part, Bullets) and not part.items)]
    return [SectionTitle(heading), *kept] if kept else []


def plain(text: str) -> str:
    """A header or a file's name, as words."""
    return re.sub(r"(?<=[^\W_])_+(?=[^\W_])", " ", text)


def spread(rows: int, most: int, kept: Sequence[int] = ()) -> list[int]:
    """The first half of so many rows in a run, the rest at even steps to the last, and any that must be `kept`."""
    if rows <= most:
        return list(range(rows))
    step = -(-(rows - most // 2) // (most - most // 2))
    return sorted({*range(most // 2), *range(rows - 1, most // 2 - 1, -step), *kept})


def with_all_others(groups: pd.DataFrame, most: int) -> pd.DataFrame:
    """The first rows, and past so many, one for the sum of the rest."""
    if len(groups) <= most:
        return groups
    return pd.concat([groups.head(most - 1), groups.iloc[most - 1 :].sum().to_frame("All others").T])
