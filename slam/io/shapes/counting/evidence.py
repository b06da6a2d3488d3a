"""Whether the series that are left may be added: they must be one measure, and different people.

Rows under one header of figures are one measure unless something says otherwise. Columns need more to be said for them.
"""

import re
from itertools import combinations

import numpy as np

from slam.errors import named
from slam.io.shapes.counting import behavior, wording
from slam.io.shapes.counting.groups import Groups, Unit, labels_of
from slam.io.shapes.headers import words_of

_OF_MEASURES = re.compile(r"\b(measures?|metrics?|variables?|indicators?|statistics?|series|basis|item)\b")


def check_adding(groups: Groups, key: str) -> None:
    units = groups.units(key)
    labels, proven = labels_of(units), groups.proven.get(key, set())
    if len(units) < 2 or key in groups.vouched or set(labels) <= proven:
        return
    if odd := wording.of_other_measures(labels):
        groups.ask(
            key,
            f"{named(groups.across.get(label, label) for label in odd)} may be another way to count the same people",
        )
    if not (groups.are_columns(key) or _OF_MEASURES.search(words_of(key))) or _are_plain(groups, units):
        return
    summing = [unit for unit in units if unit.label in proven]
    if doubt := _doubt(groups, units) or (summing and f"only {named(labels_of(summing))} add up to a total"):
        groups.ask(key, doubt, summing)
    groups.log.warn(
        f"{named(labels)} are added up as groups, though no total confirms it.",
        "Give your official count with --expect to be sure.",
    )


def _are_plain(groups: Groups, units: list[Unit]) -> bool:
    """They divide people in one known way, or are all places, or each has its own flows."""
    divisions = wording.divisions_in(labels_of(units))
    with_flows = groups.figures.shape[1] > 1 and all(np.isfinite(groups.of([unit])[:, 1:]).any() for unit in units)
    places = wording.are_places(labels_of(units)) and not any(map(wording.may_count_events, labels_of(units)))
    return (len(divisions) == 1 and all(divisions)) or places or with_flows


def _doubt(groups: Groups, units: list[Unit]) -> str | None:
    """Of labels that are not known to be a breakdown, and may be the names of prisons."""
    series = {groups.across.get(unit.label, unit.label): groups.population(unit) for unit in units}
    sizes = {name: float(np.nanmedian(figures)) for name, figures in series.items()}
    largest = max(sizes, key=sizes.__getitem__)
    found = {
        "may count events, not people": [
            name for name in series if wording.may_count_events(name) or behavior.is_running_total(series[name])
        ],
        "may be some of the people in the others": [
            name for name, unit in zip(series, units, strict=False) if wording.picks_out_some(unit.label)
        ],
        "hardly ever changes, and may not be people": [name for name in series if behavior.stands_still(series[name])],
        "may count the same people": next(
            (list(pair) for pair in combinations(series, 2) if behavior.move_as_one(*map(series.__getitem__, pair))), []
        ),
        "may include the others": [largest] if 2 * sizes[largest] >= sum(sizes.values()) else [],
    }
    return next((f"{named(names)} {doubt}" for doubt, names in found.items() if names), None)
