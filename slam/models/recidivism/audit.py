"""The model against Baker and Lattimore's paper."""

import numpy as np

from slam.io.published import Publication
from slam.models.recidivism.run import run
from slam.validation.audit.cells import Evidence


def evidence() -> list[Evidence]:
    paper = Publication("north_carolina")
    limit = {"capacity": paper.printed("text")["value"]["capacity"], "capacity_from": 1986}
    free, limited = (run(None, given).table.set_index("year") for given in ({}, limit))
    text, shares, returns = paper.corrected("text")["value"], paper.corrected("1"), paper.corrected("3")
    own = Evidence("Recidivism", "own arithmetic", paper.errata())
    balance = text["population 1979"] + text["admissions 1980"] - text["releases 1980"]
    own.cell("text", "population 1980", "value: balance", text["population 1980"], balance, 0)
    for column in shares.columns:
        own.cell("1", "total", column, shares[column]["total"], shares[column].drop("total").sum(), 0.035)
    for name in ("white 15", "non_white 35"):
        mean = np.exp(returns["mu"][name] + returns["sigma"][name] ** 2 / 2)
        own.cell(
            "text",
            f"months to return {name}",
            "value: Table 3",
            text[f"months to return {name}"],
            mean,
            round(0.01 * mean, 2),
        )
    unfitted = Evidence("Recidivism", "unfitted run")
    targets: dict[str, tuple[float, float | None]] = {
        "population 1980": (free["population"][1980], 0.03),
        "population 2000": (free["population"][2000], 0.06),
        "percent shorter stays": (100 * limited["stays_shorter_by"][2000], 0.12),
        "extra admissions": (limited["extra_admissions"].sum(), 0.2),
    } | {f"{name} {year}": (free[name][year], None) for name in ("admissions", "releases") for year in (1980, 2000)}
    for figure, (computed, share) in targets.items():
        unfitted.cell(
            "text",
            figure,
            "value",
            text[figure],
            computed,
            share and round(share * text[figure], 2),
            "With stand-ins for omitted inputs.",
        )
    return [own, unfitted]
