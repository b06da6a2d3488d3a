"""A column that says who has left, which may contradict a blank release date."""

import re

from slam.arrays import Flags
from slam.io.shapes.headers import Headers, words_of
from slam.io.shapes.records.roles import RECORD_ROLES
from slam.io.tables.table import Column

UNDATED_RELEASE = "a release that has no date"
_GONE = re.compile(
    r"released?|discharged?|inactive|deceased|dead|died|paroled|(on )?parole|expired|closed|out|not in custody", re.I
)
_YES, _NO = re.compile(r"y(es)?|true", re.I), re.compile(r"no?|false", re.I)


def _says_gone(header: str) -> re.Pattern[str]:
    words = words_of(header)
    return _NO if words == "active" else _YES if re.fullmatch("(is )?released|release flag", words) else _GONE


def status_column(headers: Headers, taken: set[int]) -> int | None:
    among = {at: name for at, name in headers.free.items() if at not in taken and name}
    found = headers.candidates("status", RECORD_ROLES, among)
    return next((at for at in found if headers.given("status") or headers.look(at).kind == "text"), None)


def marked_as_gone(column: Column) -> Flags:
    return column.rows_with(_says_gone(column.name).fullmatch)
