"""What one more scenario of each kind adds to a comparison, in one process, beside the comparison itself.

python benchmarks/scenarios.py FILE

FILE holds records up to 2016 with ages, release types and an offense_group, as the New York file does.
"""

import sys
import time
import warnings

import slam
from slam import lever
from slam.runs import pricing

DRUG, INSIDE = {"offense_group": "drug"}, {"applies_to": "whole_term"}
FIRST = lever("admissions", change="1%", where={"offense_group": "violent"})
LEVERS = [
    lever("admissions", change="-10%", where=DRUG, offense_lag="9 months"),
    lever("reclassify", where=DRUG, to={"offense_group": "property"}, share="50%"),
    lever("time_served", change="-10%", start="2019-01", phase_in=12, **INSIDE),
    lever("gain_time", days_per_month=5, applies_to="remaining_time"),
    lever("sentence", change="+2 years", where=DRUG),
    lever("sentence_cap", years=10, **INSIDE),
    lever("minimum", years=2),
    lever("truth_in_sentencing", serve="85%"),
    lever("stay_cap", stay="5 years", age=50, **INSIDE),
    lever("release_rate", release_type="release", change="+20%", **INSIDE),
    lever("release", people=500, phase_in=3),
    lever("sentence_floor", years=3),
    lever("gain_time", days_per_month=5, at_most="4 months", until="2018-12", applies_to="remaining_time"),
    lever("cases", rows=[{"people": 5 + row, "stay_now": f"{row} months", "stay": "2 years"} for row in range(200)]),
    lever("delay", shares=[0.5, 0.3, 0.2]),
]


def seconds(bills):
    """The whole call, and the last bill's effect alone: the best of three."""
    marks, price = [], pricing.effect_of_bill

    def marked(*arguments):
        effect = price(*arguments)
        marks.append(time.perf_counter())
        return effect

    pricing.effect_of_bill, found = marked, []
    for _ in range(3):
        began = time.perf_counter()
        slam.compare(sys.argv[1], bills)
        found.append((time.perf_counter() - began, marks[-1] - marks[-2]))
    pricing.effect_of_bill = price
    return tuple(map(min, zip(*found, strict=True)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    for each in LEVERS:
        whole, last = seconds([FIRST, each])
        print(f"{each.kind}: {last:.3f} s more, {last / whole:.2f} of the whole comparison")
