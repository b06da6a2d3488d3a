"""Sentences as years, from numbers, words, or Florida's packed YYYMMDD."""

import math
import re
import unicodedata

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.tables.layout import without_footnote
from slam.io.tables.table import Column, Table
from slam.prbfct.classes import DEATH, LIFE
from slam.questions import Choice

PACKED_LIFE, PACKED_DEATH = 9999998, 9999999
LONGEST_TERM = LIFE - 1
MOSTLY_PACKED = 0.9  # of the distinct terms have a possible month and day, which leaves room for slips
_USUAL_TERM = {"years": 4, "months": 48, "days": 1461, "packed": 40000}  # four years; it only orders the choices

_ONES = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen"
_WORDS = {word: value for value, word in enumerate(f"{_ONES} sixteen seventeen eighteen nineteen".split())}
_TENS = dict(
    zip(("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"), range(20, 100, 10), strict=True)
)
_IN_WORDS = re.compile(rf"\b(?:({'|'.join(_TENS)})(?:[ -]({'|'.join(_WORDS)}))?|({'|'.join(_WORDS)}))\b")
_FRACTIONS = {"\u00bd": " 1/2", "\u00bc": " 1/4", "\u00be": " 3/4"}
_LIFE = re.compile(r"\b(life(time|r)?|lif|lfe|lwopp?|lwp|lwop[a-z]|lwpp?)\b|until death|^(l|lf|nl|lp)$")
_DEATH = re.compile(r"\b(death|capital|condemned|dth|dea|deth)\b|^(d|dp|dr)$")
_UNDER = re.compile(r"(?:<(?!=)|less than|under|below)\s*(.+)")
_UP_TO = re.compile(r"(?:<=|\u2264|up to|at most)\s*(.+)|(.+?) (?:or|and) (?:less|under|below|fewer)(.*)")
_OVER = re.compile(
    r"(?:>=?|\u2265|more than|greater than|over|above|at least)\s*(.+)"
    r"|(.+?)(?:\s*\+(?!\s*\d)| (?:or|and) (?:more|over|above|longer|up))(.*)"
)
_TO_UNDER = re.compile(r"\d.*?(?: to|-| and| but)\s*((?:<|less than|under).+)")
_CODE = re.compile(r"9+[789]|8{3,}|7{3,}")  # as systems write "no term"
_LEAST_CODE = {"years": 777, "months": 7777, "days": 77777}
A_DAY = 1 / 365.25
_NUMBER = r"\d*[.,]?\d+"
_PART = re.compile(
    rf"({_NUMBER})[\s-]*(y(?:ea)?r?s?|m(?:o|on|onth|th|nth)?s?|w(?:ee)?k?s?|d(?:a?y)?s?)(?![a-z])\.?(?:\(s\))?"
)


def days_in_years(days: float) -> float:
    """730 days and 731 are both two years, so that they fall in that class."""
    months = round(days / 365.25 * 12)
    if days % 365 == 0:
        return days / 365
    return months / 12 if abs(months * 365.25 / 12 - days) < 1 else days / 365.25


def in_years(amount: float, unit: str) -> float:
    if amount in (PACKED_LIFE, PACKED_DEATH):
        return LIFE if amount == PACKED_LIFE else DEATH
    if not amount >= 0 or (unit == "packed" and (amount % 1 or amount > PACKED_DEATH)):
        return math.nan
    if unit == "packed":
        years = amount // 10000 + amount // 100 % 100 / 12 + amount % 100 / 365.25
    else:
        years = {"y": amount, "m": amount / 12, "w": days_in_years(7 * amount), "d": days_in_years(amount)}[unit[0]]
    return min(years, LONGEST_TERM)


def _as_digits(cell: str) -> str:
    if cell.isascii() and cell.replace(".", "", 1).isdigit():  # Most cells are plain numbers, which need no work.
        return cell
    text = without_footnote(cell).lower()
    for symbol, fraction in _FRACTIONS.items():
        text = text.replace(symbol, fraction)
    text = unicodedata.normalize("NFKC", text)
    text = _IN_WORDS.sub(lambda m: str(_TENS.get(m[1], 0) + _WORDS.get(m[2] or m[3], 0)), text)
    text = re.sub(r"\ba (?=year|month|day)", "1 ", re.sub(r" and (a|1)[ -]half", " 1/2", text))
    text = re.sub(r"(?:(\d+)[ -]+)?\b([13])/([24])\b(?!/)", lambda m: str(int(m[1] or 0) + int(m[2]) / int(m[3])), text)
    # Of a range, as in "2 to 4 years" or "2-4", the top is the sentence. "2 years - 6 months" is no range.
    text = re.sub(r"^\d.* to (?=\d)", "", text.strip())
    found = re.fullmatch(rf"({_NUMBER})\s*([a-z]*)\s*[-\u2013]\s*(({_NUMBER})\s*([a-z]*)\.?)", text)
    rising = (
        found and float(found[1].replace(",", ".")) < float(found[4].replace(",", ".")) and not found[4].startswith("0")
    )
    return found[3] if found and rising and found[2][:1] in ("", found[5][:1]) else text


