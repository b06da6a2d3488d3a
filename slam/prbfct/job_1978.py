"""A 1978 PRBFCT job, run on the estimator and settled to the listing's last digit."""

from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Flags, Floats, Ints, combinations, tally
from slam.log import Log
from slam.months import fiscal_year_end
from slam.prbfct.classes import SentenceClasses
from slam.prbfct.q_over_r import count_q_and_r, q_over_r, spans
from slam.prbfct.stays import Stays, Window
from slam.prbfct.weights import FLORIDA_WEIGHTS

MONTH_ZERO = 1900 * 12 - 1  # tapes count months from January 1900 as 1
CLASSES = SentenceClasses.from_bounds()
JULY = 7
RECORDS_AT_A_TIME = 1 << 16


@dataclass(frozen=True)
class CurveJob:
    """The control card, and a row a record in the tape's order."""

    first_year: int  # the window opens in July of this year
    last_year: int  # and closes in June of this one
    classes: int
    release_type: int
    sentence_class: Ints  # from 1
    months_served: Ints
    admitted: Ints  # as on the tape
    type_of_release: Ints

    @property
    def window(self) -> Window:
        return Window(fiscal_year_end(self.first_year, JULY) + 1, fiscal_year_end(self.last_year, JULY))


@dataclass(frozen=True)
class CurveTape:
    survival: list[Floats]
    means: list[float]  # by class, and last overall
    inmates: list[int]


def near_half(values: Floats, decimals: int, error: float) -> Flags:
    """Where so small an error could change the last printed digit."""
    close: Flags = np.abs((values * 10**decimals) % 1 - 0.5) <= error * 10**decimals
    return close


def run_curve_job(job: CurveJob, log: Log) -> CurveTape:
    """The listing in Appendix A: choose the records, weight them, and give each class's P(t) and mean."""
    chosen = (job.type_of_release == job.release_type) & (job.sentence_class <= job.classes)
    if left_out := len(chosen) - int(np.count_nonzero(chosen)):
        log.note(
            f"{left_out:,} records of another release type, or past class {job.classes}, are left out, as in 1978."
        )
    rows = chosen if left_out else slice(None)
    row, (group, admitted, served) = combinations(job.sentence_class[rows], job.admitted[rows], job.months_served[rows])
    admitted = admitted.astype(np.int64) + MONTH_ZERO
    each = Stays.of(group.astype(np.int64) - 1, admitted, admitted + served, FLORIDA_WEIGHTS.of(admitted))
    counts = np.bincount(row, minlength=len(group))
    tallies = count_q_and_r(replace(each, weight=each.weight * counts), job.window, CLASSES)
    survival = list(q_over_r(tallies, CLASSES).survival[: job.classes])
    for number, curve in enumerate(survival, 1):
        if len(empty := np.flatnonzero(tallies.exposed[number - 1, : len(curve)] == 0) + 1):
            log.warn(
                f"Class {number}: R(t) is 0 in {len(empty)} of its {len(curve)} months, from month {empty[0]}. "
                "The 1978 program would divide by zero there and print NaN; 0 is written instead."
            )
    # The listing cuts R(1) to a whole number, so the order of adding decides between 269 and 270.
    entering = (admitted >= job.window.first) & (admitted <= job.window.last)
    sizes = tally(each.group, each.weight * entering * counts, job.classes)
    error = 1e-13 + len(row) * np.finfo(float).eps
    fractional = tally(each.group, entering * (each.weight % 1), job.classes) > 0
    if (fractional & near_half(sizes + 0.5, 0, error * sizes.max())).any():
        sizes, weight = np.zeros(len(CLASSES.labels)), each.weight * entering
        for part in np.array_split(row, len(row) // RECORDS_AT_A_TIME + 1):
            np.add.at(sizes, each.group[part], weight[part])
    inmates = [int(size) if len(curve) else 0 for size, curve in zip(sizes, survival, strict=False)]
    means = np.array(_means(survival, inmates))
    unsure = near_half(means, 2, error * means.max()) | near_half(means / 12, 2, error * means.max())
    for number, curve in enumerate(survival):
        months = np.flatnonzero(near_half(curve, 5, error) | ((unsure[number] | unsure[-1]) & (curve > 0)))
        if len(months):
            curve[months] = _in_tape_order(each, row[each.group[row] == number], job.window, months)
    return CurveTape(survival, _means(survival, inmates), [*inmates, sum(inmates)])


def _in_order(values: Floats) -> float:
    return float(np.cumsum(values)[-1]) if len(values) else 0.0


def _means(survival: list[Floats], inmates: list[int]) -> list[float]:
    means = [_in_order(curve) for curve in survival]
    return [*means, _in_order(np.multiply(means, inmates)) / max(sum(inmates), 1)]


def _in_tape_order(each: Stays, rows: Ints, window: Window, months: Ints) -> list[float]:
    """Q/R for a few months, adding a record at a time, since rounding error decides a tie."""
    begin, q_end, r_end = (span[rows] for span in spans(each, window))
    weight = each.weight[rows]
    return [
        _in_order(weight[(begin <= month) & (month < q_end)]) / _in_order(weight[(begin <= month) & (month < r_end)])
        for month in months
    ]
