"""`slam prbfct`, `slam2`, `convert` and `audit`."""

import click

import slam
from slam.cli import flags
from slam.cli.printing import show, tell


@click.command()
@click.argument("folder", metavar="DIR")
def prbfct(folder: str) -> None:
    """Run a 1978 PRBFCT job: TAPE1 (records) and TAPE2 (control) give TAPE3."""
    tell(slam.run_prbfct(folder))


@click.command()
@click.argument("folder", metavar="DIR")
def slam2(folder: str) -> None:
    """Run a 1978 SLAM2 job: TAPE1 (curves), TAPE2 (records) and TAPE3 (control) give TAPE4."""
    tell(slam.run_slam2(folder))


@click.command()
@click.argument("source", metavar="DIR|RUN.toml")
@click.option("-o", "--output", default="converted", show_default=True, metavar="DIR", help="Where to write.")
def convert(source: str, output: str) -> None:
    """Turn a job's tapes into CSV and a run file, or a run file into tapes."""
    tell(slam.convert(source, output))


@click.command()
@click.argument("folder", required=False, metavar="[DIR]")
@flags.summary
@flags.output_format
@flags.workbook
def audit(folder: str | None, summary: bool, form: str, output: str | None) -> None:
    """Check the published tables, or the TAPE4 in DIR, cell by cell. Exits 1 if one is out of tolerance."""
    result = slam.audit(folder)
    show(result, result.verdicts if summary or form == "table" else result.cells, form, output)
    if not result.passed:
        raise SystemExit(1)


COMMANDS = (prbfct, slam2, convert, audit)
