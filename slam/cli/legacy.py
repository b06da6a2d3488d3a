"""`slam prbfct`, `slam2`, `convert` and `audit`."""

from collections.abc import Iterable
from pathlib import Path

import click

import slam
from slam.cli import shared
from slam.log import Log

folder_of_tapes = click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")


def _finish(log: Log, written: Iterable[Path]) -> None:
    for line in (*(f"Note: {text}" for text in log.notes), *(f"Warning: {text}" for text in log.warnings)):
        click.echo(line, err=True)
    for path in written:
        click.echo(f"Wrote {path}", err=True)


@click.command()
@folder_of_tapes
def prbfct(folder: Path) -> None:
    """Run a 1978 PRBFCT job: TAPE1 (records) and TAPE2 (control) give TAPE3."""
    from slam.io.tapes.prbfct import run_prbfct

    log = Log()
    _finish(log, [run_prbfct(folder, log)])


@click.command()
@folder_of_tapes
def slam2(folder: Path) -> None:
    """Run a 1978 SLAM2 job: TAPE1 (curves), TAPE2 (records) and TAPE3 (control) give TAPE4."""
    from slam.io.tapes.slam2 import run_slam2

    log = Log()
    _finish(log, [run_slam2(folder, log)])


@click.command()
@click.argument("source", type=click.Path(path_type=Path), metavar="DIR|RUN.toml")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="converted",
    show_default=True,
    metavar="DIR",
    help="Where to write.",
)
def convert(source: Path, output: Path) -> None:
    """Turn a job's tapes into CSV and a run file, or a run file into tapes."""
    from slam.api import converting

    log = Log()
    _finish(log, converting.convert(source, output, log))


@click.command()
@click.argument("folder", required=False, metavar="[DIR]")
@shared.summary
@shared.output_format
@shared.workbook
def audit(folder: str | None, summary: bool, form: str, output: str | None) -> None:
    """Check the published tables, or the TAPE4 in DIR, cell by cell. Exits 1 if one is out of tolerance."""
    result = slam.audit(folder)
    shared.show(result, result.verdicts if summary or form == "table" else result.cells, form, output)
    if not result.passed:
        raise SystemExit(1)


COMMANDS = (prbfct, slam2, convert, audit)
