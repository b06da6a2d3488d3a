"""The baseline taken apart into kinds of people, each with a spread of stays that levers can act on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats, Ints, combinations, ratio, tally
from slam.errors import InputError, choices
from slam.forecast import from_records
from slam.forecast.inputs import Inputs, Records
from slam.forecast.outlook import Outlook
from slam.forecast.segments import segments_of
from slam.prbfct.classes import DEATH, LIFE, UNKNOWN, SentenceClasses, sentence_label
from slam.prbfct.curves import Curves, conditional
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts

FOR_EVER = 1e6  # months
NEGLIGIBLE = 1e-6  # a curve is followed until this share of its people is left
SENTENCE, MINIMUM, CLASS = "sentence_years", "minimum_years", "class"
BUILT_IN = (SENTENCE, MINIMUM, CLASS)


@dataclass(frozen=True)
class StayMix:
    """A row is `people` of one kind who stay `months` month ends. A fraction counts as that share of a month.

    With a `schedule`, the rows are one admission, repeated that many times in each projected month.
    """

    kind: Ints  # a row of `Basis.kinds`
    admitted: Ints  # months after the first projected one, which is 0
    months: Floats
    people: Floats
    sentence: Floats  # months; NaN if unknown, infinite for life and death
    minimum: Floats  # months
    held: Floats  # the months of the stay that the minimum accounts for
    life: Floats  # months until death, where that is simulated apart from the stay
    schedule: Floats | None = None

    @property
    def leaving(self) -> Floats:
        """Months after the first projected one."""
        months: Floats = np.minimum(self.months, self.life) + self.admitted
        return months

    def where(self, keep: Flags | Ints) -> "StayMix":
        if keep.dtype == np.bool_ and keep.all():
            return self
        rows = np.flatnonzero(keep) if keep.dtype == np.bool_ else keep
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_ROW})

    def population(self, horizon: int) -> Floats:
        if horizon not in self._populations:
            self._populations[horizon] = self._count(horizon)
        return self._populations[horizon]

    @cached_property
    def _populations(self) -> dict[int, Floats]:
        """By horizon. Every scenario asks for the same baseline."""
        return {}

    def _count(self, horizon: int) -> Floats:
        leaving = self.leaving
        gone = np.flatnonzero(leaving < horizon)
        leaving, people = np.maximum(leaving[gone], 0), self.people[gone]
        whole = leaving.astype(np.int64)
        if self.admitted.max(initial=0) > 0:
            entered = np.cumsum(tally(np.maximum(self.admitted, 0), self.people, horizon))
        else:
            entered = np.full(horizon, self.people.sum())
        inside = entered - np.cumsum(tally(whole, people, horizon)) + tally(whole, people * (leaving - whole), horizon)
        total: Floats = inside if self.schedule is None else np.convolve(self.schedule, inside)[:horizon]
        return total

    def admissions(self, horizon: int) -> Floats:
        if self.schedule is not None:
            return self.schedule * float(self.people.sum())
        return tally(self.admitted[self.admitted >= 0], self.people[self.admitted >= 0], horizon)


_BY_ROW = [item.name for item in fields(StayMix) if item.name != "schedule"]


def joined(parts: Sequence[StayMix]) -> StayMix:
    return StayMix(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in _BY_ROW})


@dataclass(frozen=True)
class Basis:
    first: int  # the first projected month
    kinds: pd.DataFrame  # a row a kind of person: the columns that levers can select on
    admissions: StayMix
    inside: Callable[[Flags], StayMix]  # those of the flagged kinds who were admitted before the first month

    def matching(self, where: Mapping[str, object]) -> Flags:
        matched = np.ones(len(self.kinds), np.bool_)
        for name, wanted in where.items():
            if name not in self.kinds:
                raise InputError(
                    f"it selects on '{name}', which this input lacks. "
                    f"{choices(name, self.kinds.columns) if self.kinds.shape[1] else ''}"
                )
            matched &= _matches(self.kinds[name], name, wanted)
        if not matched.any():
            raise InputError(f"nobody matches all of {dict(where)}. Widen the filter.")
        return matched


def _matches(column: pd.Series, name: str, wanted: object) -> Flags:
    def number(value: object) -> float:
        text = str(value).lower()
        try:
            return float({"life": LIFE, "death": DEATH}.get(text, text) if name == SENTENCE else text)
        except ValueError:
            return np.nan

    codes, values = pd.factorize(column, use_na_sentinel=False)
    numbers = np.array([number(value) for value in values])
    if isinstance(wanted, Mapping):
        if not wanted or set(wanted) - {"min", "max"} or np.isnan([number(edge) for edge in wanted.values()]).any():
            raise InputError(f"a range for '{name}' is written {{ min = 2, max = 5 }}, with either or both.")
        options = [
            (numbers >= number(wanted.get("min", -np.inf)) - 1e-6)
            & (numbers <= number(wanted.get("max", np.inf)) + 1e-6)
        ]
    else:
        wanted = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
        texts = np.array([str(value).casefold() for value in values])
        options = [
            (texts == str(value).strip().casefold()) | (np.abs(numbers - number(value)) < 1e-6) for value in wanted
        ]
    for position, option in enumerate(options or [np.zeros(1, np.bool_)]):
        if not option.any():
            value = wanted if isinstance(wanted, Mapping) or not wanted else wanted[position]
            shown = [sentence_label(item) if name in (SENTENCE, MINIMUM) else str(item) for item in sorted(values)]
            raise InputError(f"nobody has {name} = {value!r}. {choices(str(value), shown)}")
    matched: Flags = np.any(options, axis=0)[codes]
    return matched


def _stays(kinds: pd.DataFrame, curves: list[Floats], cohorts: Cohorts, served: Ints) -> StayMix:
    """Each cohort spread over the lengths of stay that its curve leaves open, given the months it has served."""
    columns: list[list[Floats]] = [[np.zeros(0)] for _ in range(3)]
    lengths, shares, held = columns
    known: dict[tuple[int, int, int], tuple[Floats, Floats, Floats]] = {}
    for kind, minimum, certain in zip(cohorts.group.tolist(), cohorts.minimum.tolist(), served.tolist(), strict=True):
        key = (id(curves[kind]), certain, minimum)
        if key not in known:
            known[key] = _spread(curves[kind], certain, minimum)
        for collected, values in zip(columns, known[key], strict=True):
            collected.append(values)
    row = np.repeat(np.arange(len(served)), [len(values) for values in lengths[1:]])
    years = kinds[SENTENCE].to_numpy() if SENTENCE in kinds else np.full(len(kinds), np.nan)
    sentence = np.where(years >= LIFE, np.inf, 12 * years)[cohorts.group[row]]
    people = cohorts.count[row] * np.concatenate(shares)
    return StayMix(
        cohorts.group[row],
        cohorts.admitted[row],
        np.concatenate(lengths),
        people,
        sentence,
        cohorts.minimum[row] * 1.0,
        np.concatenate(held),
        np.full(len(row), np.inf),
    )


def _spread(survival: Floats, served: int, minimum: int) -> tuple[Floats, Floats, Floats]:
    """Lengths of stay, the share with each, and how much of each is owed to the minimum."""
    if not len(survival):
        return np.array([FOR_EVER]), np.ones(1), np.zeros(1)
    if served >= len(survival):
        return np.array([float(served)]), np.ones(1), np.zeros(1)

    def leaving(certain: int) -> Floats:
        # A rise in a Q/R curve is not a person coming back.
        curve = np.minimum.accumulate(conditional(survival, certain))
        return -np.diff(np.where(curve > NEGLIGIBLE, curve, 0.0), prepend=1.0, append=0.0)

    shares = leaving(max(served, minimum))
    months = np.flatnonzero(shares)
    shares, held = shares[months], np.zeros(len(months))
    if minimum > served:
        # Without the minimum, each would have the stay at the same rank in the unconditioned curve.
        free = leaving(served)
        ranks, lived = np.append(0, np.cumsum(free)), np.append(0, np.cumsum(free * np.arange(len(free))))
        edges = np.append(0, np.cumsum(shares))
        mean_stays = np.diff(np.interp(edges, ranks, lived)) / shares
        held = np.clip(months - mean_stays, 0, months)
    return months.astype(np.float64), shares, held


def make_basis(inputs: Inputs, settings: Settings, outlook: Outlook, names: Sequence[str], by_sentence: bool) -> Basis:
    """`names` are the grouping columns that levers select on. Without `by_sentence`, a class is not split."""
    as_of, totals = outlook.as_of, outlook.expected.after(outlook.as_of).admissions
    classes = SentenceClasses.from_bounds(settings.curves.classes).with_unknown()
    typical = dict(zip(classes.labels, classes.typical_years().tolist(), strict=True))
    parts: list[tuple[dict[str, object], Curves, Cohorts, Cohorts, Floats | None]] = []
    if isinstance(inputs.data, Cohorts):
        ahead = outlook.cohorts.admitted > as_of
        mix = outlook.cohorts.where(ahead)
        parts.append(
            ({}, outlook.curves, outlook.cohorts.where(~ahead), mix.times(ratio(np.ones(1), mix.count.sum())), None)
        )
    else:
        for part in segments_of(inputs, settings, outlook, names):
            labels: dict[str, object] = dict(zip(names, part.labels, strict=True))
            stock, mix, sentences = part.stock, part.mix, None
            if by_sentence and isinstance(part.records, Records) and part.records.sentences is not None:
                sentences = part.records.sentences
                stock, mix = from_records.cohorts_of(
                    part.records.stays, as_of, int(part.mix.admitted.min(initial=as_of + 1)) - 1
                )
                mix = mix.times(ratio(np.array([part.mix.count.sum()]), mix.count.sum()))
            scale = settings.adjustments.status_factor if outlook.expected.start == as_of else 1.0
            parts.append((labels, part.curves, stock.times(scale), mix, sentences))
    rows: list[dict[str, object]] = []
    curves, stocks, mixes = [], [], []
    for labels, own, stock, mix, sentences in parts:
        both = stock + replace(mix, admitted=0 * mix.admitted).counted()
        both = both.where(both.count > 0)
        kind, (groups, minimums) = combinations(both.group, both.minimum)
        both = replace(both, group=kind + len(rows))
        for group, minimum in zip(groups.tolist(), minimums.tolist(), strict=True):
            number = group
            if sentences is not None:
                number = int(classes.classify(sentences[group])) if len(own.labels) > 1 else 0
            label = own.labels[number]
            years = typical.get(label, np.nan) if sentences is None else sentences[group]
            rows.append(labels | {CLASS: label, SENTENCE: np.nan if years == UNKNOWN else years, MINIMUM: minimum / 12})
            curves.append(own.survival[number])
        stocks.append(both.where(both.admitted > 0))
        mixes.append(both.where(both.admitted == 0))
    kinds = pd.DataFrame(rows)
    if kinds.empty:
        raise InputError("There is nobody for a lever to act on: the baseline is empty.")
    unknown = {SENTENCE: kinds[SENTENCE].isna().all(), MINIMUM: not kinds[MINIMUM].any()}
    kinds = kinds.drop(columns=[name for name, absent in unknown.items() if absent])
    stock, mix = (sum(found[1:], found[0]) for found in (stocks, mixes))
    admissions = replace(_stays(kinds, curves, mix, 0 * mix.admitted), schedule=totals)
    counted_at = outlook.expected.start if isinstance(inputs.data, Cohorts) else as_of

    @lru_cache(maxsize=4)
    def inside(wanted: bytes) -> StayMix:
        chosen = stock.where(np.frombuffer(wanted, np.bool_)[stock.group])
        stays = _stays(kinds, curves, chosen, np.maximum(counted_at + 1 - chosen.admitted, 0))
        stays = replace(stays, admitted=stays.admitted - as_of - 1)
        return stays.where(stays.leaving >= 0)

    return Basis(as_of + 1, kinds, admissions, lambda wanted: inside(wanted.tobytes()))
