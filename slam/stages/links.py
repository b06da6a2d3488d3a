"""Who moves where, from records: a spell that begins as the same person's spell in another stage ends."""

from collections.abc import Mapping, Set

import numpy as np
import pandas as pd

from slam.arrays import Ints
from slam.errors import counted
from slam.forecast.inputs import Category
from slam.forecast.records.estimation import RELEASE_TYPE
from slam.forecast.records.people import STILL_INSIDE, People
from slam.log import Log
from slam.months import DAYS_A_YEAR, last_day
from slam.policy.stays.moves import OUTSIDE, Moves, is_failure

NEAR_DAYS = 31  # between the one spell's end and the next one's start, either way
LATELY = 36  # months
LINK_COLUMNS = ["from", "to", "people_a_year", "share_of_exits", "known_from"]
_DAYS = 2**21  # more than any date


def moves_between(stages: Mapping[str, People], in_custody: Set[str], log: Log) -> dict[str, Moves]:
    """For the stages whose records have ids, if anyone is in two of them."""
    stages = {name: people for name, people in stages.items() if people.ids is not None}
    if len(stages) < 2:
        return {}
    names, sizes = list(stages), [len(people.admitted) for people in stages.values()]
    stage = np.repeat(np.arange(len(names)), sizes)
    ids, admitted, released = (
        np.concatenate([getattr(each, name) for each in stages.values()]) for name in ("ids", "admitted", "released")
    )
    person = np.where(ids == 0, len(ids) + np.arange(len(ids)), pd.factorize(ids)[0])
    order = np.argsort(person * _DAYS + admitted + _DAYS // 4, kind="stable")
    following = np.full(len(ids), -1)
    following[order] = _next_spells(person[order], stage[order], admitted[order], released[order], order)
    _report_overlaps(person[order], stage[order], released[order], names, log)
    linked = np.flatnonzero(following >= 0)
    if not len(linked):
        return {}
    source, destination = np.zeros(len(ids), np.int64), np.zeros(len(ids), np.int64)
    destination[linked], source[following[linked]] = stage[following[linked]] + 1, stage[linked] + 1
    parts = zip(names, *(np.split(each, np.cumsum(sizes)[:-1]) for each in (source, destination)), strict=True)
    return {name: _moves(name, stages[name], came, went, names, in_custody) for name, came, went in parts}


def _next_spells(person: Ints, stage: Ints, admitted: Ints, released: Ints, row: Ints) -> Ints:
    """Of spells in order of person and admission: the row of the one that each leads to, or -1."""
    starts = person * _DAYS + admitted
    found, ended = np.full(len(person), -1), np.flatnonzero(released != STILL_INSIDE)
    first = np.maximum(np.searchsorted(starts, person[ended] * _DAYS + released[ended] - NEAR_DAYS), ended + 1)
    for later in (1, 0):  # the first may be of the same stage
        other = np.minimum(first + later, len(person) - 1)
        near = (
            (other > ended)
            & (person[other] == person[ended])
            & (np.abs(admitted[other] - released[ended]) <= NEAR_DAYS)
        )
        fits = near & (stage[other] != stage[ended])
        found[ended[fits]] = row[other[fits]]
    # A short spell between two others takes the link, so that nobody enters a spell twice.
    return np.where(pd.Index(found).duplicated(keep="last"), -1, found)


def _report_overlaps(person: Ints, stage: Ints, released: Ints, names: list[str], log: Log) -> None:
    person, stage = person[released == STILL_INSIDE], stage[released == STILL_INSIDE]
    twice = np.flatnonzero((person[1:] == person[:-1]) & (stage[1:] != stage[:-1]))
    if len(twice):
        log.warn(
            f"{counted(len(twice), 'person is', 'people are')} in two stages at once, such as "
            f"{names[stage[twice[0]]]} and {names[stage[twice[0] + 1]]}. They count in each. If the first spell "
            "should have been closed, that stage is too high, and its exits too few."
        )


def _moves(name: str, people: People, came: Ints, went: Ints, names: list[str], in_custody: Set[str]) -> Moves:
    used = np.unique(np.append(0, went))
    destinations, failed = [names[number - 1] for number in used[1:]], None
    if name not in in_custody:
        failed = np.array([False, *(each in in_custody for each in names)])[went]
        if (types := people.columns.get(RELEASE_TYPE)) is not None:
            failed |= np.array(list(map(is_failure, types.labels)))[types.codes] & (people.released != STILL_INSIDE)
    return Moves(Category(came, [OUTSIDE, *names]), np.searchsorted(used, went), destinations, failed)


def links_of(name: str, people: People, moves: Moves) -> list[tuple[str, str, float, float, str]]:
    """Rows of `LINK_COLUMNS`, for the last three years."""
    lately = (people.released > last_day(people.as_of - LATELY)) & (people.released != STILL_INSIDE)
    if not lately.any():
        return []
    weight = people.numbers["weight"][lately] if "weight" in people.numbers else None
    went = np.bincount(moves.went_to[lately], weight, len(moves.destinations) + 1)
    years = max(last_day(people.as_of) + 1 - int(people.released[lately].min()), 1) / DAYS_A_YEAR
    return [
        (name, to, count / years, count / went.sum(), "records")
        for to, count in zip(moves.destinations, went[1:], strict=True)
        if count
    ]
