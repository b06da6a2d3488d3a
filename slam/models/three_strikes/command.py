"""`slam three-strikes`."""

from typing import Unpack

import click

import slam
from slam.cli import flags
from slam.cli.printing import show
from slam.models.three_strikes.keywords import THREE_STRIKES, StrikesKeywords

EVERY_YEAR_UNTIL = 25


@click.command("three-strikes")
@click.argument("files", nargs=-1, metavar="[RUN.toml | RATES_FILE | RECORDS...]")
@click.option("--grid", is_flag=True, help="Print the steady states of a grid of laws instead.")
@flags.outputs
@flags.keywords(THREE_STRIKES)
def command(
    files: tuple[str, ...],
    grid: bool,
    form: str,
    output: str | None,
    plot: str | None,
    **options: Unpack[StrikesKeywords],
) -> None:
    """Show what mandatory terms do to a prison's size and age over decades (Schmertmann and others)."""
    result = slam.three_strikes(files, **options)
    rows, last_year = result.table, len(result.table) - 2
    if form == "table" and last_year > EVERY_YEAR_UNTIL:  # every fifth year; csv and json have them all
        rows = rows.iloc[[*range(0, last_year, 5), last_year, -1]]
    show(result, result.tables["Grid"] if grid else rows, form, output, plot)
