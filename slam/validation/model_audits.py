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


def three_strikes(paper: Tables, steady: pd.DataFrame) -> list[Evidence]:
    """`steady` is indexed like Tables A1 and A2, by minimum/coverage/deterrence."""
    tables, text = {name: paper.corrected(name) for name in ("A1", "A2")}, paper.corrected("text")["value"]
    rows = pd.concat(tables.values()).pipe(lambda frame: frame[~frame.index.duplicated()])
    baseline, computed_baseline = rows.loc["0/0/0"], steady.loc["0/0/0"]
    own = Evidence("Three strikes", "own arithmetic", paper.errata())
    fitted, held_out = Evidence("Three strikes", "fitted rates"), Evidence("Three strikes", "rows held out of the fit")
    is_fitted = (rows["deterrence"] == 0) & rows["coverage"].isin([0, 100])
    for name, table in tables.items():
        own.column(name, table["percent_60_plus"], 100 * table["aged_60_plus"] / table["total"], 0.051)
        own.column(name, table["times_baseline_60_plus"], table["aged_60_plus"] / baseline["aged_60_plus"], 0.015)
        for column, tolerance in (
            ("total", 0.02),
            ("aged_50_plus", 0.1),
            ("aged_60_plus", 0.1),
            ("aged_70_plus", 0.1),
        ):
            flags = is_fitted[table.index]
            held_out.column(name, table[column][~flags], steady[column], tolerance, relative=True)
            fitted.column(name, table[column][flags & (name == "A1")], steady[column], tolerance, relative=True)
    for figure in text.filter(like="growth").index:
        policy = figure.split()[-1]
        own.cell(
            "text",
            figure,
            "value: the tables",
            text[figure],
            100 * (rows["total"][policy] / baseline["total"] - 1),
            0.5,
        )
    for minimum, ratios in paper.corrected("A3").items():
        for coverage, ratio in ratios.drop(0).items():
            policy = f"{minimum}/{coverage}/0"
            own.cell(
                "A3",
                coverage,
                f"{minimum}: Table A1",
                ratio,
                rows["aged_60_plus"][policy] / baseline["aged_60_plus"],
                0.06,
            )
            computed = steady["aged_60_plus"][policy] / computed_baseline["aged_60_plus"]
            (fitted if is_fitted[policy] else held_out).cell(
                "A3", coverage, str(minimum), ratio, computed, round(0.1 * ratio, 2)
            )
    return [own, fitted, held_out]


def contagion(paper: Tables, chances: pd.DataFrame, critical: float, steady: float) -> list[Evidence]:
    """`chances` is indexed by relation. The others are the mean-field figures at the paper's rate of transmission."""
    found, text = Evidence("Contagion", "unfitted run"), paper.corrected("text")["value"]
    for sex, printed in paper.corrected("1").items():
        found.column("1", printed, chances[f"monthly_{sex}"], 0.0006)
    for column, printed in paper.corrected("2").filter(regex="short|long").items():
        found.column("2", printed, chances[str(column)], 0.002)
    found.cell("text", "critical sentence", "value", text["critical sentence"], critical, 0.05)
    found.cell("text", "percent in steady state", "value", text["percent in steady state"], 100 * steady, 0.05)
    return [found]
