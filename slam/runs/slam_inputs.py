"""Reading all that SLAM needs for one stage: records, counts or cohorts, and the user's tables beside them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from slam.errors import InputError, named
from slam.forecast.counts.group_curves import curve_column
from slam.forecast.inputs import Counts, Inputs, Records, Series
from slam.forecast.population.selection import is_plain_slam
from slam.forecast.records.estimation import RELEASE_TYPE
from slam.forecast.records.leakage import check_for_leakage
from slam.forecast.records.people import People
from slam.io.agency import read_agency_data, refuse_groups_of_one
from slam.io.saved import run_tables
from slam.io.saved.curve_files import read_curves
from slam.io.shapes.batch import Reading
from slam.io.shapes.records.details import read_details
from slam.io.shapes.records.roles import AGE_AT_ADMISSION, DETAIL_ROLES
from slam.log import Log
from slam.months import month_label
from slam.prbfct.classes import SentenceClasses
from slam.prbfct.curves import Curves
from slam.runs.settling import DataRequest
from slam.settings import DataSettings, Settings

LONGEST_RUN_UP = 1200  # months from data.start to the as-of month: no stay is longer


def read_inputs(
    request: DataRequest, columns: Sequence[str] | None, keep_ids: bool, log: Log
) -> tuple[Inputs, Reading | None]:
    """`columns` are those that levers select on. With a bill, what else levers can use is read too."""
    settings, options = request.settings, _beside(request)
    _refuse_what_does_not_apply(request, columns)
    curves, admissions = _read_curves(request, log), read_admissions(request, log)
    actuals = run_tables.read_actuals(path, options, log) if (path := settings.actuals.file) else None
    weights = run_tables.read_weights(path, options, log) if (path := settings.curves.weights_file) else None
    found = None
    if options.cohorts:
        inputs = _read_cohorts(options, curves, actuals, log)
    else:
        found = _read_files(request, columns, keep_ids, log)
        inputs = Inputs(found.data.by_month() if isinstance(found.data, People) else found.data, found.data.as_of)
    if (
        request.estimator_chosen
        and settings.curves.method == "q_over_r"
        and (curves or not isinstance(inputs.data, Records))
    ):
        raise InputError("--estimator is for curves that are estimated from records, and these are not. Drop it.")
    if curves and curves.means_only and not isinstance(inputs.data, Counts):
        raise InputError("A table of mean stays is for counts. Records give their own stays, so leave it out.")
    if curves and curves.means_only and len(curves.labels) > 1 and not curve_column(replace(inputs, curves=curves)):
        raise InputError(
            f"The mean stays are for {named(curves.labels)}, and these are not the groups in any column of the counts. "
            "Give every group one, spelled as the counts spell it."
        )
    if options.start is not None and not 0 <= inputs.as_of - options.start <= LONGEST_RUN_UP:
        raise InputError(f"data.start must be in the 100 years up to the as-of month, {month_label(inputs.as_of)}.")
    inputs = replace(inputs, curves=curves, admissions=admissions, actuals=actuals, weights=weights)
    return replace(inputs, forecasters=request.forecasters), found


def _beside(request: DataRequest) -> DataSettings:
    """--sheet, --header and --cells are for the agency's files, not the tables beside them."""
    return replace(request.settings.data, sheet=(), header=None, cells=None)


def _refuse_what_does_not_apply(request: DataRequest, columns: Sequence[str] | None) -> None:
    options = request.settings.data
    if request.settings.spac != Settings().spac:
        raise InputError(
            "--seed, --adjustment and [spac] are for the SPAC simulation. Use `slam spac`, or --model spac."
        )
    if bool(options.cohorts) == bool(request.tables):
        raise InputError("A run needs either data.files or data.cohorts, and not both.")
    if not options.cohorts:
        return
    if columns:
        raise InputError(
            f"A lever selects on '{columns[0]}', which this input lacks. It has sentence_years, minimum_years and "
            "class."
        )
    if request.forecasters and not is_plain_slam(request.forecasters):
        raise InputError("A forecaster of the population needs its history, and cohorts have none. Give data.files.")
    if options.expect:
        raise InputError("--expect chooses among readings of data.files, and this input has cohorts. Drop it.")
    if options.where:
        raise InputError("--where chooses among the rows of data.files, and this input has cohorts. Drop it.")
    if options.by:
        raise InputError(f"This input has no column '{options.by[0]}': cohorts have only classes. Drop --by.")


def _read_curves(request: DataRequest, log: Log) -> Curves | None:
    options = request.settings.curves
    if (item := request.in_memory.get("curves", options.file)) is None:
        return None
    curves = read_curves(item, SentenceClasses.from_bounds(options.classes).labels, _beside(request), log)
    return replace(curves, method="Mean stays as supplied" if curves.means_only else "Curves as supplied")


def read_admissions(request: DataRequest, log: Log) -> Series | None:
    options = request.settings.admissions
    if (item := request.in_memory.get("admissions", options.file)) is None:
        return None
    predictors = list(dict.fromkeys([*options.predictors, *options.coefficients]))
    return run_tables.read_admissions(item, predictors, _beside(request), log)


def _read_cohorts(options: DataSettings, curves: Curves | None, actuals: Series | None, log: Log) -> Inputs:
    if curves is None or options.start is None or options.cohorts is None:
        raise InputError("data.cohorts needs curves.file, and data.start, the month of the opening stock.")
    counted = actuals.periods[~np.isnan(actuals.at("population", actuals.periods))] if actuals else np.zeros(0)
    as_of = options.as_of or int(max([options.start, *counted]))
    return Inputs(run_tables.read_cohorts(options.cohorts, curves.labels, options, log), as_of)


def _read_files(request: DataRequest, columns: Sequence[str] | None, keep_ids: bool, log: Log) -> Reading:
    settings, options = request.settings, request.settings.data
    shown = [*options.by, *(columns or ())]
    detailed = columns is not None or AGE_AT_ADMISSION in shown
    found = read_agency_data(
        request.tables,
        options,
        log,
        wanted=[*shown, *([RELEASE_TYPE] if settings.curves.release_type else [])],
        fiscal_year_start=settings.projection.fiscal_year_start,
        progress=request.progress,
        keep_ids=keep_ids,
        further_roles=DETAIL_ROLES if detailed else (),
        prepare=partial(read_details, options=options, shown=shown, log=log, lenient=True) if detailed else None,
    )
    if isinstance(found.data, People):
        refuse_groups_of_one(found.data, options.by)
        check_for_leakage(found.data, shown, log)
    return found
