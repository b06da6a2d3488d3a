"""The model against the paper's Tables A1 to A3."""

import pandas as pd

from slam.io.published import Publication
from slam.models.three_strikes.run import run
from slam.validation.audit.cells import Evidence


def evidence() -> list[Evidence]:
    paper, grid = Publication("three_strikes_1998"), run(None, {"years": 0}).tables["Grid"]
    laws = [f"{row['minimum']}/{row['coverage']:g}/{row['deterrence']:g}" for row in grid.to_dict("records")]
    steady = grid.set_axis(laws)  # indexed as the tables are
    tables, text = {name: paper.corrected(name) for name in ("A1", "A2")}, paper.corrected("text")["value"]
    rows = pd.concat(tables.values()).pipe(lambda frame: frame[~frame.index.duplicated()])
    baseline, computed_baseline = rows.loc["0/0/0"], steady.loc["0/0/0"]
    own = Evidence("Three strikes", "own arithmetic", paper.errata())
    fitted, outside = Evidence("Three strikes", "fitted rates"), Evidence("Three strikes", "rows outside the fit")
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
            outside.column(name, table[column][~flags], steady[column], tolerance, relative=True)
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
    everyone = steady["total"] + steady["older_not_counted"]
    in_text = {
        "percent growth": 100 * (everyone / everyone["0/0/0"] - 1),  # of all ages: see the errata
        "percent 60 plus": 100 * steady["aged_60_plus"] / steady["total"],  # which the text takes from its tables
    }
    for figure in text.filter(like="percent").index:
        measure, policy = figure.rsplit(" ", 1)
        tolerance = max(0.05 * text[figure], 0.5)  # the text rounds to whole percents
        (fitted if is_fitted[policy] else outside).cell(
            "text", figure, "value", text[figure], in_text[measure][policy], tolerance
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
            (fitted if is_fitted[policy] else outside).cell(
                "A3", coverage, str(minimum), ratio, computed, round(0.1 * ratio, 2)
            )
    return [own, fitted, outside]
