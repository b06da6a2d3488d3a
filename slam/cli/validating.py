"""`slam check`, `init`, `backtest` and `track`."""

from typing import Unpack

import click

import slam
from slam.cli import flags
from slam.cli.printing import print_frame, progress_bar, show, tell
from slam.keywords import BACKTEST, CHECK, PROJECT, TRACK, Projecting

ROWS_LISTED = 50


@click.command()
@flags.inputs
@flags.output_format
@flags.workbook
@flags.keywords(CHECK, without=["case", "estimator", "seed", "adjustment"])
def check(files: tuple[str, ...], form: str, output: str | None, **options: Unpack[Projecting]) -> None:
    """Show how your files are read, and account for every row, without projecting."""
    with progress_bar() as options["progress"]:
        result = slam.check(files, **options)
    if form == "table":
        for frame in filter(len, (result.columns, result.left_out.head(ROWS_LISTED), result.links, result.agreement)):
            print_frame(frame, form)
            click.echo()
    show(result, result.rows, form, output)


@click.command()
@click.argument("files", nargs=-1, metavar="[FILE...]")
@click.option("-o", "--output", default="run.toml", show_default=True, metavar="RUN.toml", help="Where to write.")
@flags.keywords(PROJECT, without=["case"])
def init(files: tuple[str, ...], output: str, **options: Unpack[Projecting]) -> None:
    """Write a commented run file for your files. With none, write an invented example to try."""
    tell(slam.init(files, output, **options))


@click.command()
@flags.inputs
@flags.summary
@flags.outputs
@flags.keywords(BACKTEST, without=["case"])
def backtest(
    files: tuple[str, ...],
    summary: bool,
    form: str,
    output: str | None,
    plot: str | None,
    **options: Unpack[Projecting],
) -> None:
    """Refit at every past origin, and show the error by horizon; as csv or json, a row a forecast."""
    with progress_bar() as options["progress"]:
        result = slam.backtest(files, **options)
    show(result, result.accuracy if summary or form == "table" else result.forecasts, form, output, plot)


@click.command()
@click.argument("saved", metavar="SAVED.json")
@click.argument("files", nargs=-1, required=True, metavar="NEW_DATA...|LATER.json")
@click.option("--revision", is_flag=True, help="Print the revision month by month, not the tracking.")
@flags.outputs
@flags.keywords(TRACK, without=["case"])
def track(
    saved: str,
    files: tuple[str, ...],
    revision: bool,
    form: str,
    output: str | None,
    plot: str | None,
    **options: Unpack[Projecting],
) -> None:
    """Set a saved forecast beside what happened, and explain the revision."""
    with progress_bar() as options["progress"]:
        result = slam.track(saved, files, **options)
    show(result, result.revision if revision or result.monthly.empty else result.monthly, form, output, plot)


COMMANDS = (check, init, backtest, track)
