"""The options and the printing that commands have in common."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import slam

if TYPE_CHECKING:
    import pandas as pd

    from slam.report.results import Result

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]
UNITS = click.Choice(["years", "months", "days", "packed"])
DATE_FORMS = click.Choice(["month-first", "day-first", "year-first", "excel", "excel-1904", "sas", "r"])


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _or_none(context: click.Context, parameter: click.Parameter, value: Any) -> Any:
    return value or None


def names(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> list[str] | None:
    return [name.strip() for value in values for name in value.split(",")] or None


def _roles(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> dict[str, str] | None:
    if any("=" not in value for value in values):
        raise click.BadParameter('write it as ROLE=HEADER, such as admission_date="Date In".')
    return dict(value.split("=", 1) for value in values) or None


def _filters(
    context: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> dict[str, list[str]] | None:
    wanted: dict[str, list[str]] = {}
    for text in values:
        column, equals, value = text.partition("=")
        if not (column and equals):
            raise click.BadParameter('write it as COLUMN=VALUE, such as state="New York".')
        wanted.setdefault(column, []).append(value)
    return wanted or None


def _percent(context: click.Context, parameter: click.Parameter, value: str | None) -> str | None:
    return value and value.removesuffix("%") + "%"


inputs = click.argument("files", nargs=-1, metavar="[FILE... | RUN.toml]")
as_of = click.option("--as-of", metavar="YYYY-MM", help="Use nothing later than this month. [default: inferred]")
months = click.option("--months", type=int, help="Months to project.")
by = click.option("--by", multiple=True, metavar="COLUMN", callback=names, help="Also project each group. Repeatable.")
fiscal_year = click.option("--fiscal-year-start", type=int, metavar="MONTH", help="First month, 1 to 12. [default: 7]")
capacity = click.option("--capacity", type=float, metavar="BEDS", help="Beds available.")
opening = together(
    click.option("--sheet", multiple=True, callback=_or_none, metavar="NAME", help="The sheet to read. Repeatable."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_roles,
        metavar="ROLE=HEADER",
        help="Name a column's role, or with no HEADER ignore it. A+B adds two columns.",
    ),
    click.option(
        "--where", multiple=True, callback=_filters, metavar="COLUMN=VALUE", help="Keep only these rows. Repeatable."
    ),
    click.option("--dates", type=DATE_FORMS, help="How to read ambiguous dates."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="The text encoding, if not Unicode or Windows-1252."),
)
reading = together(
    opening,
    click.option("--sentence-unit", type=UNITS, help="The unit of bare sentences."),
    click.option("--minimum-unit", type=UNITS, help="The unit of bare mandatory minimums."),
    click.option(
        "--max-unusable",
        metavar="PERCENT",
        callback=_percent,
        help="Stop past this share of unusable rows. [default: 5]",
    ),
    click.option("--strict", is_flag=True, callback=_or_none, help="Stop at any unusable row."),
)
admissions = click.option(
    "--admissions", metavar="METHOD|FILE", help="auto, last-year, average, damped-trend, or a file with your own path."
)
annual = click.option("--annual", is_flag=True, help="A row a fiscal year, not a month.")
seed = click.option("--seed", type=int, help="Start the random draws here. The same seed gives the same result.")
simulation = together(
    seed,
    click.option(
        "--adjustment",
        type=click.Choice(["survival", "published"]),
        help="For SPAC: learn from those inside too, or from exits alone.",
    ),
)
model = together(
    click.option("--model", type=click.Choice(["slam", "spac"]), help="Follow curves, or each person. [default: slam]"),
    simulation,
)
method = together(
    admissions,
    click.option("--curves", metavar="FILE", help="Use saved or supplied curves."),
    click.option(
        "--estimator", type=click.Choice(["product-limit", "q-over-r"]), help="How to estimate curves from records."
    ),
)
case = click.option("--case", metavar="NAME", help="With no input, the Florida case to run: reconstructed or unfitted.")
level = click.option(
    "--level", type=float, metavar="PERCENT", help="The outcomes that the range should hold; 0 for none. [default: 80]"
)
scenario = click.option(
    "--scenario", "scenarios", multiple=True, metavar="BILL.toml", help="A scenario to price. Repeatable."
)
save_forecast = click.option("--save", metavar="FILE.json", help="Save the forecast, for `slam track`.")
output_format = click.option(
    "--format", "form", type=click.Choice(["table", "csv", "json"]), default="table", help="How to print the results."
)
workbook = click.option("-o", "--output", metavar="FILE.xlsx", help="Also write a workbook.")
picture = click.option("--plot", metavar="FILE.png", help="Also draw it, as png, svg or pdf.")
summary = click.option("--summary", is_flag=True, help="With csv or json, print the summary instead of every row.")
outputs = together(output_format, workbook, picture)


def progress_bar(task: str, share: float) -> None:
    """On a terminal only, and gone when done."""
    if sys.stderr.isatty():
        bar = f"{task[:40]} [{'#' * int(30 * share):<30}] {share:4.0%}"
        click.echo("\r" + (bar if share < 1 else " " * len(bar) + "\r"), err=True, nl=False)


def tell(result: "Result") -> None:
    lines = [
        result.label,
        *(f"Note: {text}" for text in result.notes),
        *(f"Warning: {text}" for text in result.warnings),
    ]
    for line in filter(None, lines):
        click.echo(line, err=True)


def print_frame(frame: "pd.DataFrame", form: str) -> None:
    from slam.io import output

    click.echo({"table": output.to_table, "csv": output.to_csv, "json": output.to_json}[form](frame), nl=False)


def show(
    result: "Result",
    frame: "pd.DataFrame",
    form: str,
    output: str | None = None,
    plot: str | None = None,
    save: str | None = None,
) -> None:
    """Write the files first, so that a refusal leaves nothing half-printed."""
    tell(result)
    if plot:
        slam.plot(result, plot)
    if output:
        slam.write_report(result, output)
    if save:
        slam.save(result, save)
    print_frame(frame, form)
    if form == "table":
        if isinstance(result, slam.Comparison) and result.levers["lever"].nunique() > 1:
            click.echo("\nThe difference at each year's end, by lever:")
            print_frame(_by_lever(result.levers), form)
        click.echo("\n" + "\n".join(result.headline))
    for path in filter(None, (plot, output, save)):
        click.echo(f"Wrote {path}", err=form != "table")  # so that csv and json stay clean


def projection_rows(projection: "slam.Projection", annual: bool) -> "pd.DataFrame":
    from slam.report.frames import with_groups

    return with_groups(
        *((projection.annual, projection.groups_annual) if annual else (projection.monthly, projection.groups))
    )


def _by_lever(levers: "pd.DataFrame") -> "pd.DataFrame":
    if "name" in levers:
        order = levers[["name", "lever"]].drop_duplicates()
        return order.merge(
            levers.pivot_table("difference", ["name", "lever"], "fiscal_year").round().add(0.0).reset_index()
        )
    return levers.pivot_table("difference", "fiscal_year", "lever", sort=False).reset_index()
