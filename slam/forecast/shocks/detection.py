"""A history's shocks: those that its breaks show, the pandemic, and those that the user has marked."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from slam.arrays import Flags, Floats, ratio
from slam.errors import InputError
from slam.forecast.inputs import SETTLING_MONTHS, History, Shock
from slam.forecast.shocks.adjusted_history import growth_by_period, known_run
from slam.forecast.shocks.breaks import flow_breaks, population_breaks
from slam.months import month_label, month_number
from slam.settings import shock_months

PANDEMIC = month_number("2020-03"), month_number("2021-02")
# These thresholds are judgments, not fitted values.
PANDEMIC_FALL = 0.04  # the least fall, beyond the trend, that shows that a system felt it
TAKEN_AS_TEMPORARY = 18  # months: a break that is younger, and not yet over
NOTABLE_MOVE = 0.03  # of the population
MOVE_SCORE = 4  # times the usual variation of its yearly growth
NEAR = 3  # months: a rebound, or a month that the user marks, this close to a shock belongs to it
SAME_START = 1  # months: breaks in the two flows that begin this close together are one event
AFTERMATH = 12  # months after a shock in which a jump in the population is put down to it
SETTLED_AFTER = 12  # months: a jump that has stood through every season is taken to last
LEAST_OVERLAP = 0.25  # of a period, for it to count as within a shock
PACE_MONTHS = 36  # before a shock, which give the growth that it interrupted
VARIATION_MONTHS = 96  # before a shock: the eight years that the forecast's own variation rests on
PANDEMIC_SCORE = 1.5  # times the usual variation; far under MOVE_SCORE, since the dates are known
MOST_PANDEMIC_FALL = 1.5 * PANDEMIC_FALL  # a fall this large counts, however unsteady the system


def with_shocks(history: History, marks: Mapping[str, str]) -> History:
    found = [] if marks.get("all") == "ordinary" else _found(history)
    for key, reading in marks.items():
        if key != "all":
            found = _marked(found, history, *shock_months(key), reading)
    return replace(history, shocks=tuple(sorted(found, key=lambda shock: shock.first)))


def _found(history: History) -> list[Shock]:
    growth = growth_by_period(history)
    shocks = list(_pandemic(history, growth))

    def free(first: int, last: int, after: int = 0) -> bool:
        return all(last < each.first - history.step or first > each.last + after for each in shocks)

    # A flow is compared with the year before, so what follows the pandemic within a year is no break of its own.
    admissions = [each for each in _in_flow(history, "admissions") if free(each.first, each.first, AFTERMATH)]
    admissions = [each for each in admissions if not _is_recovery(each, admissions)]
    releases = [
        each for each in _with_rebounds(_in_flow(history, "releases")) if free(each.first, each.first, AFTERMATH)
    ]
    for shock in admissions:
        twin = next((each for each in releases if abs(each.first - shock.first) <= SAME_START), None)
        releases = [each for each in releases if not -SAME_START <= each.first - shock.first <= SETTLING_MONTHS]
        shocks.append(replace(shock, changes={**shock.changes, **(twin.changes if twin else {})}))
    shocks = [_with_population(shock, history, growth) for shock in (*shocks, *releases)]
    counted = np.flatnonzero(~np.isnan(growth) & (history.months > history.filled))
    for each in population_breaks(growth[counted], np.nan_to_num(history.population[counted], nan=1e9), history.step):
        first, last = (
            int(history.months[counted[each.first]]) - history.step + 1,
            int(history.months[counted[each.last]]),
        )
        if free(first, last, AFTERMATH):
            shocks.append(
                Shock(
                    first, last, {"population": each.change}, lasting=True, settled=history.last - last >= SETTLED_AFTER
                )
            )
    return shocks


def _is_recovery(shock: Shock, shocks: list[Shock]) -> bool:
    """Whether it only undoes some of the break before it."""
    change = shock.changes["admissions"]
    return any(
        0 < shock.first - each.last <= AFTERMATH
        and each.lasting
        and change * (before := each.changes["admissions"]) < 0
        and abs(np.log1p(change)) < abs(np.log1p(max(before, -0.99)))
        for each in shocks
    )


def _in_flow(history: History, name: str) -> Iterator[Shock]:
    counts = flow = getattr(history, name)
    if name == "releases":  # as a rate, since more people inside bring more releases
        flow = np.where(
            history.months > history.filled, ratio(counts, np.append(np.nan, history.population[:-1]), np.nan), np.nan
        )
    run, step = known_run(flow), history.step
    weight = min(history.records_a_year / max(float(np.nansum(history.admissions[-12 // step :])), 1e-9), 1.0) or 1.0
    for each in flow_breaks(flow[run], weight * counts[run], 12 // step):
        first, last = (int(history.months[run][at]) for at in (each.first, each.last))
        first -= step - 1
        young = not each.returned and history.last - first < TAKEN_AS_TEMPORARY
        yield Shock(
            first, history.last if young else last, {name: each.change}, not (each.returned or young), not young
        )


def _with_rebounds(shocks: Iterator[Shock]) -> list[Shock]:
    """People released early are missing from the next months' releases, and those held back crowd them."""
    joined: list[Shock] = []
    for shock in shocks:
        last = joined[-1] if joined else None
        follows = last and not (last.lasting or shock.lasting) and shock.first - last.last <= NEAR
        if last and follows and last.changes["releases"] * shock.changes["releases"] < 0:
            joined[-1] = replace(last, last=shock.last, peak=last.last)
        else:
            joined.append(shock)
    return joined


