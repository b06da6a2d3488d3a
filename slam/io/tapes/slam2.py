"""SLAM2's tapes: curves on TAPE1, records on TAPE2, control on TAPE3, the printout on TAPE4."""

import re
from pathlib import Path

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.io.files import write_text
from slam.io.tables.text import read_text
from slam.io.tapes.fields import Cards, integer, read_records, tape_in, warn_of_overflows
from slam.io.tapes.prbfct import warn_of_late_years
from slam.log import Log
from slam.months import month_label
from slam.prbfct.classes import DEATH_CLASS
from slam.prbfct.curves import Curves
from slam.prbfct.job_1978 import CLASSES
from slam.slam2.engine import Actuals, Ledger
from slam.slam2.job_1978 import Control, ProjectionJob, run_projection_job

RECORD = {"class": (2, 2), "month of admission": (4, 3), "mandatory flag": (7, 1), "minimum": (8, 3)}
CONTROL_WIDTHS, FACTOR_WIDTHS, COUNT_WIDTHS = (4, 2, 3, 3), (7, *[8] * 6), (5, *[6] * 11)
COLUMNS = (
    *("admissions", "releases", "population", "releases_with_beds", "population_with_beds"),
    *("actual_with_beds", "over_with_beds", "population_with_backlog", "actual_with_backlog", "over_with_backlog"),
)
Printout = dict[tuple[str, str], list[float]]  # the numbers on each line, by part and month

# The printout's layout, which programs that read it depend on.
_HEADING = "".join(
    [
        " " * 54 + "POPULATION PROJECTIONS\n\n",
        " " * 37 + "USING PROBABILITY FUNCTIONS FOR LENGTH OF SENTENCE GROUPS\n\n",
        " " * 39 + "CONTRACT JAIL BEDS (CJB) ARE ADDED TO THE POPULATION\n\n\n\n",
        " " * 12 + "PROJECTED " * 4 + "  PROJECTED ACTUAL OVER(UNDER) PROJECTED   ACTUAL      OVER(UNDER)\n",
        " DATE       ADMISSIONS  RELEASES  POPULATION  REL (CJB)   POP + CJB   POP + CJB  POP + CJB ",
        "   POP + EJB" * 3 + "\n",
    ]
)


def read_curve_tape(path: Path, log: Log) -> Curves:
    """Classes that the tape does not reach get no curve."""
    cards, admitted = Cards(path), []
    survival: list[Floats] = []
    while len(survival) < 14 and (heading := cards.upcoming() or "")[:3].strip():
        months = int(cards.read("length of a curve", [3])[0])
        curve = np.array(cards.read(f"curve of class {len(survival) + 1}", [7] * 12, max(months, 0), 5))
        if months < 0 or (curve < 0).any():
            raise InputError(f"{path}: the curve of class {len(survival) + 1} has a negative number. Correct it.")
        if months > 625:
            log.warn(f"{path}: a curve of {months} months would overflow the 1978 program's 625. It is read whole.")
        inmates = re.search(r"FOR *(\d+) INMATES", heading)
        survival.append(curve)
        admitted.append(float(inmates[1]) if inmates else 1.0)
    if cards.blanks:
        log.warn(f"{path}: {cards.blanks:,} blank probabilities are read as 0, as in 1978.")
    missing = 15 - len(survival)
    curves = (*survival, *[np.zeros(0)] * missing)
    return Curves(CLASSES.labels, curves, np.array(admitted + [0.0] * missing), frozenset({DEATH_CLASS}))


def read_control(path: Path, log: Log) -> Control:
    cards = Cards(path)
    year, recorded, short, years = map(int, cards.read("control card", CONTROL_WIDTHS))
    if not (1850 <= year <= 2200 and recorded >= 1 and 0 <= short <= years and 1 <= years <= 200):
        raise InputError(
            f"{path}, line 1: the status year is {year}, with {recorded} recorded, {short} short-range and {years} "
            "years in all. Give a four-digit year, a recorded year or more, and a short range within 1 to 200 years."
        )
    status, *factors = cards.read("factors", FACTOR_WIDTHS, years + 1, 5)
    if not all(factor >= 0 for factor in (status, *factors)):
        raise InputError(f"{path}: a factor is negative or not a number. Correct it.")
    known = int(cards.read("number of actual months", [2])[0])
    if not 0 <= known <= 12 * years:
        raise InputError(f"{path}: {known} actual months do not fit a run of {12 * years}. Lengthen the run.")
    actual = cards.read("actual populations", COUNT_WIDTHS, known)
    beds = cards.read("contract beds", COUNT_WIDTHS, max(int(cards.read("number of months of beds", [2])[0]), 0))
    backlog = cards.read("jail backlog", COUNT_WIDTHS, known)
    beyond = {
        f"{recorded} recorded years would overflow the 1978 program's 5": recorded > 5,
        f"{years} years would overflow the 1978 program's 27": years > 27,
        f"{known} actual months would overflow the 1978 program's 72": known > 72,
        "past the short range the 1978 program would misread the backlog as 0": known > 12 * short,
        "with no actual months, or no months of beds, the 1978 program would read outside its arrays": not (
            known and beds
        ),
    }
    for problem in (problem for problem, found in beyond.items() if found):
        log.warn(f"{path}: {problem}. The run here has no such limit.")
    if cards.blanks:
        log.warn(f"{path}: {cards.blanks:,} blank fields are read as 0, as in 1978.")
    warn_of_late_years(year + recorded, log)
    actuals = Actuals(np.array(actual), np.array(beds or [0.0]), np.array(backlog))
    return Control(year, recorded, short, years, status, np.array(factors), actuals)


