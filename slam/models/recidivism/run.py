"""From a request to a projection with returns, or to a fit of returns."""

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.errors import InputError
from slam.forecast.inputs import cross
from slam.forecast.returns import returned_by
from slam.io.files import FIXTURES
from slam.models.recidivism import projection as model, sheets
from slam.models.recidivism.keywords import COMMAND
from slam.models.recidivism.reading import read_follow_up, read_system
from slam.models.recidivism.settings import FitSettings, RecidivismSettings
from slam.report.narrative import change_in_words
from slam.report.results import ModelResult
from slam.report.workings import ModelWorkings
from slam.runs.request import Data, Given, Request, make_request, run_file_keys, with_embedded_inputs

EMBEDDED = FIXTURES / "north_carolina" / "run.toml"


def run(data: Data, given: Given) -> ModelResult:
    """Follow-up data is fitted. A run file with a [system] is projected."""
    request = make_request("recidivism", RecidivismSettings, data, EMBEDDED, given, run_file_keys(COMMAND))
    if request.tables and request.settings.system != RecidivismSettings().system:
        raise InputError(
            "Follow-up data is fitted, not projected. Drop --years and --capacity, or give a run file with a [system]."
        )
    if not request.tables and (
        request.settings.data.by
        or request.settings.data.where
        or request.settings.data.as_of
        or request.settings.fit != FitSettings()
    ):
        raise InputError(
            "--by, --where, --as-of, --follow-up and --time-unit are for fitting follow-up data. Give that file, or "
            "drop them."
        )
    if not request.tables and request.settings.system.classes is None:
        request = with_embedded_inputs(request, EMBEDDED, "system")
    return _fitted(request) if request.tables else _projected(request)


def _projected(request: Request[RecidivismSettings]) -> ModelResult:
    options, system = request.settings.system, read_system(request.settings, request.log)
    years = system.start_year + 1 + np.arange(options.years)
    if options.capacity_from is not None and (options.capacity is None or options.capacity_from not in years):
        raise InputError(
            f"--capacity-from must be from {years[0]} to {years[-1]}."
            if options.capacity
            else "--capacity-from needs --capacity."
        )
    limit = None
    if options.capacity is not None:
        limit = model.Limit(int(options.capacity), options.capacity_from or years[0], options.shortest_stay_months / 12)
    course = model.project(system, limit)
    flows, table = sheets.totals(course, system), sheets.yearly_frame(system, course, years)
    returning = table["returns"].iloc[-1] / max(flows.admissions[-1], 1)
    headline = [
        f"By {years[-1]} the population is projected to be {flows.population[-1]:,.0f}, "
        f"{change_in_words(flows.opening, flows.population[-1])} from {system.start_year}.",
        f"Returns are then {returning:.0%} of admissions, from a pool of former prisoners "
        f"that starts at {course.pool[0]:,.0f}.",
    ]
    said = {
        "Admissions": (
            "First admissions are a fixed share of each class's population. Returns follow each class's "
            "split-lognormal curve, from the year after release."
        ),
        "Time served": "Exponential, with a mean for each class of first-timers and of recidivists.",
        "Aging": "People are classed by age at admission, and return older by the mean stay and their years outside.",
    }
    if limit:
        table = table.join(sheets.limit_frame(system, course))
        cut = sheets.stays_shorter_by(system, course)
        headline.append(
            f"Holding it to {limit.capacity:,} from {limit.first_year} takes {table['early_releases'].sum():,} "
            f"early releases and stays {cut[-1]:.0%} shorter by {years[-1]}, "
            f"and brings {table['extra_admissions'].sum():,} extra admissions."
            if course.early_releases.any()
            else f"The limit of {limit.capacity:,} is never reached."
        )
        said["Capacity"] = "Every class gives up the same share of its people, and its mean stay shortens to match."
    tables, charts = sheets.projection_layout(table, system, course)
    return ModelResult(**request.story(headline, said), table=table, _workings=ModelWorkings(tables, charts))


def _fitted(request: Request[RecidivismSettings]) -> ModelResult:
    from slam.models.recidivism.fitting import fit_split_lognormal, observed_returns

    if len(request.tables) > 1:
        raise InputError("Follow-up data comes as one table. Give it alone.")
    months, returned, columns = read_follow_up(request.tables[0], request.settings, request.log)
    group, labels = cross(columns) if columns else (np.zeros(len(months), np.int64), [()])
    grid, rows, failures = np.arange(min(np.ceil(months.max()), 600) + 1), [], []
    curves: dict[str, Floats] = {"months": grid}
    for number, label in enumerate(labels):
        own, name = group == number, ", ".join(label) or "everyone"
        row: dict[str, object] = dict(zip(request.settings.data.by, label, strict=True)) | {
            "people": int(own.sum()),
            "returns": int(returned[own].sum()),
        }
        rows.append(row)
        try:
            fit = fit_split_lognormal(months[own], returned[own])
        except InputError as error:
            failures.append(f"For {name}, {error}")
            continue
        if np.isnan(fit.standard_errors).any():
            request.log.warn(
                f"For {name}, the data cannot tell how many ever return, so there are no standard errors. Follow "
                "them longer."
            )
        for key, estimate, spread in zip(
            ("ever_return", "mu", "sigma"), fit.estimates, fit.standard_errors, strict=True
        ):
            row |= {key: round(estimate, 4), f"{key}_error": round(spread, 4)}
        observed, fitted = observed_returns(months[own], returned[own], grid), returned_by(grid, *fit.estimates)
        row |= {
            "log_likelihood": round(fit.log_likelihood, 2),
            "largest_gap": round(float(np.nanmax(np.abs(observed - fitted))), 4),
        }
        curves |= {f"{name}: observed": observed, f"{name}: fitted": fitted}
    if len(failures) == len(labels):
        raise InputError(failures[0])
    for failure in failures:
        request.log.warn(failure)
    table = pd.DataFrame(rows)
    headline = [
        f"Of {len(months):,} people, {returned.sum():,} returned. The fitted curves are within "
        f"{100 * table['largest_gap'].max():.1f} points of the observed ones."
    ]
    said = {
        "Model": (
            "A share ever returns, after a lognormal number of months. It is fitted by maximum likelihood; errors "
            "are standard errors."
        )
    }
    tables, charts = sheets.fit_layout(table, curves, len(columns))
    return ModelResult(**request.story(headline, said), table=table, _workings=ModelWorkings(tables, charts))
