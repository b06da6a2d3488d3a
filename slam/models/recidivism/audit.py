"""The model against Baker and Lattimore's paper."""

import numpy as np

from slam.io.published import Publication
from slam.log import Log
from slam.models.recidivism.projection import project
from slam.models.recidivism.reading import read_system
from slam.models.recidivism.run import EMBEDDED, run
from slam.models.recidivism.settings import RecidivismSettings
from slam.runs.request import make_request
from slam.validation.audit.cells import Evidence

FLOWS = ("population", "admissions", "returns", "releases")
TOLERANCE, ABOUT_25_PERCENT = 0.05, 2.5
KNOWN_MISSES = {"admissions 1980": 0.08, "returns 1980": 0.2, "extra admissions": 0.19}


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
    settings = make_request("audit", RecidivismSettings, None, EMBEDDED, {}, {}).settings
    course = project(read_system(settings, Log()))
    computed = {
        "pool 1979": course.pool[0],
        **{f"{name} {year}": free[name][year] for name in FLOWS for year in (1980, 2000)},
        "percent shorter stays": 100 * limited["stays_shorter_by"][2000],
        "extra admissions": limited["extra_admissions"].sum(),
    }
    stood_in = Evidence("Recidivism", "run with stand-ins")
    for figure, value in computed.items():
        tolerance = ABOUT_25_PERCENT if figure.startswith("percent") else round(TOLERANCE * text[figure])
        stood_in.cell("text", figure, "value", text[figure], value, tolerance, known_miss=KNOWN_MISSES.get(figure, 0))
    return [own, stood_in]
