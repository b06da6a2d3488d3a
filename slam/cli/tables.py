"""A frame as a table to read: drawn by rich on a terminal, and as plain columns in a file or a pipe."""

import pandas as pd

MOST_DECIMALS = 6


def _cells(values: pd.Series) -> list[str]:
    pattern = ""
    if _is_numeric(values):
        known = values.dropna()
        places = next(
            (places for places in range(MOST_DECIMALS) if (known.round(places) == known).all()), MOST_DECIMALS
        )
        pattern = f"{'' if values.name in ('year', 'row') else ','}.{places}f"
    return ["" if pd.isna(value) else format(value, pattern) for value in values]


def _is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "if"


def plain_table(frame: pd.DataFrame) -> str:
    columns = []
    for name, values in frame.items():
        cells = [str(name), *_cells(values)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if _is_numeric(values) else cell.ljust(width) for cell in cells])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def draw_table(frame: pd.DataFrame) -> None:
    """Headers wrap to fit the terminal. A cell is never cut short, and users' text is never taken for markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    columns = [(str(name).replace("_", " "), _cells(values), _is_numeric(values)) for name, values in frame.items()]
    table, needed = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True), 0
    for header, cells, numeric in columns:
        width = max(map(len, [*header.split(), *cells]), default=0)
        table.add_column(Text(header), justify="right" if numeric else "left", width=width, overflow="fold")
        needed += width + 2
    for row in zip(*(cells for _, cells, _ in columns), strict=True):
        table.add_row(*map(Text, row))
    Console(width=max(Console().width, needed)).print(table)
