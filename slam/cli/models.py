"""The commands of the four later models."""

from typing import Any

import click

import slam
from slam.cli import shared


@click.command()
@shared.inputs
@shared.as_of
@shared.months
@shared.by
@shared.fiscal_year
@shared.capacity
@shared.level
@shared.admissions
@shared.simulation
@shared.scenario
@shared.annual
@click.option("--ages", is_flag=True, help="Print the population by age instead.")
@click.option(
    "--extract",
    type=(click.Choice(["population", "admissions", "exits"]), str),
    metavar="KIND DATE",
    help="Print simulated people instead: the population on a date, or the year's admissions or exits to it.",
)
@shared.save_forecast
@shared.outputs
@shared.reading
def spac(
    files: tuple[str, ...],
    scenarios: tuple[str, ...],
    annual: bool,
    ages: bool,
    extract: tuple[str, str] | None,
    form: str,
    output: str | None,
    plot: str | None,
    save: str | None,
    **options: Any,
) -> None:
    """Project by following each person, with ages and deaths (Illinois SPAC)."""
    from slam.api import comparing

    result = comparing.report(files, scenarios, options | {"model": "spac", "progress": shared.progress_bar})
    if isinstance(result, slam.Comparison):
        if ages or extract:
            raise slam.InputError("--ages and --extract show the baseline. Drop them, or the scenario.")
        rows = result.annual if annual or form == "table" else result.monthly
    else:
        assert isinstance(result, slam.SpacProjection)
        if ages and result.ages.empty:
            raise slam.InputError(
                "--ages needs a column of ages at admission, or of birth dates. See --column age=HEADER."
            )
        by_age = result.ages[result.ages["month"].isin(result.annual["month"])] if ages and annual else result.ages
        rows = result.extract(*extract) if extract else by_age if ages else shared.projection_rows(result, annual)
    shared.show(result, rows, form, output, plot, save)


COMMANDS = (spac,)
