"""The figures of docs/accuracy.md: python benchmarks/accuracy.py DATA [all | locked | urban | stages | eras ...]

DATA holds series/, series-rivals.csv.gz, states/, people/, urban-forecasts.csv, stages.csv and
new-york-2016.csv.gz, which this project does not ship.
"""

import sys
import warnings
from contextlib import suppress
from itertools import product
from pathlib import Path

import pandas as pd
from eras import era_figures
from series import cases_of, errors, urban_cases

import slam


def scored(cases):
    """With the backtest's own forecasts and ranges."""
    own = ["origin", "horizon_months", "projected", "low", "high", "actual", "no_change"]
    rows = pd.concat(slam.backtest(path).forecasts[own].assign(path=path) for path in cases["path"].unique())
    return cases.drop(columns="no_change", errors="ignore").merge(rows, validate="one_to_one")


def report(cases):
    cases = scored(cases)
    table = errors(cases)
    print(table.round(2).to_string())
    held = cases["actual"].between(cases["low"], cases["high"]).groupby(cases["regime"])
    summary = {"cases": held.size(), "ratio": table.groupby("regime")["ratio"].mean(), "in_range": 100 * held.mean()}
    print(pd.DataFrame(summary).round(3).to_string())


def new_york_given_admissions(path, cut, **options):
    history = slam.project(path, level=0).history.set_index("month")
    projection = slam.project(
        path, as_of=cut, months=36, level=0, admissions=history["admissions"].reset_index(), **options
    )
    projected = projection.monthly.set_index("month")["population"].iloc[11::12]
    return (100 * (projected / history["population"][projected.index] - 1)).round(2).tolist()


def new_york_figures(folder):
    new_york = folder / "new-york-2016.csv.gz"
    for estimator, cut in product(("product_limit", "q_over_r"), ("2012-12", "2013-12")):
        print(estimator, cut, new_york_given_admissions(new_york, cut, estimator=estimator))
    for adjustment, cut in product(("survival", "published"), ("2012-12", "2013-12")):
        print("spac", adjustment, cut, new_york_given_admissions(new_york, cut, model="spac", adjustment=adjustment))
    for options in ({}, {"model": "spac"}, {"model": "spac", "adjustment": "published"}):
        print(options, slam.backtest(new_york, **options).accuracy.to_string(), sep="\n")
    print(slam.project(case="unfitted").regression.tail(2).iloc[:, :2].to_string())


def stage_figures(folder):
    """Each state's stages, each forecast on its own."""
    counts, found = pd.read_csv(folder / "stages.csv"), []
    for (_, stage), rows in counts.groupby(["state", "stage"]):
        with suppress(slam.InputError):  # too few years
            found.append(slam.backtest(rows.drop(columns=["state", "stage"])).forecasts.assign(stage=stage))
    rows = pd.concat(found).query("horizon_months in (12, 36, 60) and actual > 0")
    misses = 100 * (rows[["projected", "no_change"]].div(rows["actual"], axis=0) - 1).abs()
    misses["in_range"] = 100 * rows["actual"].between(rows["low"], rows["high"])
    grouped = misses.groupby([rows["stage"], rows["horizon_months"]])
    print(grouped.mean().assign(cases=grouped.size()).round(1).to_string())


PARTS = {
    "all": lambda folder: report(pd.concat(cases_of(folder, locked) for locked in (False, True))),
    "locked": lambda folder: report(cases_of(folder, locked=True)),
    "urban": lambda folder: report(urban_cases(folder)),
    "stages": stage_figures,
    "new-york": new_york_figures,
    "eras": era_figures,
    "other-origins": lambda folder: era_figures(folder, later=1),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    for part in sys.argv[2:] or PARTS:
        print(f"\n{part}")
        PARTS[part](Path(sys.argv[1]))
