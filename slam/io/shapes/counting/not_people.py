"""Labels that may not be further people inside: rates, parts of other rows, and people who are supervised outside."""

import re
from itertools import permutations

import numpy as np

from slam.errors import named
from slam.io.shapes.counting import behavior, wording
from slam.io.shapes.counting.groups import Groups, Unit, labels_of
from slam.io.shapes.counting.names import NOT_PEOPLE

MOST_RANGES = 40  # labels that are compared in pairs
_PEOPLE_AFTER_ALL = re.compile(r"\b(beds|code|id)\b")  # as in "contract beds"


def drop_other_measures(groups: Groups, key: str) -> None:
    units = groups.units(key)
    odd = [unit for unit in units if NOT_PEOPLE.search(unit.words) or wording.is_part_of_another(unit.label)]
    odd = [unit for unit in odd if not _PEOPLE_AFTER_ALL.search(unit.words)]
    if 0 < len(odd) < len(units) and key not in groups.vouched:
        groups.drop(odd)
        groups.log.warn(f"In '{key}', {named(labels_of(odd))} is not taken for further people, and is left out.")


def doubt_fractions(groups: Groups, key: str) -> None:
    """Small fractions beside larger whole numbers may be a rate, a share or an average, whatever their label."""
    series = {unit: groups.population(unit) for unit in groups.units(key)}
    parted = [unit for unit, figures in series.items() if behavior.has_fractions(figures)]
    whole = [unit for unit, figures in series.items() if (figures > 0).sum() > 1 and not (figures % 1 > 0).any()]
    if whole and parted and max(map(groups.size, parted)) <= min(map(groups.size, whole)):
        problem = (
            f"{named(labels_of(parted))} has fractions, so it may be another measure than {named(labels_of(whole))}"
        )
        groups.ask(key, problem, [unit for unit in series if unit not in parted])


def drop_community(groups: Groups, key: str) -> None:
    units = groups.units(key)
    outside = [unit for unit in units if wording.is_in_community(unit.label, key)]
    rest = [unit for unit in units if unit not in outside and not wording.is_grand_total(unit.label)]
    if not (outside and rest) or key in groups.vouched:
        return
    labels = named(labels_of(outside))
    if len(rest) > 1 or not wording.is_in_prison(rest[0].label):
        plain = not any(wording.says_total(unit.label) for unit in rest)
        groups.ask(key, f"{labels} may be people who are supervised outside", rest if plain else [])
    groups.drop([unit for unit in units if unit not in rest])
    groups.log.warn(
        f"In '{key}', only '{rest[0].label}' is read, since {labels} is not taken for people inside.",
        "To project each as a stage, name a column of them with --column stage=HEADER.",
    )


def drop_inner_ranges(groups: Groups, key: str, units: list[Unit]) -> None:
    ranges = [unit for unit in units if any(map(str.isdigit, unit.label))]
    for outer, inner in permutations(ranges, 2) if len(ranges) <= MOST_RANGES else ():
        if not wording.lies_within(inner.label, outer.label) or len(groups.live([outer, inner])) < 2:
            continue
        if not np.any(groups.population(inner) > groups.population(outer)):
            groups.drop([inner])
            groups.log.warn(f"In '{key}', '{inner.label}' is taken to be part of '{outer.label}', and is left out.")
