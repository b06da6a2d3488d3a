"""The three-strikes tables, and charts in the manner of the paper's Figures 6 to 12."""

import numpy as np
import pandas as pd

from slam.arrays import Floats, ratio
from slam.models.three_strikes.life_table import AGES, Prisoners, Rates
from slam.report.layout import CHANCE, DOLLARS, PLAIN, TENTHS, Chart, SheetTable

OLDEST_DRAWN = 100


def strikes_layout(
    path: pd.DataFrame,
    grid: pd.DataFrame,
    dissimilarity: pd.DataFrame,
    steady: Prisoners,
    course: Floats,
    rates: Rates,
    actual: Floats | None,
) -> tuple[dict[str, SheetTable], tuple[Chart, ...]]:
    """`steady` has a row for each of `grid`'s, the baseline first, and then the chosen law's."""
    today, new = steady.by_age[0], steady.by_age[-1]

    def by_age(title: str, columns: dict[str, Floats], y_title: str = "Prisoners", y_format: str = "#,##0") -> Chart:
        table = SheetTable(pd.DataFrame({"age": AGES} | columns).query(f"age <= {OLDEST_DRAWN}"))
        return Chart(title, table, "age", list(columns), y_title, y_format=y_format, y_range=(0, None))

    spells = {
        f"{name} spell": steady.by_spell[0, :, number]
        for number, name in enumerate(("first", "second", "third or later"))
    }
    stages = (
        {"today": today}
        | {f"after {year} years": course[year].sum(axis=1) for year in (20, 40) if year < len(course)}
        | {"steady state": new}
    )
    laws = grid.iloc[1:].assign(law=[term if term == "life" else f"{term} years" for term in grid["minimum"][1:]])
    widest, least_deterred = laws["coverage"] == laws["coverage"].max(), laws["deterrence"] == laws["deterrence"].min()
    minimums = {"today": today} | {law: steady.by_age[row] for row, law in laws["law"][widest & least_deterred].items()}
    added = np.maximum(new - today, 0)
    shares = {"admissions today": steady.admissions[0], "prisoners today": today, "prisoners added": added}
    charts = [
        Chart(
            "The path to the new steady state",
            SheetTable(path.iloc[:-1].astype({"year": int})),
            "year",
            list(path.columns[1:5]),
            "Prisoners",
            "Years since the law",
            y_range=(0, None),
        ),
        by_age("The prison ages", stages),
        by_age(
            "Today's steady state, by spell",
            {"all": today} | spells | ({} if actual is None else {"all, actual": actual.sum(axis=1)}),
        ),
        by_age("Today's flows", {"admissions": steady.admissions[0], "releases": steady.releases[0]}, "People a year"),
        by_age("Steady states by minimum", minimums),
        by_age(
            "Ages of crime and punishment",
            {name: ratio(people, people.sum()) for name, people in shares.items()},
            "Share at each age",
            "0%",
        ),
    ]
    laws = laws.assign(growth=laws["total"] / grid["total"][0] - 1, older=laws["aged_60_plus"] / laws["total"])
    for varied, held in (("coverage", least_deterred), ("deterrence", widest)):
        for measure, words in (("growth", "Long-run growth"), ("older", "Share aged 60 and over")):
            wide = laws[held].pivot_table(measure, varied, "law", sort=False).sort_index().reset_index()
            charts.append(
                Chart(
                    f"{words}, by {varied}",
                    SheetTable(wide),
                    varied,
                    list(wide.columns[1:]),
                    words,
                    f"{varied.capitalize()}, %",
                    y_format="0%",
                )
            )
    ages = pd.DataFrame({"age": AGES} | spells | stages)
    hazards = pd.DataFrame({"age": AGES, "first_entry": rates.first_entry})
    hazards = hazards.assign(**{f"reentry_year_{year}": rate for year, rate in enumerate(rates.reentry, 1)})
    hazards = hazards.assign(**{f"release_spell_{spell}": rate for spell, rate in enumerate(rates.release, 1)})
    hazards = hazards.assign(
        mortality=rates.mortality, prison_mortality=np.maximum(rates.prison_mortality, rates.mortality)
    )
    tables = {
        "Path": SheetTable(path, formats={"yearly_cost": DOLLARS, "year": PLAIN}),
        "By age": SheetTable(ages, formats=dict.fromkeys(ages.columns[1:], TENTHS)),
        "Grid": SheetTable(grid, formats={"yearly_cost": DOLLARS}),
        "Dissimilarity": SheetTable(dissimilarity, formats=dict.fromkeys(dissimilarity.columns[1:], CHANCE)),
        "Rates": SheetTable(hazards, formats=dict.fromkeys(hazards.columns[1:], "0.00000")),
    }
    return tables, tuple(charts)
