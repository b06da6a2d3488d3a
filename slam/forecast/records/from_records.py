"""Records of stays, turned into a history, curves and cohorts."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, Ints, ratio, tally
from slam.errors import InputError, choices, counted
from slam.forecast.exits import Exits
from slam.forecast.inputs import Coverage, Enacted, History, Inputs, Records, without_laws
from slam.forecast.outlook import Known
from slam.forecast.records import holes, purges
from slam.forecast.records.late_entry import warn_of_thin_months
from slam.forecast.records.survivors import MONTHS_RESTORED, with_those_who_left
from slam.forecast.shocks.adjusted_history import months_without_shocks, window_without_shocks
from slam.forecast.shocks.finding import with_shocks
from slam.log import Log
from slam.months import fiscal_year_end, month_label
from slam.prbfct import product_limit
from slam.prbfct.classes import DEATH_CLASS, UNKNOWN, UNKNOWN_CLASS, SentenceClasses
from slam.prbfct.curves import Curves, mean_months
from slam.prbfct.q_over_r import count_q_and_r, q_over_r
from slam.prbfct.stays import Stays, Window
from slam.prbfct.weights import FLORIDA_WEIGHTS, YearWeights
from slam.settings import CurveSettings, Settings
from slam.slam2.cohorts import Cohorts

RELEASE_TYPE = "release_type"
# These thresholds are judgments, not fitted values.
Q_OVER_R_GAP = 0.05  # how far its mean stay may be from the product-limit one before a warning
MIX_RECORDS = 200  # the class mix reaches back past the last year until it has this many
MOST_MIX_YEARS = 3  # an older mix may no longer hold
STRAY_ONE_IN = 200  # releases: so few, before a silent year, are taken for mistyped dates
MOST_MISSING = 5  # releases expected before the first that is recorded; chance would seldom hide more
UNKNOWN_PRIOR_EXITS = 1  # so few that people of unknown sentence soon show their own pace, as lifers under a code do
COMPARED_MONTHS = 120  # of a stay, over which the estimators are compared; later months rest on few people


@dataclass(frozen=True)
class Estimate:
    curves: Curves
    hazard: Floats | None = None  # by class and month of stay, for the product-limit estimator


def first_complete_month(stays: Stays) -> int:
    """The month from which the records hold every release."""
    first = _releases_begin(stays)
    purge = purges.find_purge(stays, first, int(stays.admitted.max()))
    return purge.whole_from if purge else first


def _releases_begin(stays: Stays) -> int:
    """The month before which nobody who left is in the records.

    A status file with a few years of releases has old admissions only for those who stayed long.
    """
    first = int(stays.admitted.min())
    last = int(stays.admitted.max())
    by_month = np.cumsum(tally(stays.released - first, stays.records, last - first + 1))
    if not by_month[-1]:
        return first
    opening = first + int(np.argmax(by_month > 0))
    # A stray early date must not pass for the start of the release file.
    bulk = int(np.argmax(by_month > by_month[-1] / STRAY_ONE_IN))
    quiet = np.flatnonzero(by_month[12 : bulk + 1] == by_month[: max(bulk - 11, 0)])
    if len(quiet):
        opening = max(opening, first + int(np.argmax(by_month > by_month[quiet[-1]])))
    if opening == first:
        return first
    earlier, left = stays.where(stays.admitted < opening), stays.where(stays.released <= last)
    lengths = tally(left.released - left.admitted, left.records, opening - first + 1)
    shorter = np.cumsum(lengths) / left.records.sum()
    releases_missing = float(earlier.records @ shorter[opening - 1 - earlier.admitted])
    return opening if releases_missing > MOST_MISSING else first


def complete_from(stays: Stays, coverage: Coverage, log: Log) -> int:
    """Several rosters show the flows from the first one on. One shows a year's admissions, with curves' help."""
    if coverage.roster_counts:
        first, *later = sorted(coverage.roster_counts)
        return first if later else first - MONTHS_RESTORED + 1
    first = _releases_begin(stays)
    if purge := purges.find_purge(stays, first, int(stays.admitted.max())):
        purges.warn_of(purge, log)
        return purge.whole_from
    if first > stays.admitted.min():
        log.note(f"Those who left before {month_label(first)} are not in the records, so the history starts then.")
    return first


def checked_history(stays: Stays, coverage: Coverage, as_of: int, log: Log) -> History:
    """The history, with a population only where it was counted, and a warning of any hole in it."""
    history = history_of(stays, complete_from(stays, coverage, log), as_of)
    if counts := coverage.roster_counts:
        population = np.array([counts.get(month, np.nan) for month in history.months.tolist()])
        if len(counts) == 1:
            return replace(history, population=population, releases=np.full(len(population), np.nan))
        admissions, releases = (np.append(np.nan, flow[1:]) for flow in (history.admissions, history.releases))
        return replace(history, admissions=admissions, releases=releases, population=population)
    if coverage.years_only:
        counted = (history.months % 12 == 11) | (history.months == as_of)
        history = replace(history, population=np.where(counted, history.population, np.nan))
    holes.warn_of_silences(history, log)
    return replace(history, filled=holes.filled_by(stays, as_of, log))


def first_flows(history: History) -> int:
    """The first month whose admissions are known."""
    return int(history.months[np.isnan(history.admissions).argmin()])


def history_of(stays: Stays, first: int, last: int) -> History:
    months = last - first + 1
    admitted, released = (
        tally(np.clip(month - first + 1, 0, months + 1), stays.weight, months + 1)
        for month in (stays.admitted, stays.released)
    )
    recent = float(stays.records[stays.admitted > last - 12].sum())
    return History(last, 1, admitted[1:], released[1:], np.maximum(np.cumsum(admitted - released)[1:], 0), recent)


def classes_for(records: Records, settings: Settings, supplied: Curves | None) -> SentenceClasses:
    if records.sentences is None or (supplied and len(supplied.labels) == 1):
        return SentenceClasses.single()
    classes = SentenceClasses.from_bounds(settings.curves.classes)
    return classes.with_unknown() if UNKNOWN in records.sentences else classes


def shocked_history(history: History, enacted: Enacted | None, settings: Settings) -> History:
    """What a law already passed explains is no shock."""
    found = with_shocks(without_laws(history, enacted), settings.projection.shocks)
    return replace(history, shocks=found.shocks)


def window_for(settings: Settings, history: History, log: Log) -> Window:
    first, as_of = first_flows(history), history.last
    years, first_month = settings.curves.fiscal_years, settings.projection.fiscal_year_start
    wanted = Window(as_of - settings.curves.window_months + 1, as_of)
    if years:
        wanted = Window(fiscal_year_end(min(years) - 1, first_month) + 1, fiscal_year_end(max(years), first_month))
    window = Window(wanted.first if years else max(wanted.first, first), min(wanted.last, as_of))
    if window.first < first:
        log.warn(
            f"The years chosen for time served begin before {month_label(first)}, when the records' releases seem to.",
            "Check curves.fiscal_years.",
        )
    if window.first > window.last:
        raise InputError(
            f"curves.fiscal_years lie outside the records, which cover {month_label(first)} to "
            f"{month_label(as_of)}. Choose years within them."
        )
    if window != wanted:
        log.note(
            f"The records cover only {month_label(window.first)} to {month_label(window.last)} of the curves' window."
        )
    return window if years or settings.curves.method == "q_over_r" else window_without_shocks(window, history, first)


def weighted_stays(
    records: Records, classes: SentenceClasses, window: Window, inputs: Inputs, settings: Settings
) -> Stays:
    """The stays in classes, with the release-type filter and the weights by year applied."""
    stays, options = records.in_classes(classes), settings.curves
    weights = FLORIDA_WEIGHTS if options.weights == "florida" else inputs.weights
    if options.weights == "inverse" and weights is None:
        first = first_flows(checked_history(stays, records.coverage, inputs.as_of, Log()))
        history = history_of(stays, first, inputs.as_of)
        year = history.months // 12
        weights = YearWeights.inverse({int(y): float(history.admissions[year == y].mean()) for y in np.unique(year)})
    if weights:
        stays = replace(stays, weight=stays.weight * weights.of(stays.admitted))
    if options.release_type is None:
        return stays
    types = records.columns[RELEASE_TYPE]
    wanted = np.array([label.casefold() == options.release_type.casefold() for label in types.labels])
    if not wanted.any():
        raise InputError(f"No release type is '{options.release_type}'. {choices(options.release_type, types.labels)}")
    return stays.where(wanted[types.codes] | (stays.released > window.last))


def estimate(records: Records, history: History, inputs: Inputs, settings: Settings, log: Log) -> Estimate:
    classes = classes_for(records, settings, None)
    window = window_for(settings, history, log)
    stays = weighted_stays(records, classes, window, inputs, settings)
    exposure = product_limit.count_exposure(stays, window, len(classes.labels))
    span = " and ".join(f"{month_label(part.first)} to {month_label(part.last)}" for part in window.parts)
    if not exposure.exits.any():
        raise InputError(
            f"Nobody is released from {span}, so time served cannot be estimated. Add a file of releases or "
            "a roster of another date, name the column of actual release dates with "
            "--column release_date=HEADER, or give --curves."
        )
    sentence_years = None
    if records.sentences is not None:
        group, size = classes.classify(records.sentences), len(classes.labels)
        people = tally(records.stays.group, records.stays.weight, len(group))
        mean = ratio(tally(group, people * records.sentences, size), tally(group, people, size), np.nan)
        sentence_years = np.where(np.isnan(mean), classes.typical_years(), mean.round(6))
    stand_in = product_limit.stand_in_hazard(exposure, sentence_years)
    if UNKNOWN_CLASS in classes.labels:
        stand_in[-1] = _unknown_stand_in(exposure)
    hazard = product_limit.topped_up(exposure, stand_in)
    recent = (stays.admitted >= window.first) & (stays.admitted <= window.last)
    admitted = tally(stays.group[recent], stays.weight[recent], len(classes.labels))
    survival = tuple(product_limit.survival_from(hazard))
    limit = Curves(classes.labels, survival, admitted, method=f"Product-limit estimate, {span}")
    if settings.curves.method == "product_limit":
        return Estimate(limit, hazard)
    ratios = replace(q_over_r(count_q_and_r(stays, window, classes), classes), method=f"Q/R, {span}")
    _check_steady(ratios, limit, log)
    return Estimate(ratios)


def _unknown_stand_in(exposure: product_limit.Exposure) -> Floats:
    """Everyone's hazard, at the pace at which those of unknown sentence, the last class, have been leaving."""
    everyone = product_limit.stand_in_hazard(exposure.pooled(), None)[0]
    observed, expected = (hazard @ exposure.records[-1] for hazard in (exposure.hazard[-1], everyone))
    paced: Floats = 1 - (1 - everyone) ** ((observed + UNKNOWN_PRIOR_EXITS) / (expected + UNKNOWN_PRIOR_EXITS))
    return paced


