"""The model's tables and charts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, rounded
from slam.models.recidivism import projection as model
from slam.report import frames
from slam.report.layout import CHANCE, PERCENT, TENTHS, Chart, SheetTable
from slam.slam2.flows import Flows

Layout = tuple[dict[str, SheetTable], tuple[Chart, ...]]


def totals(course: model.Course, system: model.ReturnSystem) -> Flows:
    admissions, population = (values.sum(axis=(1, 2)) for values in (course.admissions, course.population))
    return Flows.from_population(system.start_year, system.opening.sum(), admissions, population).rounded("running")


def yearly_frame(system: model.ReturnSystem, course: model.Course, years: Ints) -> pd.DataFrame:
    flows = totals(course, system)
    returns = np.minimum(course.admissions[:, model.RETURN].sum(axis=1).round(), flows.admissions)
    counts = {
        "admissions": flows.admissions,
        "releases": flows.releases,
        "population": flows.population,
        "first_admissions": flows.admissions - returns,
        "returns": returns,
        "former_prisoners": course.pool[1:],
    }
    return pd.DataFrame({"year": years} | {name: frames.whole(values) for name, values in counts.items()})


def stays_shorter_by(system: model.ReturnSystem, course: model.Course) -> Floats:
    """For each year's admissions: the share of their stay that the limit takes away."""
    pairs = zip(course.stay_years, course.admissions, strict=True)
    means = [(model.mean_stay(short, people), model.mean_stay(system.stay_years, people)) for short, people in pairs]
    return np.array([1 - limited / (free or np.nan) for limited, free in means])


def limit_frame(system: model.ReturnSystem, course: model.Course) -> pd.DataFrame:
    """What a limit on capacity changes, by year."""
    free = model.project(system)
    extra_so_far = np.cumsum((course.admissions - free.admissions).sum(axis=(1, 2))).round()
    return pd.DataFrame(
        {
            "without_limit": frames.whole(totals(free, system).population),
            "early_releases": frames.whole(course.early_releases),
            "extra_admissions": frames.whole(np.diff(extra_so_far, prepend=0)),
            "stays_shorter_by": rounded(stays_shorter_by(system, course), 4),
        }
    )


def projection_layout(table: pd.DataFrame, system: model.ReturnSystem, course: model.Course) -> Layout:
    main = SheetTable(table, formats={"stays_shorter_by": PERCENT})
    classes = _by_class(system, course, table["year"].to_numpy())
    charts = (
        Chart(
            "Population",
            main,
            "year",
            list(table.filter(["population", "without_limit"]).columns),
            "People",
            y_range=(0, None),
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
    tables = {"By year": main, "By class": SheetTable(classes, formats=dict.fromkeys(classes.columns[4:7], TENTHS))}
    return tables, charts


def _by_class(system: model.ReturnSystem, course: model.Course, years: Ints) -> pd.DataFrame:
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


def fit_layout(table: pd.DataFrame, curves: Mapping[str, Floats], grouping_columns: int) -> Layout:
    drawn = SheetTable(pd.DataFrame(dict(curves)), formats=dict.fromkeys(list(curves)[1:], PERCENT))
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
        "Estimates": SheetTable(table, formats=dict.fromkeys(table.columns[grouping_columns + 2 :], CHANCE)),
        "Curves": drawn,
    }
    return tables, (chart,)