def _periods(history: History, first: int, last: int) -> Flags:
    """Those of which a quarter or more lies in these months."""
    overlap = np.minimum(history.months, last) - np.maximum(history.months - history.step + 1, first) + 1
    within: Flags = overlap >= min(history.step * LEAST_OVERLAP, last - first + 1)
    return within


def _move(history: History, growth: Floats, first: int, last: int) -> float:
    """The population's change in these months, beyond its pace in the three years before."""
    before = growth[history.months < first][-PACE_MONTHS // history.step :]
    before = before[~np.isnan(before)]
    return float(np.expm1(np.nansum(growth[_periods(history, first, last)] - (before.mean() if len(before) else 0.0))))


def _variation(history: History, growth: Floats, first: int) -> float:
    """Of yearly growth, in the eight years before."""
    before, a_year = (
        growth[(history.months < first) & ~np.isnan(growth)][-VARIATION_MONTHS // history.step :],
        12 // history.step,
    )
    yearly = before[len(before) % a_year :].reshape(-1, a_year).sum(axis=1)
    return float(yearly.std()) if len(yearly) > 1 else 0.0


def _with_population(shock: Shock, history: History, growth: Floats) -> Shock:
    """A change in how flows are counted moves both of them, and leaves the population alone."""
    push = shock.changes.get("admissions", 0.0) - shock.changes.get("releases", 0.0)
    both = shock.changes.get("admissions", 0.0) * shock.changes.get("releases", 0.0) > 0
    move = _move(history, growth, shock.first, shock.peak or shock.last)
    least = max(NOTABLE_MOVE, MOVE_SCORE * _variation(history, growth, shock.first))
    if shock.pandemic or both or move * np.sign(push) < least:
        return shock
    return replace(shock, changes={**shock.changes, "population": move})


def _over(history: History, growth: Floats, first: int, last: int) -> tuple[int, int, dict[str, float]]:
    """The whole periods that these months fall in, and how far each series moved in them."""
    periods = np.flatnonzero(_periods(history, first, last))
    first, last = int(history.months[periods[0]]) - history.step + 1, int(history.months[periods[-1]])
    changes, a_year = {}, 12 // history.step
    for name in ("admissions", "releases"):
        flow = getattr(history, name)
        before = flow[max(periods[0] - a_year, 0) : periods[0]]
        if len(before) and before.mean() > 0 and not np.isnan(flow[periods]).any():
            changes[name] = float(flow[periods].mean() / before.mean() - 1)
    return first, last, changes | {"population": _move(history, growth, first, last)}


def _pandemic(history: History, growth: Floats) -> Iterator[Shock]:
    """Its dates are known, so a fall that would not pass for a break at another time is enough."""
    during = _periods(history, *PANDEMIC)
    if not during.any() or np.isnan(growth[during]).all():
        return
    first, last, changes = _over(history, growth, *PANDEMIC)
    least = float(np.clip(PANDEMIC_SCORE * _variation(history, growth, first), PANDEMIC_FALL, MOST_PANDEMIC_FALL))
    # A jail may have refilled within the year, so the fall is measured at its deepest.
    ends = history.months[during]
    trough = int(ends[np.nancumsum(growth[during]).argmin()])
    fall = min(changes["population"], _move(history, growth, first, trough))
    if fall < -least and np.nancumsum(growth[during]).min() < 0:
        yield Shock(first, last, changes | {"population": fall}, lasting=False, settled=True, pandemic=True)


def _marked(shocks: list[Shock], history: History, first: int, last: int | None, reading: str) -> list[Shock]:
    if first > history.last:  # as in a forecast from an earlier date
        return shocks
    named = _named_by(shocks, history.step, first, last)
    others, lasting = [each for each in shocks if each not in named], reading == "lasting"
    if reading == "ordinary":
        return others
    if named and last is None:
        return [*others, *(read_as(each, lasting, history.last, marked=True) for each in named)]
    span = _over(history, growth_by_period(history), first, _end_of_mark(history, first, last, lasting))
    return [*others, Shock(*span, lasting, True, any(each.pandemic for each in named), marked=True)]


def _named_by(shocks: list[Shock], step: int, first: int, last: int | None) -> list[Shock]:
    """Those that a marked month or span falls in, or close to."""
    near = max(NEAR, step - 1)
    return [
        each for each in shocks if each.first - near <= (last or first) and first <= each.last + (0 if last else near)
    ]


def _end_of_mark(history: History, first: int, last: int | None, lasting: bool) -> int:
    """The last month of a shock that the user describes. One that cannot be placed in the data is refused."""
    if last is None and not lasting and history.last - first >= SETTLING_MONTHS:
        raise InputError(
            f"No break is found at {month_label(first)}. Say when the shock ended, as "
            f"{month_label(first)}..{month_label(first + 11)}."
        )
    if (last or first) <= history.months[0] - history.step:
        raise InputError(
            f"The shock at {month_label(first)} is before the data, which begin in "
            f"{month_label(int(history.months[0]))}."
        )
    return min(last or (first + 11 if lasting else history.last), history.last)


def read_as(shock: Shock, lasting: bool, as_of: int, marked: bool = False) -> Shock:
    """A change that has not gone back is, if temporary, still going on."""
    going_on = shock.lasting and not lasting and shock.in_flows and not shock.pandemic
    return replace(shock, last=as_of if going_on else shock.last, lasting=lasting, settled=True, marked=marked)
