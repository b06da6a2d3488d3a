"""A basis from curves by class, in month ends: for cohorts, for counts, and for curves that the user chose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, combinations, example_rows, ratio, tally
from slam.errors import InputError
from slam.forecast.inputs import Category, Counts, Inputs, Records
from slam.forecast.model import ModelRun
from slam.forecast.records import from_records
from slam.forecast.segments import segments_of
from slam.policy.stays.basis import Basis, Detail, Needs
from slam.policy.stays.filters import CLASS, MINIMUM, SENTENCE, matches
from slam.policy.stays.stay_mix import FOR_EVER, StayMix
from slam.prbfct.classes import LIFE, UNKNOWN, SentenceClasses
from slam.prbfct.curves import Curves, conditional
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts

MOST_CODES = 50  # that each keep curves of their own: with more, most have too few people
NEGLIGIBLE = 1e-6  # a curve is followed until this share of its people is left


@dataclass(frozen=True)
class _Part:
    labels: dict[str, object]
    curves: Curves
    stock: Cohorts
    mix: Cohorts
    sentences: Floats | None = None  # where the cohorts are by sentence, not by class


def basis_from_curves(
    inputs: Inputs, settings: Settings, model_run: ModelRun, needs: Needs, credits: Mapping[float, float]
) -> Basis:
    """`credits` are the mean months of jail credit for each sentence, where the records have any."""
    as_of, classes = model_run.as_of, SentenceClasses.from_bounds(settings.curves.classes).with_unknown()
    typical = dict(zip(classes.labels, classes.typical_years().tolist(), strict=True))
    longest = dict(zip(classes.labels, classes.tops, strict=True))
    rows: list[dict[str, object]] = []
    curves, stocks, mixes = [], [], []
    inputs, every_label = _by_eligibility(inputs, needs)
    for part in _parts(inputs, settings, model_run, needs.columns):
        both = part.stock + replace(part.mix, admitted=0 * part.mix.admitted).counted()
        both = both.where(both.count > 0)
        kind, (groups, minimums) = combinations(both.group, both.minimum)
        both = replace(both, group=kind + len(rows))
        for group, minimum in zip(groups.tolist(), minimums.tolist(), strict=True):
            if part.sentences is None:
                number, label = group, part.curves.labels[group]
                years, most = typical.get(label, UNKNOWN), longest.get(label, UNKNOWN)
            else:
                years = most = part.sentences[group]
                number = int(classes.classify(part.sentences[group])) if len(part.curves.labels) > 1 else 0
            known = {CLASS: part.curves.labels[number], SENTENCE: np.nan if years == UNKNOWN else years}
            rows.append(
                part.labels | known | {MINIMUM: minimum / 12, "_most": most, "_credit": credits.get(years, 0.0)}
            )
            curves.append(part.curves.survival[number])
        stocks.append(both.where(both.admitted > 0))
        mixes.append(both.where(both.admitted == 0))
    if not rows:
        raise InputError("There is nobody for a lever to act on: the baseline is empty.")
    table = pd.DataFrame(rows)
    stock, mix = (sum(found[1:], found[0]) for found in (stocks, mixes))
    table["_stretch"] = _stretch(table, mix) if needs.by_sentence and table[CLASS].nunique() > 1 else 1.0
    absent = {SENTENCE: table[SENTENCE].isna().all(), MINIMUM: not table[MINIMUM].any()}
    kinds = table.drop(columns=["_most", "_credit", "_stretch", *(name for name in absent if absent[name])])

    schedule = model_run.expected.after(as_of).admissions
    admissions = replace(_stays(table, curves, mix, 0 * mix.admitted), schedule=schedule)
    counted_at = model_run.expected.start if isinstance(inputs.data, Cohorts) else as_of
    stock = stock.where(needs.reached_inside(kinds)[stock.group])
    inside = _stays(table, curves, stock, np.maximum(counted_at + 1 - stock.admitted, 0))
    inside = replace(inside, admitted=inside.admitted - as_of - 1)
    given: dict[Detail, bool] = {"sentence": SENTENCE in kinds, "minimum": MINIMUM in kinds, "jail_days": bool(credits)}
    details = frozenset(detail for detail in given if given[detail])
    return Basis(
        as_of + 1,
        kinds,
        admissions,
        inside.where(inside.leaving >= 0),
        details,
        needs.by,
        every_label=every_label,
        average_stays=isinstance(inputs.data, Counts),
    )


def _by_eligibility(inputs: Inputs, needs: Needs) -> tuple[Inputs, dict[str, Sequence[str]]]:
    """In a column of many codes, those that every lever treats alike become one, under the first of them."""
    if not isinstance(data := inputs.data, Records):
        return inputs, {}
    many = {name: data.columns[name] for name in needs.columns if name not in needs.by}
    many = {name: column for name, column in many.items() if len(column.labels) > MOST_CODES}
    merged = {}
    for name, column in many.items():
        conditions = [wanted for where in needs.filters for each, wanted in where.conditions if each == name]
        alike, _ = combinations(
            *(matches(pd.Series(column.labels), name, each).astype(np.int64) for each in conditions)
        )
        merged[name] = Category(example_rows(alike, int(alike.max()) + 1)[alike][column.codes], column.labels)
    every_label = {name: column.labels for name, column in many.items()}
    return replace(inputs, data=replace(data, columns={**data.columns, **merged})), every_label


def _parts(inputs: Inputs, settings: Settings, model_run: ModelRun, names: tuple[str, ...]) -> list[_Part]:
    as_of, parts = model_run.as_of, []
    if isinstance(inputs.data, Cohorts):
        ahead = model_run.cohorts.admitted > as_of
        mix = model_run.cohorts.where(ahead)
        return [
            _Part({}, model_run.curves, model_run.cohorts.where(~ahead), mix.times(ratio(np.ones(1), mix.count.sum())))
        ]
    scale = settings.adjustments.status_factor if model_run.expected.start == as_of else 1.0
    for segment in segments_of(inputs, settings, model_run, names):
        stock, mix, sentences = segment.stock, segment.mix, None
        if isinstance(segment.records, Records) and segment.records.sentences is not None:
            sentences = segment.records.sentences
            stock, mix = from_records.cohorts_of(segment.records.stays, as_of, np.unique(mix.admitted))
            mix = mix.times(ratio(np.array([segment.mix.count.sum()]), mix.count.sum()))
        labels: dict[str, object] = dict(zip(names, segment.labels, strict=True))
        parts.append(_Part(labels, segment.curves, stock.times(scale), mix, sentences))
    return parts


def _stretch(table: pd.DataFrame, mix: Cohorts) -> Floats:
    """Each sentence over the mean one of its class, so that all of a class serve the same shares."""
    years = table[SENTENCE].where(table[SENTENCE] < LIFE, 0.0).to_numpy()
    people, group = tally(mix.group, mix.count, len(table)), pd.factorize(table[CLASS])[0]
    mean = ratio(tally(group, people * years, len(table)), tally(group, people, len(table)))[group]
    return np.where(years > 0, ratio(years, mean, 1.0).round(9), 1.0)


def _stays(table: pd.DataFrame, curves: list[Floats], cohorts: Cohorts, served: Ints) -> StayMix:
    """Each cohort spread over the lengths of stay that its curve leaves open, given the months it has served."""
    stretch = table["_stretch"].to_numpy(np.float64)[cohorts.group]
    on_curve = (np.ceil(months / stretch).astype(np.int64).tolist() for months in (served, cohorts.minimum))
    known: dict[tuple[int, int, int], tuple[Floats, Floats, Floats]] = {}
    spreads = []
    for kind, certain, minimum in zip(cohorts.group.tolist(), *on_curve, strict=True):
        key = (id(curves[kind]), certain, minimum)
        if key not in known:
            known[key] = _spread(curves[kind], certain, minimum)
        spreads.append(known[key])
    lengths, shares, held = (np.concatenate([np.zeros(0), *(each[at] for each in spreads)]) for at in range(3))
    row = np.repeat(np.arange(len(served)), [len(each[0]) for each in spreads])
    kind, months = cohorts.group[row], lengths * stretch[row]
    years, most, credit = (table[name].to_numpy(np.float64)[kind] for name in (SENTENCE, "_most", "_credit"))
    return StayMix.of(
        kind,
        cohorts.admitted[row],
        months,
        cohorts.count[row] * shares,
        sentence=np.where(years >= LIFE, np.inf, 12 * years),
        credit=credit,
        expires=np.maximum(np.where((most > 0) & (most < LIFE), 12 * most - credit, np.inf), months),
        minimum=cohorts.minimum[row] * 1.0,
        held=held * stretch[row],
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
