"""A column that says who has left, which may contradict a blank release date."""

import re

import numpy as np

from slam.arrays import Flags
from slam.io.cells.numbers import is_missing
from slam.io.shapes.headers import Headers, words_of
from slam.io.shapes.records.roles import RECORD_ROLES
from slam.io.tables.table import Column

UNDATED_RELEASE = "a release that has no date"
_GONE = re.compile(
    r"released?|discharged?|inactive|deceased|dead|died|paroled|(on )?parole|expired|closed|out|not in custody", re.I
)
_YES, _NO = re.compile(r"y(es)?|t(rue)?|1", re.I), re.compile(r"no?|f(alse)?|0", re.I)


def _says_gone(header: str) -> re.Pattern[str]:
    words = words_of(header)
    if "status" in words:
        return _GONE
    if re.search("active|incarcerated|inside|in ?(custody|prison|jail)", words):
        return _NO
    return _YES if re.fullmatch("(is )?released|release flag", words) else _GONE


def status_column(headers: Headers, taken: set[int]) -> int | None:
    among = {at: name for at, name in headers.free.items() if at not in taken and name}

    def says_something(at: int) -> bool:
        flag = _says_gone(headers.names[at]) is not _GONE and set(headers.cells(at)) == {"0", "1"}
        return bool(headers.given("status")) or headers.look(at).kind == "text" or flag

    return next(filter(says_something, headers.candidates("status", RECORD_ROLES, among)), None)


def release_type_column(headers: Headers) -> int | None:
    """One that is blank for some, and so may be filled only for those who have left."""
    found = headers.candidates("release_type", RECORD_ROLES) if "status" not in headers.chosen else []
    return next((at for at in found if 0 < headers.look(at).filled < headers.look(at).rows), None)


def marked_as_gone(column: Column) -> Flags:
    return column.rows_with(_says_gone(column.name).fullmatch)


def given_a_release_type(column: Column, undated: Flags) -> Flags:
    """The undated rows with a type that dated releases have. If most have one, it is only the planned type."""
    of_releases = set(column.where(~undated).cells)
    typed = column.rows_with(lambda cell: cell in of_releases and not is_missing(cell)) & undated
    return typed if typed.sum() < undated.sum() / 2 else np.zeros_like(typed)
