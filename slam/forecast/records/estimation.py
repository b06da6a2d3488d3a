"""Survival curves estimated from records of stays."""

from dataclasses import dataclass, replace

import numpy as np

from slam import survival
from slam.arrays import Floats, ratio, tally
from slam.errors import InputError, choices
from slam.forecast.history import History
from slam.forecast.inputs import Inputs, Records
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

RELEASE_TYPE = "release_type"

# These thresholds are judgments, not fitted values.
Q_OVER_R_TOLERANCE = 0.05  # A larger relative difference from the Kaplan-Meier mean stay causes a warning.
COMPARED_MONTHS = 120  # The estimators are compared over this much of a stay, because later months have few people.
UNKNOWN_PRIOR_EXITS = 1  # The shrinkage is weak because an unknown sentence may be a special code, such as for life.


@dataclass(frozen=True)
class SurvivalEstimate:
    """Survival curves, with the hazard behind them if they are Kaplan-Meier curves."""

    curves: Curves
    hazard: Floats | None = None  # (classes, months of stay)


def sentence_classes(records: Records, settings: Settings, supplied: Curves | None) -> SentenceClasses:
    """Return the sentence classes to use. There is only one if sentences are missing or one curve is supplied."""
    if records.sentences is None or (supplied and len(supplied.labels) == 1):
        return SentenceClasses.single()
    classes = SentenceClasses.from_bounds(settings.curves.classes)
    return classes.with_unknown() if UNKNOWN in records.sentences else classes


def observation_window(settings: Settings, history: History, log: Log) -> Window:
    """Return the observation window for the curves: the chosen fiscal years, or else the latest months.

    The window of latest months avoids shocks to releases, unless the estimator is Q/R.
    """
    first, as_of = first_month_with_flows(history), history.last
    years, year_start = settings.curves.fiscal_years, settings.projection.fiscal_year_start
    if years:
        requested = Window(fiscal_year_end(min(years) - 1, year_start) + 1, fiscal_year_end(max(years), year_start))
        window = Window(requested.first, min(requested.last, as_of))
    else:
        requested = Window(as_of - settings.curves.window_months + 1, as_of)
        window = Window(max(requested.first, first), as_of)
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
    if window != requested:
        log.note(
            f"The records cover only {month_label(window.first)} to {month_label(window.last)} of the curves' window."
        )
    return window if years or settings.curves.method == "q_over_r" else window_without_shocks(window, history, first)


def weighted_stays(
    records: Records, classes: SentenceClasses, window: Window, inputs: Inputs, settings: Settings
) -> Stays:
    """Return the stays to estimate from: classified by sentence, weighted by year and filtered by release type.

    The filter keeps stays that are still open at the end of `window`, because their release type is not yet known.
    """
    stays, options = records.in_classes(classes), settings.curves
    weights = FLORIDA_WEIGHTS if options.weights == "florida" else inputs.weights
    if options.weights == "inverse" and weights is None:
        weights = _inverse_admission_weights(stays, records, inputs.as_of)
    if weights:
        stays = replace(stays, weight=stays.weight * weights.of(stays.admitted))
    if options.release_type is None:
        return stays
    types = records.columns[RELEASE_TYPE]
    is_chosen = np.array([label.casefold() == options.release_type.casefold() for label in types.labels])
    if not is_chosen.any():
        raise InputError(f"No release type is '{options.release_type}'. {choices(options.release_type, types.labels)}")
    return stays.where(is_chosen[types.codes] | (stays.released > window.last))


def _inverse_admission_weights(stays: Stays, records: Records, as_of: int) -> YearWeights:
    """Return a weight for each calendar year that is inversely proportional to its mean monthly admissions."""
    first = first_month_with_flows(checked_history(stays, records.coverage, as_of, Log()))
    history = history_of(stays, first, as_of)
    years = history.months // 12
    mean_admissions = {int(year): float(history.admissions[years == year].mean()) for year in np.unique(years)}
    return YearWeights.inverse(mean_admissions)


