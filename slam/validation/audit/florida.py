"""The audit of the 1978 report: four kinds of evidence, kept apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.slam2.florida import BACKLOG_WEEKS
from slam.slam2.regression import fit_regression
from slam.validation.audit.cells import Evidence, Tables

MODEL = "SLAM II"
LATER_UNEMPLOYMENT = 7.0
RECONSTRUCTION_TOLERANCE = 5  # the reconstruction's tolerance
CLASSES = range(1, 15)


def _closing_june(fiscal_year: str) -> str:
    return f"{int(fiscal_year[:4]) + 1}-06"


def arithmetic(report: Tables) -> Evidence:
    """The report against itself. No model is run."""
    evidence = Evidence(MODEL, "own arithmetic", report.errata())
    _check_phase_one(evidence, report)
    _check_table_six(evidence, report)
    _check_balances(evidence, report)
    for number, mean in report.corrected("C-means")["mean_months"].items():
        total = report.corrected(f"C-{number}")["probability"].sum()
        evidence.cell("C-means", number, "mean_months: the curve's sum", mean, total, 0.06)
    _check_regression(evidence, report)
    return evidence


def _check_phase_one(evidence: Evidence, report: Tables) -> None:
    one, two, three, four = (report.corrected(name) for name in "1234")
    evidence.column("1", one["over"], one["projected"] - one["actual"], 0)
    evidence.column("1", one["over_less_116"].dropna(), one["over"] - 116, 0)
    for name in ("projected", "actual"):
        flows = (two[name] - three[name]).drop("total")
        evidence.column("1", one[name].iloc[1:], one[name].iloc[0] + flows.cumsum(), 0, check="Tables 2 and 3")
    for name, table in (("2", two), ("3", three)):
        months = table.drop("total")
        evidence.column(name, months["over"], months["projected"] - months["actual"], 0)
        evidence.column(name, months["cumulative_over"], months["over"].cumsum(), 0)
        for column in ("projected", "actual"):
            evidence.cell(name, "total", column, table[column]["total"], months[column].sum(), 0)
    counts = report.corrected("D-3")
    for key, row in zip(four.index, four.to_dict("records"), strict=True):
        year = str(key)[:7]
        if row["method"] == "actual":
            evidence.cell("4", key, "population: Table D-3", row["population"], counts["with_backlog"][year], 0)
        elif not np.isnan(row["percent_error"]):
            # The first two projections leave out the backlog, and so do the counts they are held to.
            without = row["published"] in ("1973-10-02", "attachment B")
            actual = counts["with_contract_beds"].fillna(counts["population"]) if without else counts["with_backlog"]
            evidence.cell(
                "4", key, "percent_error", row["percent_error"], 100 * (row["population"] / actual[year] - 1), 0.1
            )


def _check_table_six(evidence: Evidence, report: Tables) -> None:
    six = report.corrected("6")
    for suffix in ("", "_with_backlog"):
        evidence.column("6", six[f"over{suffix}"], six[f"projected{suffix}"] - six[f"actual{suffix}"], 0)
    text, over = report.corrected("text")["value"], six["over_with_backlog"]
    for side, errors in (("over", over[over > 0]), ("under", -over[over < 0])):
        evidence.cell("text", f"months {side}", "value: Table 6", text[f"months {side}"], len(errors), 0)
        evidence.cell("text", f"mean {side}", "value: Table 6", text[f"mean {side}"], errors.mean(), 1)
    backlog = np.repeat(report.corrected("D-3")["admissions"].iloc[-5:].to_numpy() * BACKLOG_WEEKS / 52, 12)
    evidence.column("6", six["projected_with_backlog"], six["projected"] + backlog.round(), 1, check="1.8 weeks")
    evidence.column("6", six["actual_with_backlog"].iloc[-13:], report.corrected("1")["actual"], 0, check="Table 1")


def _check_balances(evidence: Evidence, report: Tables) -> None:
    seven, eight, nine, yearly, monthly = (report.corrected(name) for name in ("7", "8", "9", "D-3", "D-4"))
    june_1977, june_1978 = yearly["with_contract_beds"].iloc[-2:]
    for name, table, opening in (
        ("7", seven, june_1977),
        ("9", nine, june_1978),
        ("D-3", yearly, None),
        ("D-4", monthly, june_1978),
    ):
        balance = table["population"].shift(1, fill_value=int(opening or 0)) + table["admissions"] - table["losses"]
        evidence.column(name, table["population"].iloc[int(opening is None) :], balance, 0, check="balance")
    evidence.column("7", seven["net_gain"], seven["admissions"] - seven["losses"], 0)
    evidence.cell(
        "7", "1977-78", "admissions: Table D-3", seven["admissions"].iloc[0], yearly["admissions"].iloc[-1], 0
    )
    for column in ("admissions", "losses"):
        totals = pd.Series(monthly[column].to_numpy().reshape(5, 12).sum(axis=1), seven.index[1:])
        evidence.column("7", seven[column].iloc[1:], totals, 0, check="Table D-4")
        evidence.column("9", nine[column].iloc[:5], totals.rename(index=_closing_june), 0, check="Table D-4")
    evidence.column("8", eight["population"], monthly["population"], 0, check="Table D-4")


def _check_regression(evidence: Evidence, report: Tables) -> None:
    """A calendar year's predictors go with the fiscal year that starts in it."""
    equation, nine = report.corrected("equation")["value"], report.corrected("9")
    table = report.corrected("D-1").div(1000).join(report.corrected("D-2")).fillna(LATER_UNEMPLOYMENT)
    predicted = table @ equation[table.columns] + equation["intercept"]
    evidence.column(
        "9", nine["admissions"], predicted.round().rename(index=lambda year: f"{year + 1}-06"), 1, check="equation"
    )
    past = table.loc[1961:1977]
    fit = fit_regression(
        report.corrected("D-3")["admissions"].to_numpy(float)[1:],
        {name: past[name].to_numpy() for name in past.columns},
    )
    refit = {**fit.equation.coefficients, "intercept": fit.equation.intercept}
    for term, value in refit.items():
        evidence.cell("equation", term, "value: refitted", equation[term], value, round(abs(equation[term]) * 0.002, 4))
    correlations = {f"correlation with {name}": value for name, value in fit.correlations.items()}
    for term, value in (correlations | {"multiple correlation": fit.r_squared**0.5}).items():
        evidence.cell("equation", term, "value", equation[term], value, 0.005)


