"""How often the 80% range holds the truth after ten years: python benchmarks/ten_years.py [DATA]

It is tried on invented prisons whose admissions follow a random walk, given in each form that a user might have. With
the folder of outside data, it is also tried on the real yearly series.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import slam

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from invented import counts, population, prison, records

SYSTEMS, YEARLY_STEPS, SIZES = 100, (0.0, 0.03, 0.06, 0.1), (600, 1500, 4000)


def invented_trials():
    for number, step in enumerate(YEARLY_STEPS, 5):
        for seed in range(1000 * number, 1000 * number + SYSTEMS):
            people = prison(seed, SIZES[seed % len(SIZES)], drift=step)
            forms = {
                "records": records(people, years=8),
                "monthly counts": counts(people, years=10),
                "yearly counts": counts(people, years=10, step=12),
                "yearly population": counts(people, years=10, step=12)[["date", "population"]],
            }
            truth = population(people)[-1]
            for form, data in forms.items():
                last = slam.project(data).monthly.iloc[-1]
                yield {"yearly step": step, "form": form, "held": 100 * (last["low"] <= truth <= last["high"])}


def real_trials(folder):
    """Forecasts whose ten years end before the pandemic."""
    for path in sorted(folder.glob("series/yearly-*.csv")):
        table = pd.read_csv(path).query("date < '2020'")
        for form, data in {"yearly counts": table, "yearly population": table[["date", "population"]]}.items():
            rows = slam.backtest(data, months=120).forecasts.query("horizon_months == 120")
            held = 100 * rows["actual"].between(rows["low"], rows["high"])
            yield pd.DataFrame(
                {"form": form, "held": held, "error": 100 * np.abs(rows["projected"] / rows["actual"] - 1)}
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    for folder in sys.argv[1:]:
        print(pd.concat(real_trials(Path(folder))).groupby("form").agg(["size", "mean"]).round(1))
    print(pd.DataFrame(invented_trials()).pivot_table("held", "yearly step", "form").round())
