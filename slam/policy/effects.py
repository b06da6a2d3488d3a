"""What levers do to the population, month by month.

Levers on admissions act first. Those on stays and one-off releases follow, by start month and then in the
file's order, each on what the last one left. Delays act last. Eligible shares are independent of each other.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Flags, Floats, combinations, ratio
from slam.errors import InputError
from slam.log import Log
from slam.months import month_label
from slam.policy.basis import MINIMUM, SENTENCE, Basis, Stays, joined
from slam.policy.levers import Lever
from slam.policy.stay_changes import changed, releasable, soonest_first
from slam.slam2.returns import Returns

MAX_ROWS = 20_000_000
FEW_ADMISSIONS = 10  # a year


@dataclass(frozen=True)
class Effect:
    """Scenario less baseline, by month."""

    admissions: Floats
    population: Floats


@dataclass(frozen=True)
class _Aim:
    lever: Lever
    kinds: Flags
    start: int  # months after the first projected one
    reach: Floats  # the share of the matching people reached, by month


@contextmanager
def naming(lever: Lever, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"lever {number} ({lever.name or lever.kind}): {error}") from None


def aim(basis: Basis, lever: Lever, horizon: int) -> _Aim:
    start = 0 if lever.from_ is None else lever.from_ - basis.first
    if start < 0 or (lever.until or basis.first) < basis.first:
        raise InputError(
            f"it is dated before {month_label(basis.first)}, the first projected month. Date it later, or set an "
            "earlier --as-of."
        )
    if lever.kind in ("truth_in_sentencing", "sentence_cap") and SENTENCE not in basis.kinds:
        raise InputError(
            "it needs each person's sentence, and this input has no sentence column. Use kind 'time_served'."
        )
    if lever.kind == "minimum" and not lever.years and MINIMUM not in basis.kinds:
        raise InputError("it removes mandatory minimums, and this input has no column of them. Add one.")
    since = np.arange(horizon) - start
    reach = lever.share * np.clip((since + 1) / max(lever.phase_in, 1), 0, 1)
    if lever.until is not None:
        reach[lever.until - basis.first + 1 :] = 0
    return _Aim(lever, basis.matching(lever.where), start, reach)


def effect_of(basis: Basis, levers: Sequence[Lever], log: Log) -> Effect:
    assert basis.admissions.schedule is not None
    horizon = len(basis.admissions.schedule)
    aims, returning = [], {}
    for number, lever in enumerate(levers, 1):
        with naming(lever, number):
            aims.append(aim(basis, lever, horizon))
            yearly = (
                basis.admissions.people[aims[-1].kinds[basis.admissions.kind]].sum()
                * basis.admissions.schedule.mean()
                * 12
            )
            if lever.where and yearly < FEW_ADMISSIONS:
                log.warn(
                    f"The lever '{lever.name or lever.kind}' matches about {yearly:.0f} admissions a year, so its "
                    "effect rests on very few people."
                )
            if lever.return_share:
                returning[number - 1] = _one_admission(basis, basis.matching(lever.return_to or lever.where))
    touched = np.any([np.zeros(len(basis.kinds), np.bool_), *(each.kinds for each in aims)], axis=0)
    before = [basis.admissions.where(touched[basis.admissions.kind])]
    after, returns = before, []
    for position, each in enumerate(aims):
        if each.lever.kind == "admissions":
            after, removed = _admit(after, each, log)
            if position in returning:
                back = np.append(np.zeros(each.lever.return_after_months), np.maximum(removed, 0))[:horizon]
                returns.append(replace(returning[position], schedule=back * each.lever.return_share))
    after = after + returns
    aims = [each for each in aims if each.start < horizon]
    if reaching := [each for each in aims if each.lever.reaches_inside]:
        # Only those admitted before such a lever starts need to be followed by their month of admission.
        stock = basis.inside(np.any([each.kinds for each in reaching], axis=0))
        dated = max((each.start for each in reaching if each.lever.kind != "delay"), default=0)
        before, after = [*before, stock], [stock, *(part for stays in after for part in _dated(stays, dated))]
    for each in sorted(aims, key=lambda each: each.start):
        if each.lever.kind == "release":
            after = _release(after, each, log)
        elif each.lever.kind not in ("admissions", "delay"):
            after = _gathered(part for stays in after for part in _change_stays(stays, each))
    population = (
        _total(after, horizon)
        - _total(before, horizon)
        + _delayed(after, [a for a in aims if a.lever.kind == "delay"], horizon)
    )
    admissions = sum(s.admissions(horizon) for s in after) - sum(s.admissions(horizon) for s in before)
    return Effect(np.round(admissions, 9) + np.zeros(horizon), population.round(6) + 0.0)


def net_of_returns(basis: Basis, effect: Effect, returns: Returns) -> Floats:
    """The effect on the population, with the returns that its releases bring. They serve the baseline's stays."""
    releases = effect.admissions - np.diff(effect.population, prepend=0)
    survival = replace(basis.admissions, schedule=None).population(len(releases))
    return effect.population + returns.population(releases, survival)


def _total(parts: Sequence[Stays], horizon: int) -> Floats:
    return sum((stays.population(horizon) for stays in parts), np.zeros(horizon))


def _gathered(parts: Iterable[Stays]) -> list[Stays]:
    kept, rows = [], 0
    for stays in parts:
        rows += len(stays.people) + 1000  # a part's own cost, in rows
        _check_size(rows)
        kept += [stays] * bool(len(stays.people))
    return kept


def _check_size(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            "these levers split the population into too many parts. Use fewer partial shares and phase-ins, or "
            "coarser filters."
        )


