"""What the commands print and write. Results go to standard output, and everything else to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

import slam
from slam.keywords import Progress

if TYPE_CHECKING:
    import pandas as pd

    from slam.report.results import Result

FEW_BEDS = 100  # a note with no data and fewer than this shows their fractions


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


@dataclass(frozen=True)
class Reports:
    paths: tuple[str, ...]
    template: str | None = None
    kind: str | None = None

    def write(self, result: "Result") -> None:
        documents = [path for path in self.paths if path.lower().endswith(".docx")]
        if self.template and not documents:
            raise slam.InputError("--template is for a document. Give -o a name that ends in .docx.")
        for path in self.paths:
            slam.write_report(result, path, self.template if path in documents else None, self.kind)


def show(
    result: "Result",
    frame: "pd.DataFrame",
    form: str,
    output: str | Reports | None = None,
    plot: str | None = None,
    save: str | None = None,
    printed: "Result | None" = None,
) -> None:
    """Write the files first, so that a refusal leaves nothing half-printed. `printed` is the frame's own result."""
    printed = printed or result
    tell(printed)
    if plot:
        slam.plot(result, plot)
    reports = output if isinstance(output, Reports) else Reports((output,) if output else ())
    reports.write(result)
    if save:
        slam.save(result, save)
    print_frame(frame, form)
    if form == "table":
        for heading, table in _breakdowns(printed) if isinstance(printed, slam.Comparison) else ():
            click.echo(f"\n{heading}:")
            print_frame(table, form)
        click.echo("\n" + "\n".join(printed.headline))
    for path in filter(None, (plot, *reports.paths, save)):
        click.echo(f"Wrote {path}", err=form != "table")  # so that csv and json stay clean


def _breakdowns(result: "slam.Comparison") -> Iterator[tuple[str, "pd.DataFrame"]]:
    if len(result.reached):
        yield "Whom each change reaches, and their mean stay", result.reached.round(1)
    if result.levers["lever"].nunique() > 1:
        yield "The difference at each year's end, by change", _by_lever(result.levers)
    if result.priced and (paid := result.payers)["payer"].nunique() > 1:
        costs = paid.assign(cost=paid[["recurring_cost", "one_time_cost"]].sum(axis=1).round() + 0.0)
        years = [name for name in ("name", "fiscal_year") if name in paid]
        yield "Cost by payer", costs.pivot_table("cost", years, "payer", "sum", sort=False).reset_index()


def comparison_rows(comparison: "slam.Comparison", annual: bool, form: str) -> "pd.DataFrame":
    """A table to read is by year, in whole people, with recurring money apart, and no dollars at invented prices."""
    rows = rows_of(comparison, annual or form == "table")
    if form != "table":
        return rows
    people = [name for name in ("baseline", "scenario", "difference", "low", "high", "average_beds") if name in rows]
    labels = [name for name in rows if name in ("name", "stage") or name not in comparison.annual]
    money = ["rate", "recurring_cost", "construction_cost", "other_cost", "cumulative_cost"]
    columns = [*people, "officers", *(money if comparison.priced else [])]
    shown = rows[[*labels, "fiscal_year", "months", *(name for name in columns if name in rows)]]
    idle = [name for name in ("construction_cost", "other_cost") if name in shown and not shown[name].any()]
    shown = shown.drop(columns=idle).dropna(axis=1, how="all").round({"officers": 1})
    places = 0 if shown["average_beds"].abs().max() >= FEW_BEDS or shown.get("baseline") is not None else 2
    whole = shown.assign(**{name: shown[name].astype(float).round(places) + 0.0 for name in people if name in shown})
    if "baseline" in whole:
        whole["scenario"] = whole["baseline"] + whole["difference"]
    return whole.rename(columns={"construction_cost": "one_time_cost"})


def rows_of(result: "slam.Projection | slam.Comparison", annual: bool) -> "pd.DataFrame":
    """The total's rows, named "total" in the grouping columns, and then each group's."""
    import pandas as pd

    total, groups = (result.annual, result.groups_annual) if annual else (result.monthly, result.groups)
    if groups.empty:
        return total
    # Columns that only the total has stay whole numbers beside the groups' blanks.
    whole = [name for name in total.columns.difference(groups.columns) if total[name].dtype.kind == "i"]
    named = dict.fromkeys(groups.columns.difference(total.columns, sort=False), "total")
    rows = pd.concat([total.astype(dict.fromkeys(whole, "Int64")).assign(**named), groups], ignore_index=True)
    arithmetic = list(total.loc[:, "bed_days":]) if "bed_days" in total else []  # after the groups' released places
    return rows[[*rows.columns.drop(arithmetic), *arithmetic]]


def _by_lever(levers: "pd.DataFrame") -> "pd.DataFrame":
    whole = levers.assign(difference=levers["difference"].round() + 0.0)  # without signed zeros
    keys = [name for name in ("name", "stage") if name in levers]
    if not keys:
        return whole.pivot_table("difference", "fiscal_year", "lever", sort=False).reset_index()
    by_year = whole.pivot_table("difference", [*keys, "lever"], "fiscal_year")
    return levers[[*keys, "lever"]].drop_duplicates().merge(by_year.reset_index())
