"""The later models against their papers. Each takes the model's results as plain frames."""

from typing import Any

import numpy as np
import pandas as pd

from slam.validation.cells import Evidence, Tables


def north_carolina(paper: Tables, free: pd.DataFrame, limited: pd.DataFrame) -> list[Evidence]:
    """Frames are indexed by year."""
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
    run = Evidence("Recidivism", "unfitted run")
    targets: dict[str, tuple[Any, float | None]] = {
        "population 1980": (free["population"][1980], 0.03),
        "population 2000": (free["population"][2000], 0.06),
        "percent shorter stays": (100 * limited["stays_shorter_by"][2000], 0.12),
        "extra admissions": (limited["extra_admissions"].sum(), 0.2),
    } | {f"{name} {year}": (free[name][year], None) for name in ("admissions", "releases") for year in (1980, 2000)}
    for figure, (computed, share) in targets.items():
        run.cell(
            "text",
            figure,
            "value",
            text[figure],
            computed,
            share and round(share * text[figure], 2),
            "With stand-ins for omitted inputs.",
        )
    return [own, run]
