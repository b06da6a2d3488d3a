"""The figures of docs/accuracy.md: python benchmarks/accuracy.py DATA

DATA holds states/*.csv, urban-forecasts.csv and new-york-2016.csv.gz, which this project does not ship.
"""

import sys
import warnings
from itertools import product
from pathlib import Path
from unittest.mock import patch

import pandas as pd

import slam
from slam.forecast import from_counts, trends

GRID = list(product((0.33, 0.5, 0.67), (0.03, 0.05, 0.08), (0.7, 0.8, 0.9)))


def states(folder, **options):
    rows = slam.backtest(sorted((folder / "states").glob("*.csv")), **options).forecasts
    years = {"origin_year": rows["origin"].str[:4].astype(int), "years_ahead": rows["horizon_months"] // 12}
    return rows.assign(state=rows["file"].str[:2], **years)


def urban_cases(folder, **options):
    urban = pd.read_csv(folder / "urban-forecasts.csv").rename(columns={"projected": "urban"})
    return urban.merge(states(folder, **options), validate="one_to_one")


def error(cases, column="projected"):
    return (100 * (cases[column] / cases["actual"] - 1).abs()).groupby(cases["years_ahead"]).mean()


def gain(cases, column="projected"):
    """The mean, over horizons, of the error saved against the better of Urban and no change."""
    rival = pd.concat([error(cases, "urban"), error(cases, "no_change")], axis=1).min(axis=1)
    return 100 * (1 - error(cases, column) / rival).mean()


def leaving_states_out(folder):
    """Each state's forecasts, with the constants that did best on the other states."""
    tried = []
    for weight, swing, damping in GRID:
        with (
            patch.object(from_counts, "TREND_WEIGHT", weight),
            patch.multiple(trends, TOLERATED_SWING=swing, DAMPING=damping),
        ):
            tried.append(urban_cases(folder, level=0))
    return pd.concat(
        max(tried, key=lambda cases: gain(cases[cases["state"] != state])).query(f"state == '{state}'")
        for state in tried[0]["state"].unique()
    )


def new_york_given_admissions(path, cut, **options):
    history = slam.project(path, level=0).history.set_index("month")
    projection = slam.project(
        path, as_of=cut, months=36, level=0, admissions=history["admissions"].reset_index(), **options
    )
    projected = projection.monthly.set_index("month")["population"].iloc[11::12]
    return (100 * (projected / history["population"][projected.index] - 1)).round(2).tolist()


def main(folder):
    cases = urban_cases(folder)
    methods = {
        "default": (cases, "projected"),
        "default, states left out": (leaving_states_out(folder), "projected"),
        "turnover alone": (urban_cases(folder, admissions="last_year"), "projected"),
    } | {name: (cases, name) for name in ("urban", "no_change", "straight_line")}
    for name, method in methods.items():
        print(f"{name:26}", error(*method).round(2).tolist(), f"gain {gain(*method):.1f}%")
    for name, rows in (
        ("Urban's cases", cases),
        ("all origins", states(folder)),
        ("all, 95%", states(folder, level=95)),
    ):
        covered = 100 * rows["actual"].between(rows["low"], rows["high"])
        print(f"covered, {name}: {covered.mean():.1f}", covered.groupby(rows["years_ahead"]).mean().round(1).tolist())
    new_york = folder / "new-york-2016.csv.gz"
    for estimator, cut in product(("product_limit", "q_over_r"), ("2012-12", "2013-12")):
        print(estimator, cut, new_york_given_admissions(new_york, cut, estimator=estimator))
    for adjustment, cut in product(("survival", "published"), ("2012-12", "2013-12")):
        print("spac", adjustment, cut, new_york_given_admissions(new_york, cut, model="spac", adjustment=adjustment))
    for options in ({}, {"model": "spac"}, {"model": "spac", "adjustment": "published"}):
        print(options, slam.backtest(new_york, **options).accuracy.to_string(), sep="\n")
    print(slam.project(case="unfitted").regression.tail(2).iloc[:, :2].to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    main(Path(sys.argv[1]))
