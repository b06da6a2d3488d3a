"""`slam check`, `init`, `backtest` and `track`."""

from pathlib import Path
from typing import Any

import click

import slam
from slam.cli import shared


@click.command()
@shared.inputs
@shared.as_of
@shared.by
@shared.fiscal_year
@shared.output_format
@shared.workbook
@shared.reading
def check(files: tuple[str, ...], form: str, output: str | None, **options: Any) -> None:
    """Show how your files are read, and account for every row, without projecting."""
    result = slam.check(files, progress=shared.progress_bar, **options)
    if form == "table":
        for frame in filter(len, (result.columns, result.left_out.head(50))):
            shared.print_frame(frame, form)
            click.echo()
    shared.show(result, result.rows, form, output)


@click.command()
@click.argument("files", nargs=-1, metavar="[FILE...]")
@shared.as_of
@shared.months
@shared.by
@shared.fiscal_year
@shared.capacity
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="run.toml",
    show_default=True,
    metavar="RUN.toml",
    help="Where to write.",
)
@shared.reading
def init(files: tuple[str, ...], output: Path, **options: Any) -> None:
    """Write a commented run file for your files. With none, write an invented example to try."""
    from slam.api.starting import start_run_file

    result, written = start_run_file(files, output, options)
    shared.tell(result)
    for path in written:
        click.echo(f"Wrote {path}", err=True)


@click.command()
@shared.inputs
@shared.as_of
@click.option("--months", type=int, help="The longest horizon to score. [default: 60]")
@shared.level
@shared.fiscal_year
@shared.method
@shared.model
@shared.summary
@shared.outputs
@shared.reading
def backtest(
    files: tuple[str, ...], summary: bool, form: str, output: str | None, plot: str | None, **options: Any
) -> None:
    """Refit at every past origin, and show the error by horizon; as csv or json, a row a forecast."""
    result = slam.backtest(files, progress=shared.progress_bar, **options)
    shared.show(result, result.accuracy if summary or form == "table" else result.forecasts, form, output, plot)


@click.command()
@click.argument("saved", metavar="SAVED.json")
@click.argument("files", nargs=-1, required=True, metavar="NEW_DATA...|LATER.json")
@shared.as_of
@shared.fiscal_year
@shared.method
@shared.model
@click.option("--revision", is_flag=True, help="Print the revision month by month, not the tracking.")
@shared.outputs
@shared.reading
def track(
    saved: str, files: tuple[str, ...], revision: bool, form: str, output: str | None, plot: str | None, **options: Any
) -> None:
    """Set a saved forecast beside what happened, and explain the revision."""
    result = slam.track(saved, files, progress=shared.progress_bar, **options)
    shared.show(result, result.revision if revision or result.monthly.empty else result.monthly, form, output, plot)


COMMANDS = (check, init, backtest, track)
