"""Which of a workbook's sheets to read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from slam.errors import InputError, choices, named
from slam.io.tables.finding import SURELY_KNOWN, TABLE_FIGURES, count_figures
from slam.io.tables.layout import header_key
from slam.io.tables.other_tables import as_sheets
from slam.io.tables.workbooks.sheets import SheetSource
from slam.log import Log


def sheet_key(name: str) -> str:
    return name.strip().casefold()


def named_sheets(file: str, hidden: Mapping[str, bool], wanted: Sequence[str], alone: bool) -> list[str]:
    """Those that the user named. Unless the workbook is `alone`, the names may all be meant for other workbooks."""
    found = [sheet for sheet in hidden if sheet_key(sheet) in map(sheet_key, wanted)]
    visible = [sheet for sheet in hidden if not hidden[sheet]]
    if found or not wanted or len(visible) <= 1:
        return found
    if alone:
        raise InputError(f"{file} has no sheet '{wanted[0]}'. {choices(wanted[0], hidden)}")
    question = f"{file} has no sheet '{wanted[0]}': which of its own should be read?"
    raise InputError(question, [as_sheets([sheet], wanted) for sheet in visible])


def only_table(file: str, hidden: Mapping[str, bool], opened: Callable[[str], SheetSource], log: Log) -> SheetSource:
    """The one visible sheet that holds the data. `hidden` has every sheet."""
    if not hidden:
        raise InputError(f"{file} has no sheet of cells. Save the data on a worksheet.")
    unseen = [sheet for sheet in hidden if hidden[sheet]]
    sources = sorted((opened(sheet) for sheet in hidden if not hidden[sheet]), key=_weight, reverse=True)
    if unseen and not any(map(_has_table, sources)):
        question = f"{file} has no table on a visible sheet, but hides {named(unseen)}."
        raise InputError(question, [as_sheets([sheet]) for sheet in unseen])
    if unseen:
        log.note(f"{file}: hidden sheets are passed over: {named(unseen, len(unseen))}.", "--sheet reads them.")
    best, *rest = sources
    best.header = replace(best.header, other_sheets=(*_passed_over(file, best, rest, list(hidden), log), *unseen))
    return best


def _passed_over(
    file: str, best: SheetSource, rest: Sequence[SheetSource], order: Sequence[str], log: Log
) -> list[str]:
    """The other sheets that hold figures. If one could as well be the data, that is a question."""
    others = [source for source in rest if _figures(source)]
    if rivals := [source for source in others if _is_rival(source, best)]:
        raise _which_sheet(file, [best, *rivals], others, order)
    for source in others:
        say = log.warn if _names(source) & _names(best) else log.note
        say(
            f"{file}: sheet '{best.sheet}' is read, and not '{source.sheet}', which also holds figures.", "See --sheet."
        )
    return [source.sheet for source in others]


def _which_sheet(
    file: str, tables: Sequence[SheetSource], others: Sequence[SheetSource], order: Sequence[str]
) -> InputError:
    sheets = sorted((source.sheet for source in tables), key=order.index)
    # Sheets that share most of their names are parts of one table, such as its years or its men and women.
    names = _names(tables[0])
    alike = {source.sheet for source in tables if len(_names(source) & names) >= len(names) / 2}
    together = [[sheet for sheet in sheets if sheet in alike]] if len(alike) > 1 else []
    single = [[sheet] for sheet in dict.fromkeys(source.sheet for source in (*tables, *others))]
    question = f"{file} has tables on several sheets, {named(sheets)}: which should be read?"
    return InputError(question, map(as_sheets, [*together, *single]))


def _names(source: SheetSource) -> set[str]:
    return set(map(header_key, source.header.names)) - {""}


def _figures(source: SheetSource) -> int:
    """Up to as many as make a table."""
    return min(sum(map(count_figures, source.sample())), TABLE_FIGURES)


def _has_table(source: SheetSource) -> bool:
    return bool(source.header.known) or len(source.header.names) > 1


def _weight(source: SheetSource) -> tuple[int, ...]:
    figures, known = _figures(source), source.header.known
    return bool(figures), known >= SURELY_KNOWN, figures, known, len(source.header.names)


def _is_rival(source: SheetSource, best: SheetSource) -> bool:
    as_plain = _figures(source) == _figures(best) and source.header.known >= best.header.known
    return source.header.known >= SURELY_KNOWN or as_plain or _names(source) == _names(best)


def check_sheet_names(wanted: Sequence[str], sheets: Mapping[str, Sequence[str]], log: Log) -> None:
    """`sheets` gives those of each workbook."""
    present = dict.fromkeys(sheet for names in sheets.values() for sheet in names)
    unknown = [name for name in wanted if sheet_key(name) not in map(sheet_key, present)]
    if not unknown:
        return
    subject = f"{next(iter(sheets))} has no" if len(sheets) == 1 else "None of the workbooks has a"
    problem = f"{subject} sheet '{unknown[0]}'."
    nothing_to_choose = len(unknown) == len(wanted) and all(len(names) == 1 for names in sheets.values())
    if not nothing_to_choose:
        raise InputError(f"{problem} {choices(unknown[0], present)}")
    log.warn(f"{problem} The only sheet is read instead.")
