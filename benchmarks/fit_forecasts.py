"""Fits the constants of the default forecast and its range, and writes slam/forecast/population/fitted.py.

python benchmarks/fit_forecasts.py DATA [--hold-out]

It uses all the series and all of Urban's cases. With --hold-out it uses neither kind from the systems that are held
out, scores those systems' series, and writes nothing.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import report
from scipy.optimize import minimize
from series import LOCKED_AWAY, cases_of, errors, urban_cases

import slam
from slam.forecast import ranges, target
from slam.forecast.history import History
from slam.forecast.population import fitted
from slam.forecast.population.combination import combined_growth, features_of, growth_of_parts
from slam.forecast.population.past import PopulationPast
from slam.forecast.shocks.detection import with_shocks
from slam.months import month_number

# The regimes that are hardest to win count for more. Recovery has a constant of its own.
EMPHASIS = {"growth": 2, "plateau": 1, "within years": 1, "recovery": 0, "Urban's cases": 5}
WEIGHTS = {"RECENT_WEIGHT": 0.5, "TURNOVER_WEIGHT": 0.5, "MOMENTUM_WEIGHT": 0.3, "RISE_WEIGHT": 1.0}
WEIGHTS |= {"DECLINE_WEIGHT": 0.5, "HALF_WEIGHT_RISE": 0.05}
ERRORS = {"ERROR_IN_A_YEAR": 0.03, "ERROR_BY_YEARS": 0.8, "ERROR_BY_MONTHS": 0.7, "ERROR_BY_VARIATION": 0.5}


def history_of(path):
    counted = slam.project(path, months=1, level=0).history
    months = counted["month"].map(month_number).to_numpy()
    return History(months[-1], months[1] - months[0], *counted[["admissions", "releases", "population"]].to_numpy().T)


def described(cases):
    """With each simple forecaster's growth, and the features that weight them."""
    rows, years = {}, np.arange(1, 61) / 12
    for path, own in cases.groupby("path"):
        whole = history_of(path)
        counts = dict(zip(whole.months, whole.population, strict=True))
        for origin, at in own.groupby("origin")["horizon_months"]:
            history = with_shocks(whole.until(month_number(origin)), {})
            past = PopulationPast(history)
            paths = growth_of_parts(past, years) | {"season": past.seasons_ahead(60)}
            same = features_of(past) | {"no_change": past.population, "volatility": ranges.volatility_of(past)}
            same["admitted"] = history.admissions[-12 // history.step :].sum()
            for row, months in at.items():
                actual = counts.get(history.last + months, np.nan)
                rows[row] = same | {name: path[months - 1] for name, path in paths.items()} | {"actual": actual}
    return cases.drop(columns="no_change").join(pd.DataFrame.from_dict(rows, "index")).dropna(subset="actual")


def projected(cases, constants):
    columns = {name: cases[name].to_numpy(float) for name in cases.select_dtypes("number")}
    growth = combined_growth(columns, columns, columns["horizon_months"] / 12, constants)
    return columns["no_change"] * np.exp(growth + columns["season"])


def best(loss, start):
    scale = np.array(list(start.values()))
    found = minimize(lambda x: loss(dict(zip(start, x * scale, strict=True))), np.ones(len(scale)), method="Powell")
    return dict(zip(start, (found.x * scale).tolist(), strict=True))


def fit(cases):
    table = errors(cases.assign(projected=cases["no_change"]), 1)
    horizons = table.groupby("regime")["cases"].transform("size")
    share = (1 / (table["cases"] * table["best_rival"] * horizons)).rename("share")
    weight = cases.join(share, ["regime", "horizon_months"])["share"] * cases["regime"].map(EMPHASIS)
    constants = best(lambda tried: weight @ np.abs(projected(cases, tried) / cases["actual"] - 1), WEIGHTS)

    after, years = cases[cases["regime"] == "recovery"], lambda rows: rows["horizon_months"].to_numpy() / 12
    gap = after["refilling"] / -np.expm1(-fitted.REFILLING_A_YEAR * years(after))

    def refilled(tried):
        rows = after.assign(refilling=gap * -np.expm1(-tried["REFILLING_A_YEAR"] * years(after)), recovery_speed=1.0)
        return np.sum(np.abs(projected(rows, constants) / rows["actual"] - 1) / years(rows))

    constants |= best(refilled, {"REFILLING_A_YEAR": 0.15})
    forecasts, months = projected(cases, constants), 12 * years(cases)
    misses, evenly = (
        np.abs(np.log(cases["actual"] / forecasts)),
        1 / cases.groupby("regime")["actual"].transform("size"),
    )

    def pinball(tried):
        """Least where the 80% range holds 80%."""
        error = ranges.typical_error(months, cases["volatility"].to_numpy(), tried)
        edge = np.log(5) * ranges.with_chance(error, months, forecasts, cases["admitted"].to_numpy() * years(cases))
        return evenly @ (np.maximum(0.8 * (misses - edge), 0.2 * (edge - misses)) / years(cases) ** 0.8)

    return constants | best(pinball, ERRORS)


def fit_and_write(folder):
    series = [cases_of(folder, locked) for locked in (False, True)]
    every = described(pd.concat([*series, urban_cases(folder)], ignore_index=True))
    found = fit(every)
    lines = [f'"""{fitted.__doc__}"""', "", *(f"{name} = {value:.3g}" for name, value in found.items()), ""]
    Path(fitted.__file__).write_text("\n".join(lines), encoding="utf-8")
    print(errors(every.assign(projected=projected(every, found))).groupby("regime")["ratio"].mean().round(3))


def hold_out(folder):
    urban = urban_cases(folder)
    others = [cases_of(folder, locked=False), urban[~urban["series"].isin(LOCKED_AWAY)]]
    found = fit(described(pd.concat(others, ignore_index=True)))
    print(pd.Series(found).round(4).to_string())
    vars(fitted).update(found)  # in this process only, so that the real backtest does the scoring
    target.remembered_trend_forecast.cache_clear()
    held_out = cases_of(folder, locked=True)
    report(held_out)
    # The widening was chosen after seeing these systems' outcomes, so it is no part of a fair test.
    ranges.MIN_VOLATILITY_IN_RECOVERY = 0
    print("Without the range's widening after the pandemic:")
    report(held_out[held_out["regime"] == "recovery"])


if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    (hold_out if "--hold-out" in sys.argv else fit_and_write)(Path(sys.argv[1]))