def unfitted(report: Tables, monthly: pd.DataFrame, annual: pd.DataFrame, past: pd.DataFrame) -> Evidence:
    """The model on the published inputs alone. Frames are indexed by month."""
    evidence, nine = Evidence(MODEL, "unfitted run", report.errata()), report.corrected("9")
    evidence.column("6", report.corrected("6")["projected"], past["projected"], 0.04, relative=True, known_miss=0.13)
    evidence.column("8", report.corrected("8")["population"], monthly["population"], 0.04, relative=True)
    evidence.column("9", nine["admissions"], annual["admissions"], 1)
    evidence.column("9", nine["population"], annual["population"], 0.04, relative=True)
    return evidence


def reconstruction(report: Tables, curves: Sequence[Floats], monthly: pd.DataFrame, yearly: pd.DataFrame) -> Evidence:
    """Tapes fitted to the tables, run through both programs. The frames are TAPE4's, indexed by month."""
    evidence = Evidence(MODEL, "reconstruction (fitted)", report.errata())
    for number, curve in zip(CLASSES, curves, strict=True):
        evidence.column(
            f"C-{number}",
            report.corrected(f"C-{number}")["probability"],
            pd.Series(curve, np.arange(len(curve)) + 1),
            0.001,
        )
    names = {"releases_with_beds": "losses", "population_with_beds": "population"}
    months, years = (frame.drop(columns="population").rename(columns=names) for frame in (monthly, yearly))
    names = {
        "population": "projected",
        "actual_with_beds": "actual",
        "over_with_beds": "over",
        "population_with_backlog": "projected_with_backlog",
    }
    # Table 7 opens with the actual year 1977-78, so its populations are actual wherever one is known.
    seven = years.assign(population=months["actual_with_beds"].combine_first(years["population"]))
    seven["net_gain"] = seven["population"].reindex(years.index).diff()
    seven["losses"] = seven["admissions"] - seven["net_gain"]
    seven.index = pd.Index([f"{int(month[:4]) - 1}-{month[2:4]}" for month in seven.index])
    for name, computed in (
        ("6", months.rename(columns=names)),
        ("7", seven),
        ("8", months),
        ("9", years),
        ("D-4", months),
    ):
        table = report.corrected(name)
        for column in table.columns:
            evidence.column(name, table[column], computed[column], RECONSTRUCTION_TOLERANCE)
    return evidence


def outcome(report: Tables, observed: "pd.Series[float]") -> Evidence:
    """The 1978 forecast for each December, against the count that followed. Nothing can pass or fail."""
    evidence = Evidence(MODEL, "forecast against outcome")
    december, june = report.corrected("8")["population"], report.corrected("9")["population"]
    for year, actual in observed.items():
        around = [june[month] for month in (f"{year}-06", f"{int(str(year)) + 1}-06") if month in june]
        between_junes = float(np.mean(around)) if around else np.nan
        forecast = float(december[f"{year}-12"]) if f"{year}-12" in december else between_junes
        note = f"The forecast was {forecast / actual - 1:+.0%} off the year-end count (Bureau of Justice Statistics)."
        evidence.cell("8 and 9", year, "population: forecast, then observed", forecast, actual, None, note)
    return evidence