def is_code(cell: str, unit: str | None) -> bool:
    """A number such as 999 years or 9999 months, which no court gives."""
    digits = re.sub(r"\.0+$", "", cell)
    if unit not in _LEAST_CODE or not _CODE.fullmatch(digits):
        return False
    return int(digits) >= _LEAST_CODE[unit] and int(digits) not in (PACKED_LIFE, PACKED_DEATH)


def parse_sentence(cell: str, unit: str | None, decimal_comma: bool = False) -> float:
    """Years, `LIFE` or `DEATH`; NaN if unreadable, as a bare number is when `unit` is None.

    A band stands at its top. One with no top stands a day above its bottom.
    """
    text = _as_digits(cell)
    if _LIFE.search(text):
        return math.nan if re.search(r"\b(no|not|non)[ -]life", text) else LIFE
    if _DEATH.search(text):
        return DEATH
    if is_code(text, unit):
        return LIFE
    if band := _TO_UNDER.fullmatch(text):
        text = band[1]
    for pattern, beyond in ((_UNDER, -A_DAY), (_UP_TO, 0.0), (_OVER, A_DAY)):
        if band := pattern.fullmatch(text):
            edge = _term("".join(filter(None, band.groups())), unit, decimal_comma)
            return edge if math.isnan(edge) else max(edge + beyond, 0.0)
    return _term(text, unit, decimal_comma)


def _term(text: str, unit: str | None, decimal_comma: bool) -> float:
    if dashed := re.fullmatch(r"(\d{1,3})[-/ :](\d\d?)[-/ :](\d{1,3})", text):
        text = "{}y{}m{}d".format(*dashed.groups())
    if not math.isnan(amount := parse_number(text, decimal_comma)):
        return in_years(amount, unit) if unit else math.nan
    text = re.sub(r"(?<=\d),(?=\d{3}\s*d)", "", text)
    parts, leftover = _PART.findall(text), _PART.sub(" ", text)
    if not parts or re.sub(r"\band\b|\bplus\b|[\s,&+;/]|(?<=.)-", "", leftover):
        return math.nan
    return min(sum(in_years(float(number.replace(",", ".")), word) for number, word in parts), LONGEST_TERM)


def read_sentences(table: Table, column: Column, unit: str | None, decimal_comma: bool, term: str) -> Floats:
    """The years of each distinct cell. A bare number needs a unit, unless the column is plainly packed."""
    bare = [cell for cell in column.cells if parse_number(_as_digits(cell), decimal_comma) > 0]
    if unit is None and bare:
        if not looks_packed(bare):
            raise _which_unit(table, column, bare, decimal_comma, term)
        unit = "packed"
    years = [
        math.nan if is_missing(cell) else parse_sentence(cell, unit or "years", decimal_comma) for cell in column.cells
    ]
    return np.array(years, np.float64).round(9)


def _which_unit(table: Table, column: Column, bare: list[str], decimal_comma: bool, term: str) -> InputError:
    middle = np.median([parse_number(_as_digits(cell), decimal_comma) for cell in bare])
    units = sorted(_USUAL_TERM, key=lambda unit: abs(math.log(middle / _USUAL_TERM[unit])))
    error = table.error(int(np.argmax(column.codes == column.cells.index(bare[0]))), column, "has no unit.")
    labels = {unit: f"'{column.name}' is in {unit}" for unit in units} | {"packed": f"'{column.name}' is YYYMMDD"}
    return InputError(error.finding, [Choice(label, {f"{term}_unit": unit}) for unit, label in labels.items()])


def looks_packed(cells: list[str]) -> bool:
    """Seven digits throughout; or, where a spreadsheet dropped the zeros, whole years as 10000s."""
    if not all(cell.isascii() and cell.isdigit() and len(cell) <= 7 for cell in cells):
        return False
    terms = [int(cell) for cell in cells if int(cell) < PACKED_LIFE]
    valid = sum(term % 100 <= 31 and term // 100 % 100 <= 12 for term in terms)
    whole_years = sum(term % 10000 == 0 for term in terms)
    return all(len(cell) == 7 for cell in cells) or (whole_years >= 2 and valid >= MOSTLY_PACKED * len(terms))