def _one_admission(basis: Basis, kinds: Flags) -> Stays:
    stays = basis.admissions.where(kinds[basis.admissions.kind])
    if not stays.people.sum() > 0:
        raise InputError("nobody in the group that people return to has been admitted lately. Choose another.")
    return replace(stays, people=stays.people / stays.people.sum())


def _admit(parts: list[Stays], each: _Aim, log: Log) -> tuple[list[Stays], Floats]:
    """The admissions with the lever applied, and how many it turned away each month."""
    horizon, lever = len(each.reach), each.lever
    matched = [stays.where(each.kinds[stays.kind]) for stays in parts]
    current = sum((stays.admissions(horizon) for stays in matched), np.zeros(horizon))
    if not current.any():
        log.warn(f"The lever '{lever.name or lever.kind}' matches people inside, but no admissions, and has no effect.")
    factor = (
        each.reach * lever.percent
        if lever.percent is not None
        else ratio(each.reach * float(lever.change or 0) / 12, current)
    )
    if (factor < -1).any():
        log.warn(f"The lever '{lever.name or lever.kind}' removes more admissions than there are. It stops at none.")
    factor = np.maximum(factor, -1)
    others = [stays.where(~each.kinds[stays.kind]) for stays in parts]
    scaled = [replace(stays, schedule=stays.schedule * (1 + factor)) for stays in matched if stays.schedule is not None]
    return [stays for stays in (*others, *scaled) if len(stays.people)], -factor * current


def _dated(stays: Stays, months: int) -> Iterator[Stays]:
    """Spell out the admissions of the first months, and leave the rest on their schedule."""
    assert stays.schedule is not None
    yield replace(stays, schedule=np.where(np.arange(len(stays.schedule)) < months, 0.0, stays.schedule))
    if months:
        _check_size(months * len(stays.people))
        copies = stays.where(np.tile(np.arange(len(stays.people)), months))
        admitted = np.repeat(np.arange(months), len(stays.people))
        yield replace(copies, admitted=admitted, people=copies.people * stays.schedule[admitted], schedule=None)


def _steps(each: _Aim) -> Iterator[tuple[int, float]]:
    """The months in which those already inside are reached, and the share of those left that each takes."""
    done = 0.0
    for month in range(each.start, min(each.start + max(each.lever.phase_in, 1), len(each.reach))):
        if (reach := float(each.reach[month])) > done:
            yield month, (reach - done) / (1 - done)
            done = reach


def _part(stays: Stays, share: Floats) -> Stays:
    kept = share > 0
    part = stays.where(kept)
    return replace(part, people=part.people * share[kept])


def _change_stays(stays: Stays, each: _Aim) -> Iterator[Stays]:
    matched, lever = each.kinds[stays.kind], each.lever
    if not matched.all():
        yield stays.where(~matched)
        stays = stays.where(matched)
    if stays.schedule is not None:
        if (unreached := stays.schedule * (1 - each.reach)).any():
            yield replace(stays, schedule=unreached)
        if (reached := stays.schedule * each.reach).any():
            yield replace(changed(stays, lever), schedule=reached)
        return
    new = stays.where(stays.admitted >= each.start)
    yield _part(new, 1 - each.reach[new.admitted])
    yield changed(_part(new, each.reach[new.admitted]), lever)
    waiting = stays.where(stays.admitted < each.start)
    for month, share in _steps(each) if lever.reaches_inside else ():
        served = np.subtract(month, waiting.admitted, dtype=np.float64)
        anew = changed(waiting, lever, served)
        months = np.where(waiting.months >= served, anew.months, waiting.months)
        yield replace(anew, months=months, people=waiting.people * share)
        if share >= 1:
            return
        waiting = replace(waiting, people=waiting.people * (1 - share))
    yield waiting


def _release(parts: list[Stays], each: _Aim, log: Log) -> list[Stays]:
    lever, released, short = each.lever, [], 0.0
    if not (dated := [part for part in parts if part.schedule is None]):
        return parts
    stays = joined(dated)
    for month, share in _steps(each):
        able = releasable(stays, lever, month) & each.kinds[stays.kind] & (stays.admitted < each.start)
        taken = share * able
        if lever.people is not None:
            wanted = lever.people / max(lever.phase_in, 1)
            eligible = able * lever.share
            beds = stays.people * np.clip(stays.leaving - month, 0, 1)  # an earlier lever may leave part of a month
            taken = eligible * soonest_first(stays.leaving - month, beds * eligible, wanted)
            short += wanted - float(beds @ taken)
        leaving = _part(stays, taken)
        released.append(replace(leaving, months=1.0 * (month - leaving.admitted)))
        stays = _part(stays, 1 - taken)
    if short > 0.5:
        log.warn(f"The lever '{lever.name or lever.kind}' finds {short:,.0f} fewer eligible people than it asks for.")
    return [*(part for part in parts if part.schedule is not None), joined([stays, *released])]


def _delayed(parts: Sequence[Stays], delays: Sequence[_Aim], horizon: int) -> Floats:
    """The people who are inside only because their release is late."""
    waiting = np.zeros(horizon)
    if not delays:
        return waiting
    pattern, reached_by = combinations(*(each.kinds.astype(np.int64) for each in delays))
    for number, flags in enumerate(np.transpose(reached_by)):
        if not flags.any():
            continue
        own = [stays.where(pattern[stays.kind] == number) for stays in parts]
        opening = sum(float(stays.people[stays.admitted < 0].sum()) for stays in own)
        due = releases = sum(stays.admissions(horizon) for stays in own) - np.diff(
            _total(own, horizon), prepend=opening
        )
        for each in (each for each, flag in zip(delays, flags, strict=True) if flag):
            shares = np.divide(each.lever.shares, sum(each.lever.shares))
            releases = releases * (1 - each.reach) + np.convolve(releases * each.reach, shares)[:horizon]
        waiting += np.cumsum(due - releases)
    return waiting
