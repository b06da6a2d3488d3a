"""Survival curves estimated from records of stays."""

from dataclasses import dataclass, replace

import numpy as np

from slam import survival
from slam.arrays import Floats, ratio, tally
from slam.errors import InputError, choices
from slam.forecast.inputs import History, Inputs, Records
from slam.forecast.records.record_history import checked_history, first_month_with_flows, history_of
from slam.forecast.shocks.adjusted_history import window_without_shocks
from slam.log import Log
from slam.months import fiscal_year_end, month_label
from slam.prbfct.classes import DEATH_CLASS, UNKNOWN, UNKNOWN_CLASS, SentenceClasses
from slam.prbfct.curves import Curves, mean_months
from slam.prbfct.q_over_r import count_q_and_r, q_over_r
from slam.prbfct.stays import Stays, Window
from slam.prbfct.weights import FLORIDA_WEIGHTS, YearWeights
from slam.settings import Settings

# These thresholds are judgments, not fitted values.
RELEASE_TYPE = "release_type"
Q_OVER_R_TOLERANCE = 0.05  # how far its mean stay may be from the product-limit one before a warning
UNKNOWN_PRIOR_EXITS = 1  # so few that people of unknown sentence soon show their own pace, as lifers under a code do
COMPARED_MONTHS = 120  # of a stay, over which the estimators are compared; later months rest on few people


@dataclass(frozen=True)
class Estimate:
    curves: Curves
    hazard: Floats | None = None  # by class and month of stay, for the product-limit estimator


def classes_for(records: Records, settings: Settings, supplied: Curves | None) -> SentenceClasses:
    if records.sentences is None or (supplied and len(supplied.labels) == 1):
        return SentenceClasses.single()
    classes = SentenceClasses.from_bounds(settings.curves.classes)
    return classes.with_unknown() if UNKNOWN in records.sentences else classes


def window_for(settings: Settings, history: History, log: Log) -> Window:
    first, as_of = first_month_with_flows(history), history.last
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
        first = first_month_with_flows(checked_history(stays, records.coverage, inputs.as_of, Log()))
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
    exposure = survival.count_exposure(stays, window, len(classes.labels))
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
    stand_in = survival.prior_hazard(exposure, sentence_years)
    if UNKNOWN_CLASS in classes.labels:
        stand_in[-1] = _unknown_sentence_prior(exposure)
    hazard = survival.shrunk_hazard(exposure, stand_in)
    recent = (stays.admitted >= window.first) & (stays.admitted <= window.last)
    admitted = tally(stays.group[recent], stays.weight[recent], len(classes.labels))
    by_class = tuple(survival.survival_from(hazard))
    limit = Curves(classes.labels, by_class, admitted, method=f"Product-limit estimate, {span}")
    if settings.curves.method == "product_limit":
        return Estimate(limit, hazard)
    ratios = replace(q_over_r(count_q_and_r(stays, window, classes), classes), method=f"Q/R, {span}")
    _warn_if_estimators_disagree(ratios, limit, log)
    return Estimate(ratios)


def _unknown_sentence_prior(exposure: survival.Exposure) -> Floats:
    """Everyone's hazard, at the pace at which those of unknown sentence, the last class, have been leaving."""
    everyone = survival.prior_hazard(exposure.pooled(), None)[0]
    observed, expected = (hazard @ exposure.records[-1] for hazard in (exposure.hazard[-1], everyone))
    paced: Floats = 1 - (1 - everyone) ** ((observed + UNKNOWN_PRIOR_EXITS) / (expected + UNKNOWN_PRIOR_EXITS))
    return paced


def _warn_if_estimators_disagree(ratios: Curves, limit: Curves, log: Log) -> None:
    """Compare the estimators over the first ten years of a stay."""
    by_ratio, by_limit = (mean_months(curves.overall()[:COMPARED_MONTHS]) for curves in (ratios, limit))
    if abs(by_ratio - by_limit) > Q_OVER_R_TOLERANCE * by_limit:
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
    by_class, admitted = zip(*(by_label.get(label, (np.zeros(0), 0.0)) for label in classes.labels), strict=True)
    return Curves(classes.labels, by_class, np.array(admitted), curves.permanent & {DEATH_CLASS}, curves.method)
