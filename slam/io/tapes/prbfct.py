"""PRBFCT's tapes: records on TAPE1, control on TAPE2, curves out on TAPE3."""

from pathlib import Path

from slam.arrays import Floats
from slam.errors import InputError
from slam.io.files import write_text
from slam.io.tapes.fields import Cards, integer, read_records, tape_in, warn_of_overflows
from slam.log import Log
from slam.prbfct.job_1978 import CurveJob, CurveTape, run_curve_job

RECORD = {"class": (0, 2), "months served": (2, 3), "month of admission": (5, 3), "release type": (12, 1)}
CONTROL_WIDTHS = (4, 5, 3, 2)
LAST_YEAR_THAT_FITS = 1982


def read_curve_job(folder: Path, log: Log) -> CurveJob:
    cards = Cards(tape_in(folder, 2))
    first, last, classes, release_type = map(int, cards.read("control card", CONTROL_WIDTHS))
    if not 1850 <= first < last <= 2200:
        raise InputError(
            f"{cards.path}: the window runs from July {first} to June {last}. Give four-digit years, in order."
        )
    if not 1 <= classes <= 15:
        raise InputError(f"{cards.path}: {classes} classes would overflow the 1978 program's table. Give 1 to 15.")
    warn_of_late_years(last, log)
    return CurveJob(first, last, classes, release_type, *read_records(tape_in(folder, 1), RECORD, log).values())


def warn_of_late_years(last_year: int, log: Log) -> None:
    if last_year > LAST_YEAR_THAT_FITS:
        log.warn("Months after March 1983 overflow the tapes' three digits, so no record can be admitted later.")


def chance_lines(curve: Floats) -> list[str]:
    cells = [f"{chance:7.5f}" for chance in curve.tolist()]
    return ["".join(cells[first : first + 12]) for first in range(0, max(len(cells), 1), 12)]


def curve_tape_text(tape: CurveTape, log: Log) -> str:
    overflows: list[int] = []
    headings = [
        f"MEAN IS{mean:7.2f} MONTHS OR{mean / 12:6.2f} YEARS FOR{integer(inmates, 6, overflows)} INMATES"
        for mean, inmates in zip(tape.means, tape.inmates, strict=True)
    ]
    lines = []
    for curve, heading in zip(tape.survival, headings, strict=False):
        lines += [f"{len(curve):3d}   {heading}", *chance_lines(curve)]
    warn_of_overflows(overflows, log)
    return "\n".join([*lines, " " * 6 + headings[-1], ""])


def run_prbfct(folder: Path, log: Log) -> Path:
    tape = run_curve_job(read_curve_job(folder, log), log)
    write_text(folder / "TAPE3", curve_tape_text(tape, log), [tape_in(folder, 1), tape_in(folder, 2)])
    return folder / "TAPE3"
