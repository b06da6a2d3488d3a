"""Writes a described document for Word, in real styles, so that it can be edited and read aloud."""

import copy
import io
import re
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import docx
from docx.document import Document as WordFile
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.exceptions import OpcError
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Inches, Pt, RGBColor
from docx.table import Table
from docx.text.paragraph import Paragraph

from slam.errors import InputError
from slam.report import figures
from slam.report.documents.parts import Bullets, Document, DocumentTable, Picture, SectionTitle
from slam.report.layout import COLORS

TABLE_STYLE, CELL_STYLE = "Light List Accent 1", "Table Text"
STYLES = ("Title", "Subtitle", "Heading 1", "Caption", "List Bullet", TABLE_STYLE)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}$\d,.%]*")
ROWS_KEPT_TOGETHER = 16


def write_document(document: Document, path: Path, template: Path | None) -> None:
    file = _from_template(template) if template else _plain_file(document.compact)
    if CELL_STYLE not in file.styles:
        style = file.styles.add_style(CELL_STYLE, file.styles["Normal"].type)
        style.base_style, style.font.size = file.styles["Normal"], Pt(9)
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
        style.paragraph_format.line_spacing = 1
    about = file.core_properties
    about.title, about.author, about.last_modified_by = _safe(document.title)[:250], _safe(document.author)[:250], ""
    about.comments, about.created, about.modified = "", datetime.now(UTC), datetime.now(UTC)
    _paragraph(file, document.title, "Title")
    if document.byline:
        _paragraph(file, document.byline, "Subtitle")
    if document.label:
        _paragraph(file, document.label).runs[0].italic = True
    for before, part in zip([None, *document.parts], document.parts, strict=False):
        if isinstance(part, SectionTitle):
            _paragraph(file, part.text, "Heading 1")
        elif isinstance(part, Bullets):
            for item in part.items:
                _paragraph(file, item, "List Bullet")
        elif isinstance(part, DocumentTable):
            _table(file, part)
        elif isinstance(part, Picture):
            _picture(file, part)
        else:
            _paragraph(file, part).paragraph_format.space_before = Pt(8) if isinstance(before, DocumentTable) else None
    _number_pages(file)
    file.save(str(path))


def _safe(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _paragraph(file: WordFile, text: str, style: str | None = None) -> Paragraph:
    return file.add_paragraph(_safe(text), style)


def _plain_file(compact: bool) -> WordFile:
    file = docx.Document()
    page = file.sections[0]
    page.left_margin = page.right_margin = Inches(0.9 if compact else 1)
    page.top_margin = page.bottom_margin = Inches(0.7 if compact else 1)
    page.footer_distance = Inches(0.4)
    body = 10 if compact else 11
    sizes = {"Normal": body, "Title": body + 8, "Subtitle": body, "Heading 1": body + 3, "Caption": body}
    for name, size in sizes.items():
        style, spacing = file.styles[name], file.styles[name].paragraph_format
        style.font.size, spacing.space_after, spacing.line_spacing = (
            Pt(size),
            Pt(3 if compact else 7),
            1 if compact else 1.1,
        )
        if name != "Normal":
            style.font.color.rgb = RGBColor.from_string(COLORS[0][1:])
        if name in ("Heading 1", "Caption"):
            spacing.space_before = Pt((8 if compact else 18) if name == "Heading 1" else 8)
    file.styles["Normal"].font.name = "Calibri"
    return file


def _from_template(path: Path) -> WordFile:
    """Its styles, page, header and footer, with any style that it lacks. Its text is not kept."""
    try:
        file = docx.Document(_as_document(path))
    except (OSError, ValueError, KeyError, SyntaxError, OpcError, zipfile.BadZipFile):
        raise InputError(
            f"{path} cannot be opened as a Word file. Check its name, or save it from Word as .docx."
        ) from None
    for element in list(file.element.body):
        if element.tag != qn("w:sectPr"):
            file.element.body.remove(element)
    usual = docx.Document().styles
    for name in (name for name in ("Normal", *STYLES) if name not in file.styles):
        style = copy.deepcopy(usual[name].element)
        for numbering in style.xpath(".//w:numPr"):  # which names a list that the template lacks
            numbering.getparent().remove(numbering)
        file.styles.element.append(style)
    return file


def _as_document(path: Path) -> io.BytesIO:
    """A .dotx differs from a .docx in one word, for which the library refuses it."""
    copied = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copied, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(
                name, part.replace(b"template.main", b"document.main") if name == "[Content_Types].xml" else part
            )
    return copied


def _width(file: WordFile) -> int:
    page = file.sections[-1]
    return (page.page_width or Inches(8.5)) - (page.left_margin or 0) - (page.right_margin or 0)


def _table(file: WordFile, grid: DocumentTable) -> None:
    if grid.caption:
        _paragraph(file, grid.caption, "Caption").paragraph_format.keep_with_next = True
    table = file.add_table(len(grid.rows), len(grid.rows[0]), TABLE_STYLE)
    _set_widths(table, grid, _width(file))
    numeric = [at > 0 and all(_NUMBER.fullmatch(row[at]) for row in grid.rows[1:]) for at in range(len(grid.rows[0]))]
    style = file.styles[CELL_STYLE].style_id
    for number, (row, texts) in enumerate(zip(table.rows, grid.rows, strict=True)):
        marks = row._tr.get_or_add_trPr()  # noqa: SLF001 (the library has no other way)
        marks.extend(map(OxmlElement, ["w:cantSplit", *(["w:tblHeader"] if number == 0 else [])]))
        for cell, text, is_number in zip(row.cells, texts, numeric, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.add_run(_safe(text))
            paragraph._p.style = style  # noqa: SLF001 (by name, it is looked up again for every cell)
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_number else None
            together = number < len(grid.rows) - 1 and (number < 3 or len(grid.rows) <= ROWS_KEPT_TOGETHER)
            paragraph.paragraph_format.keep_with_next = together or None


def _set_widths(table: Table, grid: DocumentTable, whole: int) -> None:
    """A header may wrap, and a figure must not."""
    needs = [
        min(max(*(len(word) for word in [*header.split(), ""]), *map(len, cells), 7), 20) + 3
        for header, *cells in zip(*grid.rows, strict=True)
    ]
    table.autofit = False
    for column, need in zip(table.columns, needs, strict=True):
        column.width = Emu(whole * need // sum(needs))
    for row in table.rows:
        for cell, need in zip(row.cells, needs, strict=True):
            cell.width = Emu(whole * need // sum(needs))


def _picture(file: WordFile, picture: Picture) -> None:
    width = Emu(_width(file))
    _paragraph(file, picture.chart.title, "Caption").paragraph_format.keep_with_next = True
    shape = file.add_picture(figures.as_png(picture.chart, width.inches, picture.inches), width)
    shape._inline.docPr.set("descr", _safe(picture.description))  # noqa: SLF001 (the library has no other way)


def _number_pages(file: WordFile) -> None:
    page = file.sections[-1]
    if any(
        re.search(r"\bPAGE\b", part.part.element.xml)
        for part in (page.header, page.footer)
        if not part.is_linked_to_previous
    ):
        return
    paragraph = page.footer.add_paragraph() if page.footer.paragraphs[-1].text else page.footer.paragraphs[-1]
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    field = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    field.append(paragraph.add_run("1").element)
    paragraph._p.append(field)  # noqa: SLF001 (the library has no other way)
