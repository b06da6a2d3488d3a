"""Step 6, and the whole projection (Appendix B). Florida's 1978 behavior is a set of options on it."""

from dataclasses import dataclass, field, replace

import numpy as np

from slam.arrays import Floats, hold_last, tally
from slam.prbfct.curves import Curves
from slam.slam2.adjustments import CalendarShift, ReleaseDelay
from slam.slam2.cohorts import Cohorts, expected_population
from slam.slam2.flows import Flows, Rounding


@dataclass(frozen=True)
class Actuals:
    """Counts for the months after the start. The last number of contract beds holds from then on."""

    population: Floats = field(default_factory=lambda: np.zeros(0))  # without contract beds
    contract_beds: Floats = field(default_factory=lambda: np.zeros(1))
    backlog: Floats = field(default_factory=lambda: np.zeros(0))
    opening: float | None = None  # the count at the start itself


@dataclass(frozen=True)
class Adjustments:
    """What steps 5 and 6 do. By default they only round."""

    delay: ReleaseDelay | None = None
    shift: CalendarShift | None = None
    rounding: Rounding = "running"
    actuals: Actuals = field(default_factory=Actuals)
    backlog_weeks: float = 0.0
    zero_base: bool = True


@dataclass(frozen=True)
class Ledger:
    """A finished projection in whole people."""

    institutions: Flows
    custody: Flows  # with contract jail beds
    contract_beds: Floats
    with_backlog: Floats
    actual: Floats  # with contract jail beds, for the months that are known
    actual_with_backlog: Floats
    zero_base_shift: float  # added to every month after the last actual one


def expected_flows(curves: Curves, cohorts: Cohorts, start: int, months: int) -> Flows:
    """Steps 3 and 4, in fractions of people."""
    population = expected_population(curves, cohorts, start, months)
    return Flows.from_population(start, cohorts.stock(start), cohorts.admissions(start, months), population)


def adjust_releases(flows: Flows, options: Adjustments) -> Flows:
    """Step 5: the delay first, and then the calendar."""
    releases = flows.releases
    if np.isnan(releases).all():  # a population without flows
        return flows
    for adjustment in (options.delay, options.shift):
        if adjustment:
            releases = adjustment.apply(releases, flows.start)
    return Flows.from_releases(flows.start, flows.opening, flows.admissions, releases)


def settle(expected: Flows, options: Adjustments) -> Ledger:
    """Steps 5 and 6: adjust and round, add the jails, and restart from the last actual count, the "zero base"."""
    flows = adjust_releases(expected, options).rounded(options.rounding)
    months, actuals = len(flows.population), options.actuals
    actual = actuals.population[:months]
    known = len(actual)
    shift = 0.0
    if options.zero_base and known:
        shift = float(actual[-1] - flows.population[known - 1])
    elif options.zero_base and actuals.opening is not None:
        shift, flows = actuals.opening - flows.opening, replace(flows, opening=actuals.opening)
    rebased = np.where(np.arange(months) >= known, flows.population + shift, flows.population)
    institutions = replace(flows, population=rebased)
    beds = hold_last(actuals.contract_beds, months)
    custody = replace(
        institutions,
        opening=flows.opening + beds[0],
        releases=flows.releases - np.diff(beds, prepend=beds[0]),
        population=institutions.population + beds,
    )
    year = np.arange(months) // 12
    yearly_admissions = tally(year, flows.admissions, year[-1] + 1) * (12 / np.bincount(year))
    with_backlog = np.trunc(custody.population + options.backlog_weeks * yearly_admissions[year] / 52 + 0.5)
    actual = actual + beds[:known]
    backlog = actuals.backlog[:known] if len(actuals.backlog) else np.nan
    return Ledger(institutions, custody, beds, with_backlog, actual, actual + backlog, shift)


def simulate(curves: Curves, cohorts: Cohorts, start: int, months: int, options: Adjustments) -> Ledger:
    """Steps 3 to 6."""
    return settle(expected_flows(curves, cohorts, start, months), options)
