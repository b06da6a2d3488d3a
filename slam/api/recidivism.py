"""`recidivism` and `fit_returns`."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from slam.api.options import DATA_KEYS, Data, File, ReadOptions, Request, borrow_inputs, make_request
from slam.arrays import Floats
from slam.errors import InputError
from slam.io.files import FIXTURES
from slam.io.recidivism import read_follow_up, read_system
from slam.models.recidivism import projection as model
from slam.models.recidivism.settings import FitSettings, RecidivismSettings
from slam.report import frames
from slam.report.layout import CHANCE, PERCENT, TENTHS, Chart, Table
from slam.report.narrative import change_in_words
from slam.report.results import ModelResult
from slam.slam2.flows import Flows
from slam.slam2.inputs import cross
from slam.slam2.returns import returned_by

EMBEDDED = FIXTURES / "north_carolina" / "run.toml"
KEYS = (
    DATA_KEYS
    | {name: ("system", name) for name in ("years", "capacity", "capacity_from")}
    | {name: ("fit", name) for name in ("time_unit", "follow_up")}
)


def recidivism(
    run_file: File | None = None,
    *,
    years: int | None = None,
    capacity: float | None = None,
    capacity_from: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> ModelResult:
    """Project with returns to prison, and any limit on capacity. With no run file, North Carolina 1979-2000."""
    return run(run_file, {"years": years, "capacity": capacity, "capacity_from": capacity_from, "settings": settings})


def fit_returns(
    data: Data, *, time_unit: str | None = None, follow_up: str | None = None, **options: Unpack[ReadOptions]
) -> ModelResult:
    """Fit the split-lognormal model of returns to censored follow-up data, by group."""
    return run(data, {**options, "time_unit": time_unit, "follow_up": follow_up})


def run(data: Data, options: Mapping[str, Any]) -> ModelResult:
    """Follow-up data is fitted. A run file with a [system] is projected."""
    request = make_request("recidivism", RecidivismSettings, data, EMBEDDED, options, KEYS)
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
        borrow_inputs(request, EMBEDDED, "system")
    return _fitted(request) if request.tables else _projected(request)


def _totals(course: model.Course, system: model.System) -> Flows:
    admissions, population = (values.sum(axis=(1, 2)) for values in (course.admissions, course.population))
    return Flows.from_population(system.start_year, system.opening.sum(), admissions, population).rounded("running")


def _projected(request: Request[RecidivismSettings]) -> ModelResult:
    options, system = request.settings.system, read_system(request.settings, request.log)
    years = system.start_year + 1 + np.arange(options.years)
    if options.capacity_from is not None and (options.capacity is None or options.capacity_from not in years):
        raise InputError(
            f"--capacity-from must be from {years[0]} to {years[-1]}."
            if options.capacity
            else "--capacity-from needs --capacity."
        )
    limit = (
        None
        if options.capacity is None
        else model.Limit(int(options.capacity), options.capacity_from or years[0], options.shortest_stay_months / 12)
    )
    course = model.project(system, limit)
    flows = _totals(course, system)
    returns = np.minimum(course.admissions[:, model.RETURN].sum(axis=1).round(), flows.admissions)
    counts = {
        "admissions": flows.admissions,
        "releases": flows.releases,
        "population": flows.population,
        "first_admissions": flows.admissions - returns,
        "returns": returns,
        "former_prisoners": course.pool[1:],
    }
    table = pd.DataFrame({"year": years} | {name: frames.whole(values) for name, values in counts.items()})
    headline = [
        f"By {years[-1]} the population is projected to be {flows.population[-1]:,.0f}, "
        f"{change_in_words(flows.opening, flows.population[-1])} from {system.start_year}.",
        f"Returns are then {returns[-1] / max(flows.admissions[-1], 1):.0%} of admissions, from a pool of former "
        f"prisoners that starts at {course.pool[0]:,.0f}.",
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
        free = model.project(system)
        cut = [
            1 - model.mean_stay(short, people) / (model.mean_stay(system.stay_years, people) or np.nan)
            for short, people in zip(course.stay_years, course.admissions, strict=True)
        ]
        extra = np.diff(np.cumsum((course.admissions - free.admissions).sum(axis=(1, 2))).round(), prepend=0)
        table = table.assign(
            without_limit=frames.whole(_totals(free, system).population),
            early_releases=frames.whole(course.early_releases),
            extra_admissions=frames.whole(extra),
            stays_shorter_by=np.round(cut, 4) + 0.0,
        )
        headline.append(
            f"Holding it to {limit.capacity:,} from {limit.first_year} takes {table['early_releases'].sum():,} "
            f"early releases and stays {cut[-1]:.0%} shorter by {years[-1]}, and brings {extra.sum():,.0f} extra "
            "admissions."
            if course.early_releases.any()
            else f"The limit of {limit.capacity:,} is never reached."
        )
        said["Capacity"] = "Every class gives up the same share of its people, and its mean stay shortens to match."
    main = Table(table, formats={"stays_shorter_by": PERCENT})
    classes = _by_class(system, course, years)
    charts = (
        Chart(
            "Population", main, "year", ["population", *["without_limit"] * bool(limit)], "People", y_range=(0, None)
        ),
        Chart(
            "Admissions and releases",
            main,
            "year",
            ["admissions", "releases", "first_admissions", "returns"],
            "People a year",
            y_range=(0, None),
        ),
    )
    tables = {"By year": main, "By class": Table(classes, formats=dict.fromkeys(classes.columns[4:7], TENTHS))}
    return ModelResult(**request.story(headline, said), table=table, _tables=tables, _charts=charts)


def _by_class(system: model.System, course: model.Course, years: np.ndarray) -> pd.DataFrame:
    year, status, number = np.indices(course.population.shape).reshape(3, -1)
    labels = {
        "year": years[year],
        "group": np.array(system.groups)[number],
        "age_from": system.age_from[number],
        "status": np.array(["first-timer", "recidivist"])[status],
    }
    return pd.DataFrame(
        labels
        | {name: getattr(course, name).ravel() for name in ("admissions", "releases", "population", "stay_years")}
    )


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
        row: dict[str, Any] = dict(zip(request.settings.data.by, label, strict=True)) | {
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
    table, drawn = pd.DataFrame(rows), Table(pd.DataFrame(curves), formats=dict.fromkeys(list(curves)[1:], PERCENT))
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
    chart = Chart(
        "Returned to prison",
        drawn,
        "months",
        list(curves)[1:15],
        "Share of those released",
        "Months since release",
        y_format="0%",
    )
    tables = {
        "Estimates": Table(table, formats=dict.fromkeys(table.columns[len(columns) + 2 :], CHANCE)),
        "Curves": drawn,
    }
    return ModelResult(**request.story(headline, said), table=table, _tables=tables, _charts=(chart,))
