"""Records of stays, turned into the model's starting point."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from slam.arrays import Ints, tally
from slam.errors import InputError, counted
from slam.forecast.history import Enacted, History, without_laws
from slam.forecast.inputs import Inputs, Records
from slam.forecast.model import StartingPoint
from slam.forecast.records.estimation import (
    SurvivalEstimate,
    align_supplied_curves,
    estimate_survival,
    sentence_classes,
)
from slam.forecast.records.record_history import checked_history, first_month_with_flows, has_ongoing_purge
from slam.forecast.records.reporting_lag import warn_of_reporting_lag
from slam.forecast.records.single_roster import restore_released_admissions
from slam.forecast.release_rate import ReleaseHistory
from slam.forecast.shocks.adjusted_history import months_without_shocks
from slam.forecast.shocks.detection import with_shocks
from slam.log import Log
from slam.months import month_label
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Stays
from slam.settings import CurveSettings, Settings
from slam.slam2.cohorts import Cohorts

# These thresholds are judgments, not fitted values.
MIX_RECORDS = 200  # The mix of classes reaches back past the last year until it rests on this many admissions.
MAX_MIX_YEARS = 3  # An older mix may no longer hold.


def start_from_records(records: Records, inputs: Inputs, settings: Settings, log: Log) -> StartingPoint:
    """Return the history, the survival curves and the people inside, as the records showed them at the as-of month."""
    as_of, start = inputs.as_of, settings.data.start or inputs.as_of
    records = records_at(records, inputs, settings, log)
    history = history_with_shocks(
        checked_history(records.stays, records.coverage, as_of, log), inputs.enacted, settings
    )
    first = first_month_with_flows(history)
    if start < first - 1:
        raise InputError(f"data.start is before {month_label(first)}, when the records' releases begin. Move it.")
    classes = sentence_classes(records, settings, inputs.curves)
    stays = records.in_classes(classes)
    if inputs.curves:
        fit = _supplied(align_supplied_curves(inputs.curves, classes, stays), records, history, inputs, settings)
    else:
        fit = estimate_survival(records, history, inputs, settings, log)
    if early := int(stays.records[stays.released - stays.admitted < stays.minimum].sum()):
        log.warn(
            f"{counted(early, 'stay ended', 'stays ended')} before their mandatory minimum did. The projection "
            "enforces minimums."
        )
    if not records.coverage.roster_counts and not records.coverage.years_only:
        warn_of_reporting_lag(history, log)
    cohorts, mix = cohorts_of(stays, start, mix_months(stays, history, settings))
    releases = None
    if fit.hazard is not None and _uses_default_curves(inputs, settings) and not has_ongoing_purge(stays, first):
        releases = ReleaseHistory.of_stays(stays, fit.hazard, first, as_of)
    return StartingPoint(fit.curves, cohorts, mix, start, history, fit.hazard, releases)


def records_at(records: Records, inputs: Inputs, settings: Settings, log: Log) -> Records:
    """Return the stays as they were known at the as-of month. A lone roster is completed from the supplied curves."""
    known = records.as_known(inputs.as_of)
    if not len(known.stays.group):
        raise InputError(f"Nobody was admitted by {month_label(inputs.as_of)}. Choose a later --as-of.")
    if inputs.curves and len(known.coverage.roster_counts or ()) == 1:
        classes = sentence_classes(known, settings, inputs.curves)
        stays = known.in_classes(classes)
        return restore_released_admissions(
            known, stays.group, align_supplied_curves(inputs.curves, classes, stays), inputs.as_of, log
        )
    return known


def history_with_shocks(history: History, enacted: Enacted | None, settings: Settings) -> History:
    """Return the history with its shocks. A change that an enacted law explains is not one."""
    return replace(history, shocks=with_shocks(without_laws(history, enacted), settings.projection.shocks).shocks)


def mix_months(stays: Stays, history: History, settings: Settings) -> Ints:
    """Return the recent months whose admissions give the mix of classes for the future."""
    as_of, first = history.last, first_month_with_flows(history)
    if settings.admissions.class_mix == "by_month" or settings.admissions.method == "factors":
        return np.arange(max(as_of - 11, first), as_of + 1)
    records_within = np.cumsum(tally((as_of - stays.admitted) // 12, stays.records, MAX_MIX_YEARS))
    years = 1 + int((records_within[: MAX_MIX_YEARS - 1] < MIX_RECORDS).sum())
    return months_without_shocks(history, 12 * years, first)


def cohorts_of(stays: Stays, start: int, mix: Ints) -> tuple[Cohorts, Cohorts]:
    """Return everyone who was inside at `start` or admitted since, and the admissions of the `mix` months."""
    everyone = Cohorts(stays.group, stays.admitted, stays.minimum, stays.weight)
    return everyone.where(stays.released > start).counted(), everyone.where(np.isin(stays.admitted, mix)).counted()


def _supplied(
    curves: Curves, records: Records, history: History, inputs: Inputs, settings: Settings
) -> SurvivalEstimate:
    """Return the supplied curves. Those that were saved from these same records keep the hazards behind them."""
    with suppress(InputError):
        fit = estimate_survival(records, history, inputs, settings, Log())
        pairs = zip(fit.curves.survival, curves.survival, strict=False)
        if fit.curves.labels == curves.labels and all(len(a) == len(b) and np.allclose(a, b) for a, b in pairs):
            return replace(fit, curves=curves)
    return SurvivalEstimate(curves)


def _uses_default_curves(inputs: Inputs, settings: Settings) -> bool:
    """Return whether the user has left the length of stay to the default method, apart from choosing its classes."""
    default = CurveSettings()
    unchanged = replace(settings.curves, classes=default.classes, file=None) == default
    return unchanged and not inputs.weights and settings.model == "slam" and settings.data.start in (None, inputs.as_of)
