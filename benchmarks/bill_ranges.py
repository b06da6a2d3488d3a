"""How often the range on a bill's effect holds the truth, on invented prisons.

python benchmarks/bill_ranges.py [SYSTEMS]

Each system has its own seed, and 600, 1,500 or 4,000 admissions a year. The truth is counted person by person.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import slam

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from invented import START, YEAR, for_all, for_new, population, prison, records

LAWS = {
    "fewer drug admissions": (
        slam.lever("admissions", change="-30%", where={"crime": "drug"}),
        lambda p: p[~((p["admitted"] >= START) & (p["crime"] == "drug") & (p["luck"] < 0.3))],
    ),
    "truth in sentencing": (
        slam.lever("truth_in_sentencing", serve="85%"),
        lambda p: for_new(p, np.maximum(p["stay"], 0.85 * p["term"] - p["credit"]), np.isfinite(p["term"])),
    ),
    "second look": (
        slam.lever("stay_cap", stay="12 years", applies_to="whole_term"),
        lambda p: for_all(p, np.minimum(p["stay"], 12 * YEAR)),
    ),
}
ADMISSIONS = {"steady": 0.0, "wandering by 6% a year": 0.06, "wandering by 10% a year": 0.1}
MONTHS = np.array([12, 60, 120])


def held(admissions, bill, rows, truth):
    within = ((rows["low"] <= truth) & (truth <= rows["high"])).to_numpy()[MONTHS - 1]
    return pd.DataFrame({"admissions": admissions, "bill": bill, "months": MONTHS, "held": within})


def trials(systems):
    for admissions, drift in ADMISSIONS.items():
        for seed in range(200, 200 + systems):
            people = prison(seed, (600, 1500, 4000)[seed % 3], credit=100, drift=drift)
            bills = [slam.scenario(lever, name=name) for name, (lever, _) in LAWS.items()]
            result = slam.compare(records(people), bills)
            monthly = result.monthly
            yield held(admissions, "(the baseline)", result.baseline.monthly, population(people))
            for name, (_, law) in LAWS.items():
                yield held(
                    admissions, name, monthly[monthly["name"] == name], population(law(people)) - population(people)
                )


if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    found = pd.concat(trials(int(sys.argv[1]) if sys.argv[1:] else 60))
    print((100 * found.pivot_table("held", ["admissions", "bill"], "months")).round())