def _check_steady(ratios: Curves, limit: Curves, log: Log) -> None:
    """Compare the estimators over the first ten years of a stay."""
    by_ratio, by_limit = (mean_months(curves.overall()[:COMPARED_MONTHS]) for curves in (ratios, limit))
    if abs(by_ratio - by_limit) > Q_OVER_R_GAP * by_limit:
        log.warn(
            f"Q/R assumes a long, steady history, and these records do not look like one: of a stay's first ten "
            f"years it expects {by_ratio:.1f} months inside, against {by_limit:.1f} by the product-limit estimate.",
            'Use method = "product_limit", or weights.',
        )


def supplied_for(curves: Curves, classes: SentenceClasses, stays: Stays) -> Curves:
    """Supplied curves, put in the order of the records' classes."""
    if len(classes.labels) == 1:
        only = curves.survival[0] if len(curves.labels) == 1 else curves.overall()
        return Curves(classes.labels, (only,), np.ones(1), method=curves.method)
    by_label = dict(zip(curves.labels, zip(curves.survival, curves.admitted, strict=True), strict=True))
    by_label.setdefault(UNKNOWN_CLASS, (curves.overall(), 0.0))
    for label in (classes.labels[group] for group in np.unique(stays.group)):
        if label not in by_label:
            raise InputError(
                f"The supplied curves have no class '{label}', which the records need. Add it, or set "
                "curves.classes as it was when they were made."
            )
    survival, admitted = zip(*(by_label.get(label, (np.zeros(0), 0.0)) for label in classes.labels), strict=True)
    return Curves(classes.labels, survival, np.array(admitted), curves.permanent & {DEATH_CLASS}, curves.method)


