"""Where else in a file its table could be, as proposals to try when a reading fails or misses the official count."""

from collections.abc import Sequence

from slam.errors import named
from slam.io.tables.layout import OtherRows
from slam.io.tables.table import Source
from slam.questions import Choice

CELLS_SHOWN, LETTERS_SHOWN = 3, 24  # a label should fit on one line


def other_headers_of(source: Source) -> list[Choice]:
    """Likeliest first. There are none if the user named the header."""
    return list(map(_as_header, source.header.other_rows))


def other_sheets_of(source: Source) -> list[Choice]:
    """Likeliest first. There are none if the user named the sheet."""
    return [as_sheets([sheet]) for sheet in source.header.other_sheets]


def _as_header(rows: OtherRows) -> Choice:
    cells = [" ".join(name.split())[:LETTERS_SHOWN] for name in rows.names if name]
    shown = named(cells, CELLS_SHOWN)
    if rows.first == rows.last:
        return Choice(f"The header is row {rows.first} ({shown})", {"header": str(rows.first)})
    span = f"{rows.first}-{rows.last}"
    return Choice(f"The header is rows {span} ({shown})", {"header": span})


def as_sheets(sheets: Sequence[str], already: Sequence[str] = ()) -> Choice:
    """`already` are those that the user named for other workbooks."""
    names = [sheet.strip() for sheet in sheets]
    label = f"The sheet {named(names)}" if len(names) == 1 else f"The sheets {named(names)} together"
    return Choice(label, {"sheet": [*already, *names]})
