"""`slam spac`."""

from typing import Unpack

import click

import slam
from slam.cli import flags
from slam.cli.printing import comparison_rows, progress_bar, rows_of, show
from slam.keywords import Projecting
from slam.models.spac.keywords import SPAC


@click.command("spac")
@flags.inputs
@flags.scenario
@flags.annual
@click.option("--ages", is_flag=True, help="Print the population by age instead.")
@click.option(
    "--extract",
    type=(click.Choice(["population", "admissions", "exits"]), str),
    metavar="KIND DATE",
    help="Print simulated people instead: the population on a date, or the year's admissions or exits to it.",
)
@flags.save_forecast
@flags.outputs
@flags.keywords(SPAC, without=["model"])
def command(
    files: tuple[str, ...],
    scenarios: tuple[str, ...],
    annual: bool,
    ages: bool,
    extract: tuple[str, str] | None,
    form: str,
    output: str | None,
    plot: str | None,
    save: str | None,
    **options: Unpack[Projecting],
) -> None:
    """Project by following each person, with ages and deaths (Illinois SPAC)."""
    if ages and options["by"]:
        raise slam.InputError("--ages shows the total. For ages by group, use --extract population DATE with --by.")
    options["model"] = "spac"
    with progress_bar() as options["progress"]:
        result = slam.run(files, scenarios, **options)
    if isinstance(result, slam.Comparison):
        if ages or extract:
            raise slam.InputError("--ages and --extract show the baseline. Drop them, or the scenario.")
        show(result, comparison_rows(result, annual, form), form, output, plot, save)
        return
    assert isinstance(result, slam.SpacProjection)
    if ages and result.ages.empty:
        raise slam.InputError("--ages needs a column of ages at admission, or of birth dates. See --column age=HEADER.")
    if extract:
        rows = result.extract(*extract)
    elif ages:
        rows = result.ages[result.ages["month"].isin(result.annual["month"])] if annual else result.ages
    else:
        rows = rows_of(result, annual)
    show(result, rows, form, output, plot, save)
