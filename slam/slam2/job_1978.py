"""A 1978 SLAM2 job, run on the engine and settled to the listing's last digit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, combinations
from slam.log import Log
from slam.months import fiscal_year_end
from slam.prbfct.curves import Curves, conditional
from slam.prbfct.job_1978 import JULY, MONTH_ZERO, near_half
from slam.slam2.cohorts import Cohorts, expected_population, outlasted
from slam.slam2.engine import Actuals, Ledger, adjust_releases, settle
from slam.slam2.florida import options_of_1978
from slam.slam2.flows import Flows

RECORDS_AT_A_TIME = 4096


@dataclass(frozen=True)
class Control:
    status_year: int
    recorded_years: int
    short_years: int
    years: int
    status_factor: float
    admission_factors: Floats
    actuals: Actuals

    @property
    def start(self) -> int:
        return fiscal_year_end(self.status_year, JULY)


@dataclass(frozen=True)
class ProjectionJob:
    """The curves, the control tape, and a row a record in the tape's order."""

    curves: Curves
    control: Control
    sentence_class: Ints  # from 1
    admitted: Ints  # as on the tape
    minimum_years: Ints

    def cohorts(self) -> tuple[Ints, Cohorts]:
        """Each record's cohort, and the cohorts."""
        row, found = combinations(self.sentence_class, self.admitted, self.minimum_years)
        group, admitted, minimum = (column.astype(np.int64) for column in found)
        return row, Cohorts(group - 1, admitted + MONTH_ZERO, 12 * minimum, np.bincount(row).astype(np.float64))


def run_projection_job(job: ProjectionJob, log: Log) -> Ledger:
    """The listing in Appendix B: the status population, each year's admissions, and then steps 4 to 6."""
    control = job.control
    start, months = control.start, 12 * control.years
    row, cohorts = job.cohorts()
    year = np.clip((cohorts.admitted - start + 11) // 12, 0, control.recorded_years)
    if late := int(cohorts.count[cohorts.admitted > start + 12 * control.recorded_years].sum()):
        log.warn(
            f"{late:,} records are admitted after the {control.recorded_years} recorded years. The 1978 program "
            "misreads them: they join the last year's population but not its admissions. The same is done here."
        )
    if leaving := round(outlasted(job.curves, cohorts, start)):
        log.note(f"{leaving:,} of the opening stock have outlasted their curve, and leave at once, as in 1978.")
    options = options_of_1978(start, control.actuals)
    flows = _scaled(
        control, cohorts, lambda n: expected_population(job.curves, cohorts.where(year == n), start, months)
    )
    population = adjust_releases(flows, options).population
    error = float(np.abs(population).max()) * np.finfo(float).eps * (1000 + 30 * len(row) ** 0.5)
    if near_half(population, 0, error).any():
        flows = _scaled(
            control, cohorts, lambda n: _in_tape_order(job.curves, cohorts, row[year[row] == n], start, months)
        )
    return settle(flows, options)


def _scaled(control: Control, cohorts: Cohorts, inside: Callable[[int], Floats]) -> Flows:
    """`inside(0)` is the opening stock's population, and `inside(n)` that of the n-th year's admissions.

    Years past the records repeat the last recorded one, unscaled, times their own factor.
    """
    months, recorded = 12 * control.years, control.recorded_years
    population = inside(0) * control.status_factor
    counted = cohorts.admissions(control.start, 12 * recorded).reshape(recorded, 12)
    admissions = []
    for year, factor in enumerate(control.admission_factors, 1):
        if year <= recorded:
            cohort = inside(year)
        later = 12 * max(year - recorded, 0)
        population[later:] += cohort[: months - later] * factor
        admissions.append(counted[min(year, recorded) - 1] * factor)
    opening = cohorts.stock(control.start) * control.status_factor
    return Flows.from_population(control.start, opening, np.concatenate(admissions), population)


def _in_tape_order(curves: Curves, cohorts: Cohorts, rows: Ints, start: int, months: int) -> Floats:
    """The same population, adding a record at a time, since rounding error decides a tie."""
    used, rows = np.unique(rows, return_inverse=True)
    chances = np.zeros((len(used), months))
    for chance, cohort in zip(chances, used, strict=True):
        served = start + 1 - int(cohorts.admitted[cohort])
        survival = curves.of(cohorts.group[cohort], months + max(served, 0))
        curve = conditional(survival, max(served, cohorts.minimum[cohort], 0))[max(served, 0) :]
        ahead = chance[max(-served, 0) :]
        ahead[: len(curve)] = curve[: len(ahead)]
    total = np.zeros(months)
    for first in range(0, len(rows), RECORDS_AT_A_TIME):
        total = np.add.reduce(np.vstack([total, chances[rows[first : first + RECORDS_AT_A_TIME]]]))
    return total
