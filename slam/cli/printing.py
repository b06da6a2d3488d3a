"""What the commands print and write. Results go to standard output, and everything else to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

import slam
from slam.keywords import Progress

if TYPE_CHECKING:
    import pandas as pd

    from slam.report.results import Result


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """On a terminal only, and gone when done."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Working", total=None)
        yield lambda doing, share: bar.update(task, description=doing[:40], total=1, completed=share)


def tell(result: "Result | slam.Written") -> None:
    lines = [
        result.label,
        *(f"Note: {text}" for text in result.notes),
        *(f"Warning: {text}" for text in result.warnings),
    ]
    if isinstance(result, slam.Written):
        lines += [f"Wrote {path}" for path in result.paths]
    for line in filter(None, lines):
        click.echo(line, err=True)


def print_frame(frame: "pd.DataFrame", form: str) -> None:
    from slam.cli import tables
    from slam.io import output

    if form == "table" and sys.stdout.isatty():
        tables.draw_table(frame)
    else:
        click.echo({"table": tables.plain_table, "csv": output.to_csv, "json": output.to_json}[form](frame), nl=False)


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
    """The total's rows, named "total" in the grouping columns, and then each group's."""
    import pandas as pd

    total, groups = (projection.annual, projection.groups_annual) if annual else (projection.monthly, projection.groups)
    if groups.empty:
        return total
    # Columns that only the total has stay whole numbers beside the groups' blanks.
    whole = [name for name in total.columns.difference(groups.columns) if total[name].dtype.kind == "i"]
    named = dict.fromkeys(groups.columns.difference(total.columns, sort=False), "total")
    return pd.concat([total.astype(dict.fromkeys(whole, "Int64")).assign(**named), groups], ignore_index=True)


def _by_lever(levers: "pd.DataFrame") -> "pd.DataFrame":
    if "name" not in levers:
        return levers.pivot_table("difference", "fiscal_year", "lever", sort=False).reset_index()
    by_year = levers.pivot_table("difference", ["name", "lever"], "fiscal_year").round()
    without_signed_zeros = by_year + 0.0
    return levers[["name", "lever"]].drop_duplicates().merge(without_signed_zeros.reset_index())
