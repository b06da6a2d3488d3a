"""`slam recidivism`."""

from typing import Unpack

import click

from slam.cli import flags
from slam.cli.printing import show
from slam.models.recidivism.keywords import COMMAND, CommandKeywords


@click.command("recidivism")
@click.argument("files", nargs=-1, metavar="[RUN.toml | FOLLOW_UP_FILE]")
@flags.outputs
@flags.keywords(COMMAND)
def command(
    files: tuple[str, ...], form: str, output: str | None, plot: str | None, **options: Unpack[CommandKeywords]
) -> None:
    """Project with returns to prison and a capacity limit, or fit returns to follow-up data (Baker and Lattimore)."""
    from slam.models.recidivism.api import project_or_fit

    result = project_or_fit(files, **options)
    show(result, result.table, form, output, plot)
