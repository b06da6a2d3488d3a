"""`slam report`, `project`, `curves` and `compare`."""

from typing import Unpack

import click

import slam
from slam.cli import flags
from slam.cli.printing import Reports, comparison_rows, progress_bar, rows_of, show
from slam.keywords import CURVES, PROJECT, Projecting


@click.command()
@flags.inputs
@click.option(
    "-o",
    "--output",
    multiple=True,
    default=["slam-report.xlsx"],
    show_default=True,
    metavar="FILE",
    help="The workbook (.xlsx) or the written report (.docx). Repeatable.",
)
@flags.template
@flags.scenario
@flags.save_forecast
@flags.output_format
@flags.picture
@flags.keywords(PROJECT)
def report(
    files: tuple[str, ...],
    scenarios: tuple[str, ...],
    form: str,
    output: tuple[str, ...],
    template: str | None,
    plot: str | None,
    save: str | None,
    **options: Unpack[Projecting],
) -> None:
    """Write the budget workbook or the written report, and print the headline figures."""
    with progress_bar() as options["progress"]:
        result = slam.run(files, scenarios, **options)
    shown = result.whole_years() if form == "table" else result  # to read, as the workbook has it
    if isinstance(shown, slam.Comparison):
        rows = comparison_rows(shown, True, form)
    else:
        rows = rows_of(shown, True).drop(columns="month")
    show(result, rows, form, Reports(output, template, "report"), plot, save, shown)


@click.command()
@flags.inputs
@flags.annual
@flags.save_forecast
@flags.outputs
@flags.keywords(PROJECT)
def project(
    files: tuple[str, ...],
    annual: bool,
    form: str,
    output: str | None,
    plot: str | None,
    save: str | None,
    **options: Unpack[Projecting],
) -> None:
    """Print admissions, releases and population."""
    with progress_bar() as options["progress"]:
        result = slam.project(files, **options)
    show(result, rows_of(result, annual), form, output, plot, save)


@click.command()
@flags.inputs
@click.option("--save", metavar="FILE.csv", help="Save the curves, to use again with --curves.")
@flags.summary
@flags.outputs
@flags.keywords(CURVES, without=["model"])
def curves(
    files: tuple[str, ...],
    summary: bool,
    form: str,
    output: str | None,
    plot: str | None,
    save: str | None,
    **options: Unpack[Projecting],
) -> None:
    """Print time served by class; as csv or json, each curve month by month."""
    with progress_bar() as options["progress"]:
        result = slam.estimate_curves(files, **options)
    overall = result.time_served if summary or form == "table" else result.table
    show(result, result.groups if len(result.groups) else overall, form, output, plot, save)


@click.command()
@flags.inputs
@flags.scenario
@flags.save_forecast
@flags.summary
@flags.output_format
@click.option(
    "-o", "--output", multiple=True, metavar="FILE", help="The fiscal note (.docx) or a workbook (.xlsx). Repeatable."
)
@flags.template
@flags.picture
@flags.keywords(PROJECT)
def compare(
    files: tuple[str, ...],
    scenarios: tuple[str, ...],
    summary: bool,
    form: str,
    output: tuple[str, ...],
    template: str | None,
    plot: str | None,
    save: str | None,
    **options: Unpack[Projecting],
) -> None:
    """Price bills in beds and dollars by fiscal year; as csv or json, a row a month."""
    with progress_bar() as options["progress"]:
        result = slam.compare(files, scenarios, **options)
    show(result, comparison_rows(result, summary, form), form, Reports(output, template), plot, save)


COMMANDS = (report, project, curves, compare)
