"""The audit's workbook: a sheet for each kind of evidence."""

import re

from slam.report.common_sheets import checks_sheet
from slam.report.layout import Sheet, SheetTable
from slam.report.results import Audit


def audit_sheets(audit: Audit) -> list[Sheet]:
    meanings = audit.assumptions.set_index("topic")["assumption"]
    legend = [f"{str(kind).capitalize()}. {meaning}" for kind, meaning in meanings.items()]
    sheets = [Sheet("Verdicts", audit.title, [*audit.headline, *legend, SheetTable(audit.verdicts)])]
    if len(audit.errata):
        sheets.append(Sheet("Errata", "Where the publications are wrong", [SheetTable(audit.errata)]))
    formats = dict.fromkeys(("published", "computed", "difference", "tolerance"), "General")
    for kind, cells in audit.cells.groupby("evidence", sort=False):
        name = re.sub(r" \(.*", "", str(kind)).capitalize()
        table = SheetTable(cells.drop(columns="evidence"), formats=formats)
        sheets.append(Sheet(name, str(kind).capitalize(), [meanings[str(kind)], table]))
    return [*sheets, checks_sheet(audit)] if audit.notes or audit.warnings else sheets