def estimate_survival(
    records: Records, history: History, inputs: Inputs, settings: Settings, log: Log
) -> SurvivalEstimate:
    """Estimate a survival curve for each sentence class, by Kaplan-Meier with shrinkage or by the 1978 ratio Q/R."""
    classes = sentence_classes(records, settings, None)
    window = observation_window(settings, history, log)
    stays = weighted_stays(records, classes, window, inputs, settings)
    exposure = survival.count_exposure(stays, window, len(classes.labels))
    span = " and ".join(f"{month_label(part.first)} to {month_label(part.last)}" for part in window.parts)
    if not exposure.exits.any():
        raise InputError(
            f"Nobody is released from {span}, so time served cannot be estimated. Add a file of releases or "
            "a roster of another date, name the column of actual release dates with "
            "--column release_date=HEADER, or give --curves."
        )
    prior = survival.prior_hazard(exposure, _mean_sentence_years(records, classes))
    if UNKNOWN_CLASS in classes.labels:
        prior[-1] = _unknown_sentence_prior(exposure)
    hazard = survival.shrunk_hazard(exposure, prior)
    in_window = (stays.admitted >= window.first) & (stays.admitted <= window.last)
    admitted = tally(stays.group[in_window], stays.weight[in_window], len(classes.labels))
    by_class = tuple(survival.survival_from(hazard))
    kaplan_meier = Curves(classes.labels, by_class, admitted, method=f"Product-limit estimate, {span}")
    if settings.curves.method == "product_limit":
        return SurvivalEstimate(kaplan_meier, hazard)
    ratio_curves = replace(q_over_r(count_q_and_r(stays, window, classes), classes), method=f"Q/R, {span}")
    _warn_if_estimators_disagree(ratio_curves, kaplan_meier, log)
    return SurvivalEstimate(ratio_curves)


def _mean_sentence_years(records: Records, classes: SentenceClasses) -> Floats | None:
    """Return the mean sentence of each class, or a typical sentence for an empty class. None means no sentences."""
    if records.sentences is None:
        return None
    sentence_class, size = classes.classify(records.sentences), len(classes.labels)
    people = tally(records.stays.group, records.stays.weight, len(records.sentences))  # By distinct sentence.
    total_years = tally(sentence_class, people * records.sentences, size)
    mean = ratio(total_years, tally(sentence_class, people, size), np.nan)
    return np.where(np.isnan(mean), classes.typical_years(), mean.round(6))


def _unknown_sentence_prior(exposure: survival.Exposure) -> Floats:
    """Return the prior hazard for unknown sentences (the last class): the pooled hazard, scaled to their exits."""
    pooled_hazard = survival.prior_hazard(exposure.pooled(), None)[0]
    observed = float(exposure.hazard[-1] @ exposure.records[-1])
    expected = float(pooled_hazard @ exposure.records[-1])
    return survival.proportional_hazard(pooled_hazard, observed, expected, UNKNOWN_PRIOR_EXITS)


def _warn_if_estimators_disagree(ratio_curves: Curves, kaplan_meier: Curves, log: Log) -> None:
    """Warn if Q/R and Kaplan-Meier give different mean months inside over the first ten years of a stay."""
    ratio_mean = mean_months(ratio_curves.overall()[:COMPARED_MONTHS])
    km_mean = mean_months(kaplan_meier.overall()[:COMPARED_MONTHS])
    if abs(ratio_mean - km_mean) > Q_OVER_R_TOLERANCE * km_mean:
        log.warn(
            f"Q/R assumes a long, steady history, and these records do not look like one: of a stay's first ten "
            f"years it expects {ratio_mean:.1f} months inside, against {km_mean:.1f} by the product-limit estimate.",
            'Use method = "product_limit", or weights.',
        )


def align_supplied_curves(curves: Curves, classes: SentenceClasses, stays: Stays) -> Curves:
    """Return the supplied `curves` in the order of `classes`. Every class that occurs in `stays` must have one.

    The overall curve is used if there is a single class, and for unknown sentences that have no curve of their own.
    """
    if len(classes.labels) == 1:
        curve = curves.survival[0] if len(curves.labels) == 1 else curves.overall()
        return Curves(classes.labels, (curve,), np.ones(1), method=curves.method)
    by_label = dict(zip(curves.labels, zip(curves.survival, curves.admitted, strict=True), strict=True))
    by_label.setdefault(UNKNOWN_CLASS, (curves.overall(), 0.0))
    for group in np.unique(stays.group):
        label = classes.labels[group]
        if label not in by_label:
            raise InputError(
                f"The supplied curves have no class '{label}', which the records need. Add it, or set "
                "curves.classes as it was when they were made."
            )
    in_order = [by_label.get(label, (np.zeros(0), 0.0)) for label in classes.labels]
    by_class, admitted = zip(*in_order, strict=True)
    return Curves(classes.labels, by_class, np.array(admitted), curves.permanent & {DEATH_CLASS}, curves.method)
