"""Forecasts from real rosters and stays, by era, for accuracy.py. Each sees only what was known at its origin."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import slam

HORIZONS, FEWEST_CASES = (3, 6, 12, 24, 36), 8
# The first origin, the last month that is scored, and the months between origins.
ERAS = {
    "Jails, falling": ("city-jails", "2018-06", "2020-02", 3),
    "Jails, refilling": ("city-jails", "2021-06", "2023-12", 3),
    "Prisons": ("state-prisons", "2009-12", "2016-12", 6),
}
PARTS = {
    "city-jails": [None, ("sex", "F"), ("charge", "violent"), ("charge", "other")],
    "state-prisons": [None, ("sex", "female"), *(("offense_group", name) for name in ("violent", "drug", "property"))],
}
FILLED = "2006-01"  # the prisons' file has nobody from before 2000


def forecasts(path, part, origins, last):
    warnings.simplefilter("ignore", slam.DataWarning)
    people = pd.read_csv(path)
    people = people[people[part[0]] == part[1]] if part else people
    history = slam.project(people, months=1, level=0).history.query("month >= @FILLED")
    counts, rows = history.set_index("month")["population"], []
    for origin in origins:
        past = counts[: str(origin)].rename_axis("date").reset_index()
        ours = slam.project(people, as_of=str(origin), months=36).monthly
        alone = slam.project(past, months=36, level=0).monthly
        for months in (months for months in HORIZONS if origin + months <= last):
            true, row = counts[str(origin + months)], ours.iloc[months - 1]
            guesses = {
                "ours": row["population"],
                "counts": alone["population"][months - 1],
                "same": counts[str(origin)],
            }
            misses = {name: abs(guess / true - 1) for name, guess in guesses.items()}
            rows.append({"months": months, "held": row["low"] <= true <= row["high"], **misses})
    return pd.DataFrame(rows)


def era_figures(folder, later=0):
    """The method was chosen on the origins with `later` = 0."""
    for era, (name, first, last, step) in ERAS.items():
        last = pd.Period(last)
        origins = pd.period_range(pd.Period(first) + later, last - HORIZONS[0])[::step]
        with ProcessPoolExecutor(2) as pool:
            jobs = [
                pool.submit(forecasts, folder / f"people/{name}.csv.gz", part, origins, last) for part in PARTS[name]
            ]
        cases = pd.concat(job.result() for job in jobs)
        errors = cases.groupby("months").mean()[cases.groupby("months").size() >= FEWEST_CASES]
        ours, counts = ((errors[each] / errors["same"]).mean() for each in ("ours", "counts"))
        print(
            f"{era}: {ours:.2f}, counts alone {counts:.2f}, {cases['held'].mean():.0%} in range, of {len(cases)}",
            flush=True,
        )
