"""Records of stays, turned into a history, curves and cohorts."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from slam.arrays import Ints, tally
from slam.errors import InputError, counted
from slam.forecast.inputs import Enacted, History, Inputs, Records, without_laws
from slam.forecast.model import StartingPoint
from slam.forecast.records.estimation import Estimate, classes_for, estimate, supplied_for
from slam.forecast.records.late_entry import warn_of_thin_months
from slam.forecast.records.record_history import checked_history, first_month_with_flows, is_still_purged
from slam.forecast.records.single_roster import with_those_who_left
from slam.forecast.release_rate import Exits
from slam.forecast.shocks.adjusted_history import months_without_shocks
from slam.forecast.shocks.detection import with_shocks
from slam.log import Log
from slam.months import month_label
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Stays
from slam.settings import CurveSettings, Settings
from slam.slam2.cohorts import Cohorts

# These thresholds are judgments, not fitted values.
MIX_RECORDS = 200  # the class mix reaches back past the last year until it has this many
MOST_MIX_YEARS = 3  # an older mix may no longer hold


def shocked_history(history: History, enacted: Enacted | None, settings: Settings) -> History:
    """What a law already passed explains is no shock."""
    found = with_shocks(without_laws(history, enacted), settings.projection.shocks)
    return replace(history, shocks=found.shocks)


def mix_months(stays: Stays, history: History, settings: Settings) -> Ints:
    """The latest usual months, which give the mix of future admissions."""
    as_of, first = history.last, first_month_with_flows(history)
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


def start_from_records(records: Records, inputs: Inputs, settings: Settings, log: Log) -> StartingPoint:
    as_of, start = inputs.as_of, settings.data.start or inputs.as_of
    records = records_at(records, inputs, settings, log)
    history = shocked_history(checked_history(records.stays, records.coverage, as_of, log), inputs.enacted, settings)
    first = first_month_with_flows(history)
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
        and not is_still_purged(stays, first)
    ):
        exits = Exits.of_stays(stays, found.hazard, first, as_of)
    if not records.coverage.roster_counts and not records.coverage.years_only:
        warn_of_thin_months(history, log)
    return StartingPoint(found.curves, cohorts, base, start, history, found.hazard, exits)


def _are_alike(ours: Curves, theirs: Curves) -> bool:
    pairs = zip(ours.survival, theirs.survival, strict=False)
    return ours.labels == theirs.labels and all(len(a) == len(b) and np.allclose(a, b) for a, b in pairs)


def _left_to_default(settings: Settings) -> bool:
    return (
        settings.model == "slam"
        and replace(settings.curves, classes=CurveSettings().classes, file=None) == CurveSettings()
    )
