"""Tables with several columns of labels, whose margins count the same people again."""

import re
from collections import Counter
from itertools import combinations

import numpy as np

from slam.errors import named
from slam.io.cells.labels import BLANK_GROUP
from slam.io.shapes.counting import sums, wording
from slam.io.shapes.counting.groups import Groups, Unit
from slam.io.shapes.counting.totals import parts_will_do
from slam.io.shapes.headers import words_of
from slam.questions import as_typed

MOST_LABELS_PAIRED = 12
SETS_EXAMINED = 30  # are enough to show which label is a total
_OF_BREAKDOWNS = re.compile(r"breakdown|dimension|characteristic|variable")
_A_BREAKDOWN = re.compile(r"(by )?(sex|gender|age( group)?|race( ethnicity)?|offen[sc]e( type)?)")


def drop_margin(groups: Groups, key: str) -> None:
    """The row that is this column's total, or else the rows that it sums, among those alike in the other columns."""
    sets = _alike_but_for(groups, key)
    coded = _coded_total(groups, sets)
    labels = {unit.label for units in sets for unit in units}
    sure = {label for label in labels if label == coded or wording.is_grand_total(label)}
    marked = sure | {label for label in labels if wording.says_total(label) or label == BLANK_GROUP}
    totals = [(unit, units) for units in sets for unit in units if unit.label in marked]
    # Where some sets have only their total, or parts that stop, the totals are the published figures throughout.
    by_totals = (
        key not in groups.wanted
        and coded
        and not all(
            parts_will_do(groups, unit, _others(groups, unit, units)) for unit, units in totals if unit.label == coded
        )
    )
    for total, units in totals:
        if not (parts := _others(groups, total, units)) or not groups.live([total]):
            continue
        if not (by_totals and total.label == coded) and parts_will_do(groups, total, parts):
            groups.drop([total])
        elif total.label in sure and groups.compare([total], parts).excess < -sums.NEAR and total.label != coded:
            groups.drop([total])  # its parts overlap each other, which is looked into later
        elif total.label in sure:
            groups.drop(parts)
            groups.log.warn(
                f"In '{key}', some groups fall short of their total, '{total.label}', which is used instead."
            )
    if coded:
        groups.proven[key] = labels
    if coded and not wording.is_grand_total(coded):
        groups.log.note(f"In '{key}', '{coded}' equals the sum of the other labels, and is not added to them.")


def _alike_but_for(groups: Groups, key: str) -> list[list[Unit]]:
    labels, others = groups.labels[key].tolist(), [name for name in groups.keys if name != key]
    alike = groups.labels.reset_index(drop=True).groupby(others, sort=False).indices.values()
    return [[Unit(labels[at], np.array([at])) for at in rows if groups.kept[at]] for rows in alike]


def _others(groups: Groups, unit: Unit, units: list[Unit]) -> list[Unit]:
    return [other for other in groups.live(units) if other is not unit]


def _coded_total(groups: Groups, sets: list[list[Unit]]) -> str | None:
    """The label, whatever it is called, that is the sum of two or more others in most sets that have so many."""
    large = [units for units in sets if len(units) > 2]
    examined, summing = large[:: len(large) // SETS_EXAMINED + 1], Counter[str]()
    for units in examined:
        largest = max(units, key=groups.size)
        agreement = groups.compare([largest], _others(groups, largest, units))
        summing.update([largest.label] if agreement.exact and agreement.varying else [])
    return next((label for label, times in summing.items() if times > len(examined) / 2), None)


def keep_one_margin(groups: Groups) -> None:
    """Rows by sex for all ages, and by age for both sexes, are the same people whatever their sums."""
    labels = groups.labels[list(groups.keys)]
    of_all = [label for key in labels for label in labels[key].unique() if wording.is_grand_total(label)]
    totals = labels.isin([*of_all, BLANK_GROUP]).to_numpy()
    if not totals[groups.kept].any(axis=1).all():
        return
    patterns = [pattern for pattern in np.unique(totals[groups.kept], axis=0) if not pattern.all()]
    units = [Unit("", np.flatnonzero(groups.kept & (totals == pattern).all(axis=1))) for pattern in patterns]
    if len(units) > 1:
        sizes = list(map(groups.size, units))
        best = next(at for at, size in enumerate(sizes) if size >= (1 - 2 * sums.NOTABLE_GAP) * max(sizes))
        groups.drop(units[:best] + units[best + 1 :])
        used = [key for key, is_total in zip(groups.keys, patterns[best], strict=True) if not is_total]
        groups.log.note(f"The same people are counted in several ways. Only the counts by {named(used)} are used.")


def pair_breakdowns(groups: Groups, column: str) -> None:
    """A column such as "kind", whose every label holds a whole breakdown with labels of its own."""
    units, finer = groups.units(column), [key for key in groups.keys if key != column]
    if not finer or len(units) > MOST_LABELS_PAIRED:
        return
    inner = {unit: set(groups.labels[finer].iloc[unit.members].itertuples(index=False)) for unit in units}
    for one, other in combinations([unit for unit in units if len(inner[unit]) > 1], 2):
        if len(groups.live([one, other])) < 2 or len(inner[one] & inner[other]) > 1:
            continue
        agreement = groups.compare([one], [other])
        says_so = _OF_BREAKDOWNS.search(words_of(column)) or any(
            _A_BREAKDOWN.fullmatch(each.words) for each in (one, other)
        )
        if agreement.exact or agreement.telling or says_so:
            kept, dropped = (other, one) if agreement.excess < -sums.NOTABLE_GAP else (one, other)
            groups.drop([dropped])
            groups.log.note(
                f"In '{column}', '{dropped.label}' counts the same people as '{kept.label}', and is left out. "
                f"{as_typed(['--where', f'{column}={dropped.label}'])} uses it instead."
            )
