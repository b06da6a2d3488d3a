"""Any result, to a file."""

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
from slam.report.contents import charts_of, document_of, sheets_of
from slam.report.handing_over import handed_over
from slam.report.layout import Sheet
from slam.report.results import ByFiscalYear, Comparison, CurveSet, Projection, Result, record_of, workings_of
from slam.report.workings import RunRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")


def write_report(result: Result, path: File, template: File | None = None, kind: str | None = None) -> Path:
    target, record = Path(path), record_of(result)
    is_document = target.suffix.lower() == ".docx"
    if template is not None and not is_document:
        raise InputError(f"A template is for a document, and {target} is none. End its name in .docx.")
    inputs = [*record.inputs, *([Path(template)] if template else [])]
    with writing(target, inputs, (".xlsx", ".docx")) as draft:
        shown = handed_over(result.whole_years() if isinstance(result, ByFiscalYear) else result)
        if is_document:
            from slam.report.documents.word import write_document

            write_document(document_of(shown, kind), draft, Path(template) if template else None)
        else:
            from slam.report.xlsx import write_workbook

            months = result.monthly["month"].nunique() if isinstance(result, Projection | Comparison) else 0
            write_workbook(
                [*sheets_of(shown, months), _record_sheet(record, target)], result.title, result.label, draft
            )
    return target


def _record_sheet(record: RunRecord, target: Path) -> Sheet:
    rows = [(CHECKSUM_LINE + name_from(source, target.parent), checksum(source)) for source in record.inputs]
    if record.settings is not None:
        rows += [(SETTINGS_LINE, line) for line in to_toml(record.settings, target.parent).split("\n") if line]
    return record_sheet(record, target.name, __version__, rows)


def plot(result: Result, path: File | None = None) -> "Figure":
    from slam.report import figures

    figure = figures.draw(charts_of(handed_over(result)), result.title, result.label)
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