def read_projection_job(folder: Path, log: Log) -> ProjectionJob:
    control = read_control(tape_in(folder, 3), log)
    curves = read_curve_tape(tape_in(folder, 1), log)
    group, admitted, flag, minimum = read_records(tape_in(folder, 2), RECORD, log).values()
    for number, curve in enumerate(curves.survival[:14], 1):
        if (not len(curve) or np.isnan(curve).any()) and (group == number).any():
            fault = "holds NaN, where PRBFCT divided by zero" if len(curve) else "is missing"
            raise InputError(
                f"{tape_in(folder, 1)}: the curve of class {number} {fault}, and TAPE2 has records of that class. "
                "The 1978 program would misread it. Make the curves again with `slam prbfct`."
            )
    return ProjectionJob(curves, control, group, admitted, minimum * (flag == 1))


def printout(ledger: Ledger, control: Control) -> Printout:
    own, custody, known = ledger.institutions, ledger.custody, len(ledger.actual)
    flows = np.column_stack([own.admissions, own.releases, own.population, custody.releases, custody.population])
    backlog = ledger.with_backlog[:known]
    over = (custody.population[:known] - ledger.actual, backlog - ledger.actual_with_backlog)
    comparison = np.column_stack([ledger.actual, over[0], backlog, ledger.actual_with_backlog, over[1]])
    lines: Printout = {("monthly", month_label(own.start)): [own.opening]}
    for index in range(max(known, 12 * control.short_years)):
        extra = comparison[index].tolist() if index < known else []
        lines["monthly", month_label(own.start + 1 + index)] = flows[index].tolist() + extra
    lines["yearly", month_label(own.start)] = [own.opening]
    for year, months in enumerate(flows.reshape(-1, 12, 5), 1):
        totals = months.sum(axis=0)
        totals[[2, 4]] = months[-1, [2, 4]]
        lines["yearly", month_label(own.start + 12 * year)] = totals.tolist()
    return lines


def printout_text(lines: Printout, log: Log) -> str:
    overflows: list[int] = []
    text = _HEADING
    for (_, month), values in lines.items():
        cells = "".join(" " + integer(value, 5, overflows).rjust(11) for value in values)
        text += f"\n{int(month[5:]):2d}/{month[:4]}{' ' * 24 * (len(values) == 1)}{cells}\n"
    warn_of_overflows(overflows, log)
    return text


def read_printout(path: Path) -> Printout:
    """Stars, where a count overflowed, become NaN."""
    lines: Printout = {}
    part = "monthly"
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not (found := re.fullmatch(r" *(\d\d?)/(\d{4})(.*)", line)):
            continue
        cells = found[3].split()
        part = "yearly" if lines and len(cells) == 1 else part
        key = (part, f"{found[2]}-{int(found[1]):02d}")
        if key in lines or not all(re.fullmatch(r"-?\d{1,15}|\*+", cell) for cell in cells):
            raise InputError(
                f"{path}, line {number}: '{line.strip()[:60]}' repeats a month or holds more than numbers. Correct it."
            )
        lines[key] = [np.nan if "*" in cell else float(cell) for cell in cells]
    if not lines:
        raise InputError(f"{path} has no lines of a SLAM2 printout. Check that it is the right tape.")
    return lines


def run_slam2(folder: Path, log: Log) -> Path:
    job = read_projection_job(folder, log)
    text = printout_text(printout(run_projection_job(job, log), job.control), log)
    write_text(folder / "TAPE4", text, [tape_in(folder, number) for number in (1, 2, 3)])
    return folder / "TAPE4"