def mix_months(stays: Stays, history: History, settings: Settings) -> Ints:
    """The latest usual months, which give the mix of future admissions."""
    as_of, first = history.last, first_flows(history)
    if settings.admissions.class_mix == "by_month" or settings.admissions.method == "factors":
        return np.arange(max(as_of - 11, first), as_of + 1)
    by_year = np.cumsum(tally((as_of - stays.admitted) // 12, stays.records, MOST_MIX_YEARS))
    return months_without_shocks(history, 12 * (1 + int((by_year[: MOST_MIX_YEARS - 1] < MIX_RECORDS).sum())), first)


def cohorts_of(stays: Stays, start: int, mix: Ints) -> tuple[Cohorts, Cohorts]:
    """Everyone inside at `start` or admitted since; and the admissions of the `mix` months."""
    everyone = Cohorts(stays.group, stays.admitted, stays.minimum, stays.weight)
    return everyone.where(stays.released > start).counted(), everyone.where(np.isin(stays.admitted, mix)).counted()


def records_at(records: Records, inputs: Inputs, settings: Settings, log: Log) -> Records:
    """The stays as they were known at the as-of month."""
    known = records.as_known(inputs.as_of)
    if not len(known.stays.group):
        raise InputError(f"Nobody was admitted by {month_label(inputs.as_of)}. Choose a later --as-of.")
    if inputs.curves and len(known.coverage.roster_counts or ()) == 1:
        classes = classes_for(known, settings, inputs.curves)
        stays = known.in_classes(classes)
        return with_those_who_left(known, stays.group, supplied_for(inputs.curves, classes, stays), inputs.as_of, log)
    return known


def known_from_records(records: Records, inputs: Inputs, settings: Settings, log: Log) -> Known:
    as_of, start = inputs.as_of, settings.data.start or inputs.as_of
    records = records_at(records, inputs, settings, log)
    history = shocked_history(checked_history(records.stays, records.coverage, as_of, log), inputs.enacted, settings)
    first = first_flows(history)
    if start < first - 1:
        raise InputError(f"data.start is before {month_label(first)}, when the records' releases begin. Move it.")
    classes = classes_for(records, settings, inputs.curves)
    stays = records.in_classes(classes)
    if inputs.curves:
        supplied = supplied_for(inputs.curves, classes, stays)
        found = Estimate(supplied)
        with suppress(InputError):  # curves that were saved from these same records give the same projection
            own = estimate(records, history, inputs, settings, Log())
            found = replace(own, curves=supplied) if _are_alike(own.curves, supplied) else found
    else:
        found = estimate(records, history, inputs, settings, log)
    if early := int(stays.records[stays.released - stays.admitted < stays.minimum].sum()):
        log.warn(
            f"{counted(early, 'stay ended', 'stays ended')} before their mandatory minimum did. The projection "
            "enforces minimums."
        )
    cohorts, base = cohorts_of(stays, start, mix_months(stays, history, settings))
    exits = None
    if (
        found.hazard is not None
        and start == as_of
        and not inputs.weights
        and _left_to_default(settings)
        and not _still_purged(stays, first)
    ):
        exits = Exits.of_stays(stays, found.hazard, first, as_of)
    if not records.coverage.roster_counts and not records.coverage.years_only:
        warn_of_thin_months(history, log)
    return Known(found.curves, cohorts, base, start, history, found.hazard, exits)


def _still_purged(stays: Stays, first: int) -> bool:
    """Then even the last years lack some who left, and their growth is not the prison's."""
    purge = first > stays.admitted.min() and purges.find_purge(stays, _releases_begin(stays), int(stays.admitted.max()))
    return bool(purge and not purge.sudden)


def _are_alike(ours: Curves, theirs: Curves) -> bool:
    pairs = zip(ours.survival, theirs.survival, strict=False)
    return ours.labels == theirs.labels and all(len(a) == len(b) and np.allclose(a, b) for a, b in pairs)


def _left_to_default(settings: Settings) -> bool:
    return (
        settings.model == "slam"
        and replace(settings.curves, classes=CurveSettings().classes, file=None) == CurveSettings()
    )
