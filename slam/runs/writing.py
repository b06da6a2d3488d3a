"""Any result, to a file."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from slam import __version__
from slam.errors import InputError
from slam.io.files import checksum, name_from, write_text, writing
from slam.io.output import to_csv
from slam.io.saved.forecast_files import forecast_text
from slam.io.saved.run_files import CHECKSUM_LINE, SETTINGS_LINE, to_toml
from slam.keywords import File
from slam.report.common_sheets import record_sheet
from slam.report.contents import charts_of, sheets_of
from slam.report.results import ByFiscalYear, Comparison, CurveSet, Projection, Result, record_of, workings_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")


def write_report(result: Result, path: File) -> Path:
    from slam.report.xlsx import write_workbook

    target, record = Path(path), record_of(result)
    with writing(target, record.inputs, (".xlsx",)) as draft:
        rows = [(CHECKSUM_LINE + name_from(source, target.parent), checksum(source)) for source in record.inputs]
        if record.settings is not None:
            rows += [(SETTINGS_LINE, line) for line in to_toml(record.settings, target.parent).split("\n") if line]

        # A workbook is handed on, so it names files without the folders they were in.
        def brief(texts: tuple[str, ...]) -> tuple[str, ...]:
            for source in record.inputs:
                texts = tuple(text.replace(str(source), source.name) for text in texts)
            return texts

        whole = result.whole_years() if isinstance(result, ByFiscalYear) else result
        shown = replace(whole, notes=brief(whole.notes), warnings=brief(whole.warnings))
        months = result.monthly["month"].nunique() if isinstance(result, Projection | Comparison) else 0
        sheets = [*sheets_of(shown, months), record_sheet(record, target.name, __version__, rows)]
        write_workbook(sheets, result.title, result.label, draft)
    return target


def plot(result: Result, path: File | None = None) -> "Figure":
    from slam.report import figures

    figure = figures.draw(charts_of(result), result.title, result.label)
    if path is not None:
        with writing(Path(path), record_of(result).inputs, PICTURES) as draft:
            figures.save(figure, draft)
    return figure


def save(result: Result, path: File) -> Path:
    if isinstance(result, Comparison):
        if result.baseline is None:
            raise InputError("There is no data, and so no forecast to save. Give a data file, or leave out --save.")
        result = result.baseline
    if isinstance(result, Projection):
        write_text(Path(path), forecast_text(workings_of(result).saved), record_of(result).inputs, (".json",))
    elif isinstance(result, CurveSet):
        if result.stages:
            raise InputError("Curves are saved for one stage at a time. Choose it, as with --where stage=prison.")
        write_text(Path(path), to_csv(result.table), record_of(result).inputs, (".csv",))
    else:
        raise InputError(f"A {type(result).__name__} cannot be saved. Use write_report, or a frame's to_csv.")
    return Path(path)
