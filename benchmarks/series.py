"""The real series that forecasts are fitted and scored on. They are not shipped."""

import pandas as pd

RIVALS = ["no_change", "straight_line", "auto_ets", "auto_arima", "auto_theta"]
FEWEST_CASES = 20
# Every third system in alphabetical order, with all its series. Seven are among Urban's states too, and those cases
# were in use when the method was chosen.
LOCKED_AWAY = {"AZ", "DE", "ID", "MA", "MS", "NJ", "OH", "SA", "VA", "WI"}


def cases_of(folder, locked):
    """A row a forecast to score, with its regime, its rivals' forecasts and its `path`."""
    cases = pd.read_csv(folder / "series-rivals.csv.gz")
    cases = cases[cases["series"].str.split("-").str[1].isin(LOCKED_AWAY) == locked]
    return cases.assign(path=[folder / "series" / f"{name}.csv" for name in cases["series"]])


def urban_cases(folder):
    """In the same form. Urban's own model stands in the column of one rival."""
    urban = pd.read_csv(folder / "urban-forecasts.csv")
    columns = {"series": urban["state"], "regime": "Urban's cases", "origin": urban["origin_year"].astype(str) + "-12"}
    columns |= {"horizon_months": 12 * urban["years_ahead"], "auto_ets": urban["projected"]}
    return pd.DataFrame(columns).assign(path=[folder / "states" / f"{state}.csv" for state in urban["state"]])


def errors(cases, fewest=FEWEST_CASES):
    """Mean absolute error in percent, by regime and horizon: ours, the best rival's, and their ratio."""
    misses = 100 * (cases.reindex(columns=["projected", *RIVALS]).div(cases["actual"], axis=0) - 1).abs()
    grouped = misses.groupby([cases["regime"], cases["horizon_months"]])
    means = grouped.mean()
    table = pd.DataFrame({"cases": grouped.size(), "ours": means["projected"], "best_rival": means[RIVALS].min(axis=1)})
    return table.assign(ratio=table["ours"] / table["best_rival"]).query("cases >= @fewest")
