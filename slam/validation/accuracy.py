"""A backtest's errors, summarized by horizon and put into words."""

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, ratio, tally
from slam.validation.backtest import COLUMNS


def accuracy_frame(rows: pd.DataFrame, with_ranges: bool = True) -> pd.DataFrame:
    """Return mean errors as percentages of the actual population, for each whole year ahead and a few early months."""
    horizons, counted = rows["horizon_months"].to_numpy(), rows["actual"].to_numpy() > 0
    shown = counted & (np.isin(horizons, [1, 3, 6, horizons[counted].max(initial=0)]) | (horizons % 12 == 0))

    def column(name: str) -> Floats:
        values: Floats = rows[name].to_numpy(np.float64)[shown]
        return values

    actual = column("actual")

    def percent_error(name: str) -> Floats:
        return 100 * ratio(column(name) - actual, actual)

    errors = {
        "error_percent": abs(percent_error("projected")),
        "bias_percent": percent_error("projected"),
        "no_change_error": abs(percent_error("no_change")),
        "no_change_bias": percent_error("no_change"),
        "straight_line_error": abs(percent_error("straight_line")),
        "straight_line_bias": percent_error("straight_line"),
        "from_admissions": abs(100 * ratio(column("error_from_admissions"), actual)),
        "from_time_served": abs(100 * ratio(column("error_from_time_served"), actual)),
    }
    if with_ranges:
        errors["in_range_percent"] = 100.0 * ((column("low") <= actual) & (actual <= column("high")))
    for forecaster in (name for name in rows.columns if name not in (*COLUMNS, "file")):
        errors[f"{forecaster}_error"] = abs(percent_error(forecaster))
    distinct, horizon, forecasts = np.unique(horizons[shown], return_inverse=True, return_counts=True)
    means = {name: _mean_by(horizon, values, len(distinct)).round(2) for name, values in errors.items()}
    return pd.DataFrame({"horizon_months": distinct, "forecasts": forecasts} | means)


def _mean_by(group: Ints, values: Floats, groups: int) -> Floats:
    """Return each group's mean of the values that are not NaN, or NaN if it has none."""
    known = ~np.isnan(values)
    return ratio(tally(group[known], values[known], groups), tally(group, known * 1.0, groups), np.nan)


def accuracy_in_words(accuracy: pd.DataFrame) -> str:
    """Describe the errors after one and three years, beside those of assuming no change."""
    yearly = accuracy[accuracy["horizon_months"].isin([12, 36])] if len(accuracy) else accuracy
    rows = (yearly if len(yearly) else accuracy.tail(1)).to_dict("records")
    if not rows:
        return (
            "There is too little history to test this method on this data, so the range rests on other states' errors."
        )
    errors = [f"{row['error_percent']:.1f}% after {row['horizon_months']:.0f} months" for row in rows]
    no_change = " and ".join(f"{row['no_change_error']:.1f}%" for row in rows)
    count = int(rows[0]["forecasts"])
    return (
        f"In {count} past forecast{'s' if count > 1 else ''} on this data, this method was off on average by "
        f"{' and '.join(errors)}; "
        f"assuming no change was off by {no_change}."
    )


def no_change_caveat(accuracy: pd.DataFrame) -> list[str]:
    """Return a sentence if assuming no change has been more accurate up to three years ahead, and otherwise none."""
    rows = accuracy[accuracy["horizon_months"].isin([12, 24, 36])] if len(accuracy) else accuracy
    if not len(rows) or rows["forecasts"] @ (rows["error_percent"] - rows["no_change_error"]).round(1) <= 0:
        return []
    return ["In past tests on this data, assuming no change was more accurate than this forecast."]
