"""Forecasts from records of invented prisons whose truth is known: python benchmarks/invented_forecasts.py [SYSTEMS]"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import slam

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from invented import jail, lengthened, population, prison, records, thinned

MONTHS, SIZES = np.array([12, 36, 60]), (1000, 3000, 8000)
TRENDS = {
    "everyone, rising 3% a year": (None, lambda year, crime: 1.03 ** (year - 2026)),
    "a group, falling 6% a year": ("drug", lambda year, crime: np.where(crime == "drug", 0.94 ** (year - 2008), 1)),
}


def projected(people):
    """The total's rows and each group's, at the horizons, with the truth."""
    result = slam.project(records(people, years=9), by="crime", months=60)
    for crime, rows in [(None, result.monthly), *result.groups.groupby("crime")]:
        truth = population(people[people["crime"] == crime] if crime else people)[MONTHS - 1]
        yield crime, rows.iloc[MONTHS - 1].assign(months=MONTHS, truth=truth)


def main(systems):
    held, missed = [], []
    for seed in range(300, 300 + systems):
        yearly = SIZES[seed % len(SIZES)]
        people = prison(seed, yearly)
        for crime, rows in projected(people):
            held.append(
                rows.assign(
                    held=100 * rows["truth"].between(rows["low"], rows["high"]),
                    yearly=yearly,
                    who="groups" if crime else "total",
                )
            )
        for name, (crime, pace) in TRENDS.items():
            rows = dict(projected(thinned(people, pace)))[crime]
            missed.append(
                rows.assign(error=100 * (rows["population"] / rows["truth"] - 1).abs(), yearly=yearly, trend=name)
            )
    print(
        "In the 80% range, on steady systems:",
        pd.concat(held).pivot_table("held", ["who", "yearly"], "months", margins=True).round(),
        sep="\n",
    )
    print("Mean error, %:", pd.concat(missed).pivot_table("error", ["trend", "yearly"], "months").round(1), sep="\n")


def lengthening(systems):
    """Stays that have grown for ten years, and go on growing."""
    for name, make, rate in (("prison", prison, 0.03), ("jail", jail, 0.08)):
        errors = []
        for seed in range(400, 400 + systems // 6):
            people = lengthened(make(seed), rate)
            errors.append(
                slam.project(records(people), months=36, level=0).monthly["population"][35] / population(people)[35]
            )
        print(f"A {name} whose stays lengthen by {rate:.0%} a year: {np.mean(errors) - 1:+.1%} after three years")


if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    for part in (main, lengthening):
        part(int(sys.argv[1]) if sys.argv[1:] else 60)
