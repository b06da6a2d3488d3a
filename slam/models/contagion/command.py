"""`slam contagion`."""

from typing import Unpack

import click

import slam
from slam.cli import flags
from slam.cli.printing import progress_bar, show
from slam.models.contagion.keywords import CONTAGION, ContagionKeywords


@click.command("contagion")
@click.argument("files", nargs=-1, metavar="[RUN.toml | NETWORK]")
@flags.outputs
@flags.keywords(CONTAGION)
def command(
    files: tuple[str, ...], form: str, output: str | None, plot: str | None, **options: Unpack[ContagionKeywords]
) -> None:
    """Test the hypothesis that imprisonment spreads, so that a small gap in sentences grows (Lum and others)."""
    with progress_bar() as options["progress"]:
        result = slam.contagion(files, **options)
    yearly = result.table[result.table["month"] % 12 == 0]
    show(result, yearly if form == "table" else result.table, form, output, plot)
