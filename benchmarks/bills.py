"""How near a bill's price is to the truth, on invented systems: python benchmarks/bills.py

The bills are those of tests/policy/test_against_the_truth.py. Each is priced from the system's records by the default
model, and is also applied person by person. Both are compared at the end of one, five and ten years.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import slam

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
sys.path.insert(0, str(Path(__file__).parent.parent / "tests/policy"))
from invented import population, records
from test_against_the_truth import LAWS, system

MONTHS = np.array([12, 60, 120])
OF_THE_EFFECT, OF_THE_POPULATION = 0.1, 0.003


def prices():
    for bill, (name, levers, law) in LAWS.items():
        people = system(name)
        priced = slam.compare(records(people), slam.scenario(*levers), level=0).monthly["difference"].to_numpy()
        columns = {"population": population(people), "true": population(law(people)) - population(people)}
        yield pd.DataFrame(columns).assign(priced=priced, bill=bill).iloc[MONTHS - 1].assign(months=MONTHS)


if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    found = pd.concat(prices()).set_index(["bill", "months"])
    miss = (found["priced"] - found["true"]).abs()
    near = miss <= OF_THE_EFFECT * found["true"].abs()
    either = near | (miss <= OF_THE_POPULATION * found["population"])
    print(found.round().assign(near=near, either=either).to_string())
    print(f"Of {len(found)} figures, {near.sum()} are within {OF_THE_EFFECT:.0%} of the true effect.")
    print(f"{either.sum()} are within that, or within {OF_THE_POPULATION:.1%} of the population.")
