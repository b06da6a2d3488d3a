"""`slam report`, `project`, `curves` and `compare`."""

from typing import Any

import click

import slam
from slam.cli import shared

projecting = shared.together(
    shared.inputs,
    shared.as_of,
    shared.months,
    shared.by,
    shared.fiscal_year,
    shared.capacity,
    shared.level,
    shared.method,
    shared.model,
    shared.case,
    shared.save_forecast,
)


@click.command()
@projecting
@click.option(
    "-o", "--output", default="slam-report.xlsx", show_default=True, metavar="FILE.xlsx", help="Where to write."
)
@shared.output_format
@shared.picture
@shared.reading
@shared.scenario
def report(
    files: tuple[str, ...],
    scenarios: tuple[str, ...],
    output: str,
    form: str,
    plot: str | None,
    save: str | None,
    **options: Any,
) -> None:
    """Write the budget workbook, and print the headline figures."""
    from slam.api import comparing

    result = comparing.report(files, scenarios, options | {"progress": shared.progress_bar})
    rows = (
        result.annual
        if isinstance(result, slam.Comparison)
        else shared.projection_rows(result, True).drop(columns="month")
    )
    shared.show(result, rows, form, output, plot, save)


@click.command()
@projecting
@shared.scenario
@shared.summary
@shared.outputs
@shared.reading
def compare(
    files: tuple[str, ...],
    summary: bool,
    form: str,
    output: str | None,
    plot: str | None,
    save: str | None,
    **options: Any,
) -> None:
    """Price scenarios in beds and dollars by fiscal year; as csv or json, a row a month."""
    result = slam.compare(files, progress=shared.progress_bar, **options)
    shared.show(result, result.annual if summary or form == "table" else result.monthly, form, output, plot, save)


@click.command()
@projecting
@shared.annual
@shared.outputs
@shared.reading
def project(
    files: tuple[str, ...],
    annual: bool,
    save: str | None,
    form: str,
    output: str | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Print admissions, releases and population."""
    projection = slam.project(files, progress=shared.progress_bar, **options)
    shared.show(projection, shared.projection_rows(projection, annual), form, output, plot, save)


@click.command()
@shared.inputs
@shared.as_of
@shared.months
@shared.by
@shared.fiscal_year
@shared.method
@shared.case
@click.option("--save", metavar="FILE.csv", help="Save the curves, to use again with --curves.")
@shared.summary
@shared.outputs
@shared.reading
def curves(
    files: tuple[str, ...],
    save: str | None,
    summary: bool,
    form: str,
    output: str | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Print time served by class; as csv or json, each curve month by month."""
    result = slam.estimate_curves(files, progress=shared.progress_bar, **options)
    served = result.groups if len(result.groups) else result.time_served
    shared.show(
        result, served if summary or form == "table" or len(result.groups) else result.table, form, output, plot, save
    )


COMMANDS = (report, project, curves, compare)
