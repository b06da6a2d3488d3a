"""The sheets that close every workbook."""

from datetime import date
from pathlib import Path

import pandas as pd

from slam.report.layout import Sheet, SheetTable
from slam.report.results import DataCheck, ModelResult, Result, workings_of
from slam.report.workings import RunRecord


def assumptions_sheet(result: Result) -> Sheet:
    return Sheet("Assumptions", "What these figures assume", [SheetTable(result.assumptions)])


def checks_sheet(result: Result, checks: pd.DataFrame | None = None) -> Sheet:
    said = [*(("Warning", text) for text in result.warnings), *(("Note", text) for text in result.notes)]
    tables = [] if checks is None else [SheetTable(checks)]
    tables += [SheetTable(pd.DataFrame(said, columns=["kind", "message"]), "Warnings and notes")] if said else []
    return Sheet("Checks", "Checks, warnings and notes", tables or ["The run had nothing to report."])


def data_sheet(data: DataCheck) -> Sheet:
    def named(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(file=[Path(name).name for name in frame["file"]])

    tables = [SheetTable(named(data.columns), "How the columns were read"), SheetTable(named(data.rows), "Every row")]
    if len(data.left_out):
        tables.append(SheetTable(named(data.left_out)[["file", "reason", "row"]], "Rows left out"))
    return Sheet("Data", "The data behind these figures", tables)


def record_sheet(record: RunRecord, name: str, version: str, lines: list[tuple[str, str]]) -> Sheet:
    rows = [("Package", f"slam-prison {version}"), ("Written", f"{date.today():%B %d, %Y}"), *lines]
    how = f'To repeat this run, keep the inputs where they are and run: slam {record.command} "{name}"'
    if record.settings is None:
        how = f"To repeat this run, give the same inputs to: slam {record.command}"
    elif not record.repeatable:
        how = "Some input was given in memory. To repeat this run, give it again with these settings."
    return Sheet(
        "Run record",
        "How to repeat this run",
        [how, SheetTable(pd.DataFrame(rows, columns=["item", "value"]))],
        workings=True,
    )


def model_sheets(result: ModelResult) -> list[Sheet]:
    first, *more = workings_of(result).charts
    sheets = [Sheet("Summary", result.title, [*result.headline, first, *more[:1]])]
    sheets += [Sheet(name, name, [table]) for name, table in workings_of(result).tables.items()]
    sheets += [
        Sheet(f"Charts {page}", "Charts", more[at : at + 3]) for page, at in enumerate(range(1, len(more), 3), 1)
    ]
    return [*sheets, assumptions_sheet(result), checks_sheet(result)]
