"""Choosing the series that count each person once, among totals, subtotals and rival breakdowns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats, Ints
from slam.errors import InputError, named
from slam.io.cells.labels import BLANK_GROUP
from slam.io.shapes.counting import sums, wording
from slam.io.shapes.counting.measures import NOT_PEOPLE
from slam.io.shapes.headers import words_of
from slam.log import Log
from slam.questions import Choice, as_typed

_EVERYONE = (
    "races?|sexes|genders?|ages?|offen[sc]es?|groups?|states|regions|counties|facilities|institutions|prisons?|types"
    "|categories|inmates|prisoners|offenders|persons|people|population|pop|count"
)
_GRAND = re.compile(
    rf"((grand|overall|u s|us|national|statewide|system) )?totals?( (all )?({_EVERYONE}))?"
    rf"|(all|both)( ({_EVERYONE}))?|overall|combined|everyone|statewide|systemwide|nationwide|united states"
)
_SUBTOTAL = re.compile(r".*\b(sub ?)?totals?\b(?! (other|non)).*")
_MAYBE_TOTAL = re.compile(r"(all|both|overall|combined|every|sum|state|system|national|u ?s a?|blank)\b.*|us")
_PART_OF_ANOTHER = re.compile(r"(of (which|whom)|including|incl)\b.*")
_SEXES = ({"male", "males", "men", "m"}, {"female", "females", "women", "f"})
NOTABLE_GAP = 0.005
MOST_LABELS_PAIRED, MOST_RANGES = 12, 40


@dataclass(frozen=True, eq=False)
class _Unit:
    """One label of a column, with the series that bear it."""

    label: str
    members: Ints

    @property
    def words(self) -> str:
        return words_of(self.label)


def _is_grand(label: str) -> bool:
    return bool(_GRAND.fullmatch(words_of(label)))


class Overlaps:
    """`labels` has a row a series, and `figures` is by series, measure and period, with the population first.

    `keys` are the columns that tell series apart. `vouched` are those whose values the user listed.
    """

    def __init__(
        self, labels: pd.DataFrame, keys: Sequence[str], figures: Floats, vouched: Sequence[str], log: Log
    ) -> None:
        self._labels, self._keys, self._figures, self._vouched, self._log = labels, list(keys), figures, vouched, log
        self._kept: Flags = np.isfinite(figures[:, 0]).sum(axis=1) > 0

    def separate(self) -> Flags:
        """The series to add. The breakdown by the first key is kept where there is a choice."""
        for key in self._keys:
            self._drop_other_measures(key)
            self._drop_fractions(key)
            self._drop_community(key)
        if len(self._keys) > 1:
            for key in self._keys:
                self._drop_margin(key)
            self._keep_one_margin()
        hints = [name for name in self._labels.columns if name not in self._keys]
        for column in [*hints, *self._keys]:
            self._pair_breakdowns(column)
        for key in self._keys:
            self._resolve(key, self._units(key))
        if len(self._keys) > 1:
            names = self._labels[self._keys].agg(", ".join, axis=1)
            units = [_Unit(names.iloc[at], np.array([at])) for at in np.flatnonzero(self._kept).tolist()]
            self._drop_equal_blocks(" and ".join(self._keys), units)
        return self._kept

    def _units(self, column: str) -> list[_Unit]:
        rows = np.flatnonzero(self._kept)
        codes, labels = pd.factorize(self._labels[column].iloc[rows])
        return [_Unit(str(label), rows[codes == code]) for code, label in enumerate(labels)]

    def _live(self, units: Sequence[_Unit]) -> list[_Unit]:
        return [unit for unit in units if self._kept[unit.members].any()]

    def _of(self, units: Sequence[_Unit]) -> Floats:
        return self._figures.take(np.concatenate([unit.members for unit in units]), axis=0)

    def _populations(self, units: Sequence[_Unit]) -> Floats:
        return np.array([sums.total_of(self._figures[unit.members, 0]) for unit in units])

    def _size(self, unit: _Unit) -> float:
        return float(np.nanmedian(self._populations([unit])))

    def _drop(self, units: Sequence[_Unit]) -> None:
        for unit in units:
            self._kept[unit.members] = False

    def _drop_other_measures(self, key: str) -> None:
        units = self._units(key)
        odd = [unit for unit in units if NOT_PEOPLE.search(unit.words) or _PART_OF_ANOTHER.fullmatch(unit.words)]
        odd = [unit for unit in odd if not re.search(r"\b(beds|code|id)\b", unit.words)]  # "contract beds" are people
        if 0 < len(odd) < len(units) and key not in self._vouched:
            self._drop(odd)
            self._log.warn(
                f"In '{key}', {named(unit.label for unit in odd)} is not taken for further people, and is left out."
            )
        units = self._live(units)
        rivals = [unit for unit in units if re.search(r"\b(jurisdiction|custody)\b", unit.words)]
        if {"jurisdiction", "custody"} <= {word for unit in rivals for word in unit.words.split()} and len(units) < 5:
            self._ask(key, rivals[:1], rivals[1:])

    def _drop_fractions(self, key: str) -> None:
        """Small fractions beside larger whole numbers are a rate or a share, whatever their label."""
        units = self._units(key)
        figures = [row[row > 0] for row in self._populations(units)] if len(units) > 1 else []
        whole = [unit for unit, row in zip(units, figures, strict=False) if len(row) > 3 and not (row % 1).any()]
        parted = [
            unit for unit, row in zip(units, figures, strict=False) if len(row) > 3 and np.mean(row % 1 > 0) > 0.6
        ]
        if not (whole and parted) or key in self._vouched or max(map(self._size, parted)) > min(map(self._size, whole)):
            return
        problem = f"{named(unit.label for unit in parted)} has fractions, and may be a rate and not people"
        self._ask(key, [unit for unit in units if unit not in parted], parted, problem)

    def _drop_community(self, key: str) -> None:
        units = self._units(key)
        outside = [unit for unit in units if wording.is_in_community(unit.label, key)]
        rest = [unit for unit in units if unit not in outside and not _is_grand(unit.label)]
        if not (outside and rest) or key in self._vouched:
            return
        labels = named(unit.label for unit in outside)
        if len(rest) > 1 or not wording.is_in_prison(rest[0].label):
            self._ask(key, rest, outside, f"{labels} may be people who are supervised outside")
        self._drop([unit for unit in units if unit not in rest])
        self._log.warn(
            f"In '{key}', only '{rest[0].label}' is read, since {labels} is not taken for people inside. To "
            "project each as a stage, name a column of them with --column stage=HEADER."
        )

    def _drop_inner_ranges(self, key: str, units: list[_Unit]) -> None:
        ranges = [unit for unit in units if any(map(str.isdigit, unit.label))]
        for outer, inner in permutations(ranges, 2) if len(ranges) <= MOST_RANGES else ():
            if len(self._live([outer, inner])) < 2 or not wording.lies_within(inner.label, outer.label):
                continue
            if not (np.diff(self._populations([outer, inner]), axis=0) > 0).any():
                self._drop([inner])
                self._log.warn(f"In '{key}', '{inner.label}' is taken to be part of '{outer.label}', and is left out.")

    def _drop_margin(self, key: str) -> None:
        """A row that is marked as the total of this column, beside the rows that are like it in the others."""
        others = [name for name in self._keys if name != key]
        for rows in self._labels.reset_index(drop=True).groupby(others, sort=False).indices.values():
            units = [_Unit(self._labels[key].iloc[at], np.array([at])) for at in rows if self._kept[at]]
            for unit in units:
                rest = [other for other in self._live(units) if other is not unit]
                marked = _is_grand(unit.label) or _SUBTOTAL.fullmatch(unit.words) or unit.label == BLANK_GROUP
                if not (marked and rest):
                    continue
                agreement = sums.compare(self._of([unit]), self._of(rest))
                if agreement.near or (_is_grand(unit.label) and agreement.excess < 0):
                    self._drop([unit])
                elif _is_grand(unit.label):
                    self._drop(rest)
                    self._log.warn(
                        f"In '{key}', some groups fall short of their '{unit.label}', which is used instead."
                    )

    def _keep_one_margin(self) -> None:
        """Rows by sex for all ages, and by age for both sexes, are the same people whatever their sums."""
        totals = self._labels[self._keys].map(lambda label: _is_grand(label) or label == BLANK_GROUP).to_numpy()
        if not totals[self._kept].any(axis=1).all():
            return
        patterns = [pattern for pattern in np.unique(totals[self._kept], axis=0) if not pattern.all()]
        units = [_Unit("", np.flatnonzero(self._kept & (totals == pattern).all(axis=1))) for pattern in patterns]
        if len(units) > 1:
            sizes = [self._size(unit) for unit in units]
            best = next(at for at, size in enumerate(sizes) if size >= (1 - 2 * NOTABLE_GAP) * max(sizes))
            self._drop([unit for at, unit in enumerate(units) if at != best])
            used = [key for key, is_total in zip(self._keys, patterns[best], strict=True) if not is_total]
            self._log.note(f"The same people are counted in several ways. Only the counts by {named(used)} are used.")

    def _pair_breakdowns(self, column: str) -> None:
        """A column such as "kind", whose every label holds a whole breakdown with labels of its own."""
        units = self._units(column)
        finer = [key for key in self._keys if key != column]
        for one, other in combinations(units, 2) if finer and len(units) <= MOST_LABELS_PAIRED else ():
            inner = [set(self._labels[finer].iloc[unit.members].itertuples(index=False)) for unit in (one, other)]
            if len(self._live([one, other])) < 2 or min(map(len, inner)) < 2 or len(inner[0] & inner[1]) > 1:
                continue
            agreement = sums.compare(self._of([one]), self._of([other]))
            says_so = re.search(r"breakdown|dimension|characteristic|variable", words_of(column)) or any(
                re.fullmatch(r"(by )?(sex|gender|age( group)?|race( ethnicity)?|offen[sc]e( type)?)", unit.words)
                for unit in (one, other)
            )
            if agreement.exact or (agreement.near and (agreement.together or agreement.flows_exact)) or says_so:
                kept, dropped = (other, one) if agreement.excess < -NOTABLE_GAP else (one, other)
                self._drop([dropped])
                self._log.note(
                    f"In '{column}', '{dropped.label}' counts the same people as '{kept.label}', and is left out. "
                    f"{as_typed(['--where', f'{column}={dropped.label}'])} uses it instead."
                )

    def _resolve(self, key: str, units: list[_Unit]) -> None:
        if len(units) < 2:
            return
        largest = max(map(self._size, units))
        grand = [unit for unit in units if _is_grand(unit.label) and self._size(unit) > (1 - sums.NEAR) * largest]
        parts = [unit for unit in units if unit not in grand]
        self._drop(grand[1:])
        if not parts:
            return
        self._drop_subtotals(key, parts)
        self._drop_equal_blocks(key, self._live(parts))
        if not (grand and sums.compare(self._of(grand[:1]), self._of(self._live(parts))).near):
            self._drop_inner_ranges(key, self._live(parts))
        if grand:
            self._check_against(key, grand[0], self._live(parts))
            return
        self._drop_unnamed_total(key, self._live(parts))
        self._drop_beside_sexes(key, self._live(parts))
        self._ask_about_rest(key, self._live(parts))

    def _drop_total(self, key: str, total: _Unit, agreement: sums.Agreement) -> None:
        self._drop([total])
        if agreement.usual_gap > NOTABLE_GAP:
            self._log.warn(
                f"In '{key}', '{total.label}' is left out as a total, though it is {agreement.excess:+.1%} off "
                "its parts."
            )
        elif not (_is_grand(total.label) or _SUBTOTAL.fullmatch(total.words)):
            self._log.warn(
                f"In '{key}', '{total.label}' equals the sum of other groups, and is left out as their total."
            )

    def _drop_subtotals(self, key: str, units: list[_Unit]) -> None:
        for unit in sorted((unit for unit in units if _SUBTOTAL.fullmatch(unit.words)), key=self._size):
            rest = [other for other in self._live(units) if other is not unit and not _SUBTOTAL.fullmatch(other.words)]
            if not rest:
                continue
            block = sums.block_equal_to(self._populations([unit])[0], self._populations(rest))
            agreement = sums.compare(self._of([unit]), self._of(rest if block is None else [rest[at] for at in block]))
            if agreement.near:
                self._drop_total(key, unit, agreement)

    def _drop_equal_blocks(self, key: str, units: list[_Unit]) -> None:
        """Subtotals and breakdowns that only their numbers give away. Chance must not be able to explain them."""
        for first, second in sums.equal_blocks(self._populations(units), NOTABLE_GAP) if len(units) > 3 else ():
            one, other = (
                [units[at] for at in block]
                for block in sorted((first, second), key=lambda block: (-len(block), block[0]))
            )
            if len(self._live([*one, *other])) < len(one) + len(other) or len(one) < 2:
                continue
            agreement = sums.compare(self._of(other), self._of(one))
            close = agreement.exact or (len(other) == 1 and agreement.wide_gap <= NOTABLE_GAP and agreement.periods > 5)
            large = np.nansum(list(map(self._size, one))) >= 200
            telling = close and agreement.together and agreement.periods > 3
            # Few periods are enough where a row stands right beside the rows that it sums to the person.
            span = units[min(*first, *second) : max(*first, *second) + 1]
            beside = span in ([*other, *one], [*one, *other]) and len(other) == 1
            if not (large and (telling or (beside and agreement.identical and agreement.varying))):
                continue
            if len(other) == 1:
                self._drop_total(key, other[0], agreement)
            else:
                self._drop_breakdown(key, other, one)

    def _drop_breakdown(self, key: str, dropped: Sequence[_Unit], kept: Sequence[_Unit]) -> None:
        self._drop(dropped)
        self._log.note(
            f"In '{key}', {named(unit.label for unit in dropped)} count the same people as "
            f"{named(unit.label for unit in kept)}, and are left out."
        )

    def _check_against(self, key: str, total: _Unit, parts: list[_Unit]) -> None:
        """A named total has the last word: its parts are used only if they add up to it."""
        agreement = sums.compare(self._of([total]), self._of(parts))
        if (
            not agreement.near
            and (block := sums.block_equal_to(self._populations([total])[0], self._populations(parts))) is not None
        ):
            chosen = [parts[at] for at in block]
            if sums.compare(self._of([total]), self._of(chosen)).wide_gap <= NOTABLE_GAP:
                self._drop_breakdown(key, [unit for at, unit in enumerate(parts) if at not in block], chosen)
                parts, agreement = chosen, sums.compare(self._of([total]), self._of(chosen))
        reported = ~np.isnan(self._populations([total])[0])
        by_parts = sums.total_of(self._populations(parts))
        runs_on = np.flatnonzero(reported)[-1] > np.flatnonzero(~np.isnan(by_parts))[-1]
        if agreement.near and not runs_on:
            self._drop_total(key, total, agreement)
        else:
            self._drop(parts)
            self._log.warn(f"In '{key}', the groups do not add up to '{total.label}', which is used alone.")

    def _drop_unnamed_total(self, key: str, units: list[_Unit]) -> None:
        if len(units) < 2:
            return
        total = max(units, key=self._size)
        rest = [unit for unit in units if unit is not total]
        agreement = sums.compare(self._of([total]), self._of(rest))
        suggestive = bool(_MAYBE_TOTAL.fullmatch(total.words)) and (len(rest) > 1 or agreement.exact)
        telling = len(rest) > 1 and (agreement.exact or agreement.together or agreement.flows_exact)
        if agreement.near and (suggestive or telling):
            self._drop_total(key, total, agreement)
        elif agreement.varying and agreement.wide_gap <= (2 if len(rest) > 1 else 1) * NOTABLE_GAP:
            self._ask(key, [total], rest)
        for times in (2, 3, 4) if len(rest) > 3 and self._kept[total.members].any() else ():
            repeated = sums.compare(times * self._of([total]), self._of(rest))
            if repeated.wide_gap <= NOTABLE_GAP and repeated.together:
                self._drop(rest)
                self._log.warn(
                    f"In '{key}', the other groups count '{total.label}' {times} times over, so it is used alone."
                )

    def _drop_beside_sexes(self, key: str, units: list[_Unit]) -> None:
        """Men and women are everyone, so other groups of about their sum are the same people."""
        sexes = [unit for unit in units if unit.words in _SEXES[0] | _SEXES[1]]
        rest = [unit for unit in units if unit.words not in _SEXES[0] | _SEXES[1]]
        if not (rest and all(any(unit.words in names for unit in sexes) for names in _SEXES)):
            return
        agreement = sums.compare(self._of(rest), self._of(sexes))
        times = np.exp(agreement.excess)
        if round(times) >= 1 and abs(times / round(times) - 1) <= 2 * sums.NEAR:
            self._drop_breakdown(key, rest, sexes)
        elif times > 0.1 and min(len(unit.words) for unit in sexes) > 1:
            self._ask(key, sexes, rest)

    def _ask_about_rest(self, key: str, units: list[_Unit]) -> None:
        subtotals = [unit for unit in units if _SUBTOTAL.fullmatch(unit.words) and not _is_grand(unit.label)]
        if 0 < len(subtotals) < len(units):
            self._ask(key, subtotals, [unit for unit in units if not _SUBTOTAL.fullmatch(unit.words)])
        sizes = np.array(list(map(self._size, units)))
        halves = np.abs(2 * np.cumsum(sizes) / max(sizes.sum(), 1) - 1)[:-2] <= sums.NEAR
        for cut in (cut for cut in np.flatnonzero(halves) + 1 if cut > 1):
            agreement = sums.compare(self._of(units[:cut]), self._of(units[cut:]))
            if agreement.together and agreement.wide_gap <= NOTABLE_GAP:
                self._drop_breakdown(key, units[cut:], units[:cut])
                return
            if agreement.exact and agreement.varying and sizes.max() > 1.01 * sizes.min():
                self._ask(key, units[:cut], units[cut:])

    def _ask(self, key: str, one: Sequence[_Unit], other: Sequence[_Unit], problem: str = "") -> None:
        if key in self._vouched:
            return
        arguments = [word for unit in one for word in ("--where", f"{key}={unit.label}")]
        problem = problem or (
            f"{named(unit.label for unit in one)} may count the same people as "
            f"{named(unit.label for unit in other)}, and the numbers do not settle it"
        )
        raise InputError(
            f"In '{key}', {problem}. If so, read only {as_typed(arguments)}. "
            "If all are different people inside, give a --where for each of them.",
            [Choice("Those", {"where": {key: [unit.label for unit in one]}})],
        )
