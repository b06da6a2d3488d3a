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

    if ages and options["by"]:
        raise slam.InputError("--ages shows the total. For ages by group, use --extract population DATE with --by.")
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


@click.command()
@click.argument("files", nargs=-1, metavar="[RUN.toml | FOLLOW_UP_FILE]")
@click.option("--years", type=int, help="Years to project.")
@shared.capacity
@click.option("--capacity-from", type=int, metavar="YEAR", help="The first year of that limit.")
@click.option("--by", multiple=True, metavar="COLUMN", callback=shared.names, help="Fit each group. Repeatable.")
@click.option("--follow-up", metavar="TIME", help='How long those with no return were followed, as "3 years".')
@click.option("--time-unit", type=click.Choice(["days", "months", "years"]), help="The unit of bare times.")
@shared.as_of
@shared.outputs
@shared.opening
def recidivism(files: tuple[str, ...], form: str, output: str | None, plot: str | None, **options: Any) -> None:
    """Project with returns to prison and a capacity limit, or fit returns to follow-up data (Baker and Lattimore)."""
    from slam.api.recidivism import run

    result = run(files, options)
    shared.show(result, result.table, form, output, plot)


@click.command("three-strikes")
@click.argument("files", nargs=-1, metavar="[RUN.toml | RATES_FILE | RECORDS...]")
@click.option("--minimum", metavar="YEARS|life", help="The term for a third strike; 0 for no law. [default: life]")
@click.option("--coverage", metavar="PERCENT", help="Third and later admissions that it reaches. [default: 100]")
@click.option("--deterrence", metavar="PERCENT", help="The fall in reentry. [default: 0]")
@click.option("--deters", type=click.Choice(["all", "third-entries"]), help="Whose reentry falls. [default: all]")
@click.option("--years", type=int, help="Years of the path to show. [default: 100]")
@click.option("--population", type=float, help="Scale today's prisons to this many people.")
@click.option("--grid", is_flag=True, help="Print the steady states of a grid of laws instead.")
@shared.as_of
@shared.outputs
@shared.reading
def three_strikes(
    files: tuple[str, ...], grid: bool, form: str, output: str | None, plot: str | None, **options: Any
) -> None:
    """Show what mandatory terms do to a prison's size and age over decades (Schmertmann and others)."""
    result = slam.three_strikes(files, **options)
    rows, last = result.table, len(result.table) - 2
    if form == "table" and last > 25:  # every fifth year; csv and json have them all
        rows = rows.iloc[[*range(0, last, 5), last, -1]]
    shared.show(result, result.tables["Grid"] if grid else rows, form, output, plot)


@click.command()
@click.argument("files", nargs=-1, metavar="[RUN.toml | NETWORK]")
@click.option("--runs", type=int, help="Runs for each length of sentence. [default: 250]")
@shared.seed
@click.option("--years", type=int, help="Years to simulate. [default: 50]")
@click.option(
    "--start",
    type=click.Choice(["equal", "california"]),
    help="1% inside under both sentences, or California's shares of 1986.",
)
@click.option(
    "--transmission/--no-transmission", default=None, help="Without it, the control: entry is only spontaneous."
)
@click.option("--spontaneous", type=float, metavar="CHANCE", help="The monthly chance of entering unprompted.")
@click.option("--level", type=float, metavar="PERCENT", help="The runs that the ranges should hold. [default: 80]")
@shared.outputs
def contagion(files: tuple[str, ...], form: str, output: str | None, plot: str | None, **options: Any) -> None:
    """Test the hypothesis that imprisonment spreads, so that a small gap in sentences grows (Lum and others)."""
    result = slam.contagion(files, progress=shared.progress_bar, **options)
    shared.show(
        result, result.table if form != "table" else result.table[result.table["month"] % 12 == 0], form, output, plot
    )


COMMANDS = (spac, recidivism, three_strikes, contagion)
