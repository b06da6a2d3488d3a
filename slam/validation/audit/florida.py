"""The audit of Florida's 1978 report.

It keeps four kinds of evidence separate, because they support different claims: the report's own arithmetic, a run on
the published inputs, a run on reconstructed input tapes, and the forecast compared with what happened.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.slam2.florida import BACKLOG_WEEKS
from slam.slam2.regression import fit_regression
from slam.validation.audit.cells import Evidence, Tables

MODEL = "SLAM II"
LATER_UNEMPLOYMENT = 7.0  # The unemployment rate, in percent, for the years after Table D-2 ends.
RECONSTRUCTION_TOLERANCE = 5  # In people.
CLASSES = range(1, 15)


def _closing_june(fiscal_year: str) -> str:
    """Convert a fiscal year such as "1978-79" to its last month, "1979-06"."""
    return f"{int(fiscal_year[:4]) + 1}-06"


def arithmetic(report: Tables) -> Evidence:
    """Check the report's sums, balances and formulas against its own tables, without running the model."""
    evidence = Evidence(MODEL, "own arithmetic", report.errata())
    _check_phase_one(evidence, report)
    _check_table_four(evidence, report)
    _check_table_six(evidence, report)
    _check_balances(evidence, report)
    for number, mean in report.corrected("C-means")["mean_months"].items():
        total = report.corrected(f"C-{number}")["probability"].sum()
        evidence.cell("C-means", number, "mean_months: the curve's sum", mean, total, 0.06)
    _check_regression(evidence, report)
    return evidence


def _check_phase_one(evidence: Evidence, report: Tables) -> None:
    """Check Tables 1 to 3, which compare Phase I's projected population, admissions and releases with actual counts."""
    population, admissions, releases = report.corrected("1"), report.corrected("2"), report.corrected("3")
    evidence.column("1", population["over"], population["projected"] - population["actual"], 0)
    evidence.column("1", population["over_less_116"].dropna(), population["over"] - 116, 0)
    for column in ("projected", "actual"):
        net_gain = (admissions[column] - releases[column]).drop("total")
        balance = population[column].iloc[0] + net_gain.cumsum()
        evidence.column("1", population[column].iloc[1:], balance, 0, check="Tables 2 and 3")
    for name, table in (("2", admissions), ("3", releases)):
        months = table.drop("total")
        evidence.column(name, months["over"], months["projected"] - months["actual"], 0)
        evidence.column(name, months["cumulative_over"], months["over"].cumsum(), 0)
        for column in ("projected", "actual"):
            evidence.cell(name, "total", column, table[column]["total"], months[column].sum(), 0)


def _check_table_four(evidence: Evidence, report: Tables) -> None:
    """Check Table 4, which gives the errors of earlier projections, against the counts in Table D-3."""
    projections, counts = report.corrected("4"), report.corrected("D-3")
    with_backlog = counts["with_backlog"]
    without_backlog = counts["with_contract_beds"].fillna(counts["population"])
    for key, row in zip(projections.index, projections.to_dict("records"), strict=True):
        year = str(key)[:7]
        if row["method"] == "actual":
            evidence.cell("4", key, "population: Table D-3", row["population"], with_backlog[year], 0)
        elif not np.isnan(row["percent_error"]):
            # The first two projections exclude the backlog, so they are compared with counts that also exclude it.
            actual = without_backlog if row["published"] in ("1973-10-02", "attachment B") else with_backlog
            percent_error = 100 * (row["population"] / actual[year] - 1)
            evidence.cell("4", key, "percent_error", row["percent_error"], percent_error, 0.1)


def _check_table_six(evidence: Evidence, report: Tables) -> None:
    """Check Table 6, which compares projected and actual monthly populations, and the text's summary of it."""
    table = report.corrected("6")
    for suffix in ("", "_with_backlog"):
        evidence.column("6", table[f"over{suffix}"], table[f"projected{suffix}"] - table[f"actual{suffix}"], 0)
    text, over = report.corrected("text")["value"], table["over_with_backlog"]
    for side, errors in (("over", over[over > 0]), ("under", -over[over < 0])):
        evidence.cell("text", f"months {side}", "value: Table 6", text[f"months {side}"], len(errors), 0)
        evidence.cell("text", f"mean {side}", "value: Table 6", text[f"mean {side}"], errors.mean(), 1)
    annual_admissions = report.corrected("D-3")["admissions"].iloc[-5:].to_numpy()
    backlog = np.repeat(annual_admissions * BACKLOG_WEEKS / 52, 12)
    evidence.column("6", table["projected_with_backlog"], table["projected"] + backlog.round(), 1, check="1.8 weeks")
    evidence.column("6", table["actual_with_backlog"].iloc[-13:], report.corrected("1")["actual"], 0, check="Table 1")


def _check_balances(evidence: Evidence, report: Tables) -> None:
    """Check that each population is the previous one plus admissions minus losses, and that the tables agree."""
    table_7, table_8, table_9 = report.corrected("7"), report.corrected("8"), report.corrected("9")
    past_years, forecast_months = report.corrected("D-3"), report.corrected("D-4")
    june_1977, june_1978 = past_years["with_contract_beds"].iloc[-2:]
    for name, table, opening in (
        ("7", table_7, june_1977),
        ("9", table_9, june_1978),
        ("D-3", past_years, None),
        ("D-4", forecast_months, june_1978),
    ):
        balance = table["population"].shift(1, fill_value=int(opening or 0)) + table["admissions"] - table["losses"]
        # The first row cannot be checked without an opening population.
        published = table["population"].iloc[1:] if opening is None else table["population"]
        evidence.column(name, published, balance, 0, check="balance")
    evidence.column("7", table_7["net_gain"], table_7["admissions"] - table_7["losses"], 0)
    admissions_1977 = past_years["admissions"].iloc[-1]
    evidence.cell("7", "1977-78", "admissions: Table D-3", table_7["admissions"].iloc[0], admissions_1977, 0)
    for column in ("admissions", "losses"):
        totals = pd.Series(forecast_months[column].to_numpy().reshape(5, 12).sum(axis=1), table_7.index[1:])
        evidence.column("7", table_7[column].iloc[1:], totals, 0, check="Table D-4")
        evidence.column("9", table_9[column].iloc[:5], totals.rename(index=_closing_june), 0, check="Table D-4")
    evidence.column("8", table_8["population"], forecast_months["population"], 0, check="Table D-4")


def _check_regression(evidence: Evidence, report: Tables) -> None:
    """Check that the admissions equation reproduces Table 9, and that refitting it gives the published coefficients.

    A calendar year's predictors are paired with the fiscal year that starts in that year.
    """
    equation = report.corrected("equation")["value"]
    predictors = report.corrected("D-1").div(1000).join(report.corrected("D-2")).fillna(LATER_UNEMPLOYMENT)
    predicted = predictors @ equation[predictors.columns] + equation["intercept"]
    by_closing_june = predicted.round().rename(index=lambda year: f"{year + 1}-06")
    evidence.column("9", report.corrected("9")["admissions"], by_closing_june, 1, check="equation")

    past = predictors.loc[1961:1977]
    fit = fit_regression(
        report.corrected("D-3")["admissions"].to_numpy(float)[1:],
        {name: past[name].to_numpy() for name in past.columns},
    )
    coefficients = {**fit.equation.coefficients, "intercept": fit.equation.intercept}
    for term, value in coefficients.items():
        tolerance = round(abs(equation[term]) * 0.002, 4)
        evidence.cell("equation", term, "value: refitted", equation[term], value, tolerance)
    correlations = {f"correlation with {name}": value for name, value in fit.correlations.items()}
    correlations["multiple correlation"] = fit.r_squared**0.5
    for term, value in correlations.items():
        evidence.cell("equation", term, "value", equation[term], value, 0.005)


def unfitted(report: Tables, monthly: pd.DataFrame, annual: pd.DataFrame, past: pd.DataFrame) -> Evidence:
    """Compare Tables 6, 8 and 9 with a run that uses only the published inputs.

    `monthly` and `annual` are the run's forecast, and `past` is its projection of the months in Table 6. All three are
    indexed by month.
    """
    evidence = Evidence(MODEL, "unfitted run", report.errata())
    table_6, table_8, table_9 = report.corrected("6"), report.corrected("8"), report.corrected("9")
    evidence.column("6", table_6["projected"], past["projected"], 0.04, relative=True, known_miss=0.13)
    evidence.column("8", table_8["population"], monthly["population"], 0.04, relative=True)
    evidence.column("9", table_9["admissions"], annual["admissions"], 1)
    evidence.column("9", table_9["population"], annual["population"], 0.04, relative=True)
    return evidence


def reconstruction(report: Tables, curves: Sequence[Floats], monthly: pd.DataFrame, yearly: pd.DataFrame) -> Evidence:
    """Compare the report's tables with a run of both programs on input tapes that were fitted to those tables.

    `curves` has PRBFCT's survival curve for each sentence class. `monthly` and `yearly` are SLAM II's printout (TAPE4),
    indexed by month.
    """
    evidence = Evidence(MODEL, "reconstruction (fitted)", report.errata())
    for number, curve in zip(CLASSES, curves, strict=True):
        by_month_of_stay = pd.Series(curve, np.arange(len(curve)) + 1)
        evidence.column(f"C-{number}", report.corrected(f"C-{number}")["probability"], by_month_of_stay, 0.001)

    # The report's populations and losses include contract beds.
    report_names = {"releases_with_beds": "losses", "population_with_beds": "population"}
    months = monthly.drop(columns="population").rename(columns=report_names)
    years = yearly.drop(columns="population").rename(columns=report_names)
    table_6_names = {
        "population": "projected",
        "actual_with_beds": "actual",
        "over_with_beds": "over",
        "population_with_backlog": "projected_with_backlog",
    }
    computed_tables = {
        "6": months.rename(columns=table_6_names),
        "7": _as_table_seven(months, years),
        "8": months,
        "9": years,
        "D-4": months,
    }
    for name, computed in computed_tables.items():
        table = report.corrected(name)
        for column in table.columns:
            evidence.column(name, table[column], computed[column], RECONSTRUCTION_TOLERANCE)
    return evidence


def _as_table_seven(months: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    """Arrange the printout like Table 7, which is indexed by fiscal year and opens with the actual year 1977-78."""
    table = years.assign(population=months["actual_with_beds"].combine_first(years["population"]))
    table["net_gain"] = table["population"].diff()
    table["losses"] = table["admissions"] - table["net_gain"]
    table.index = pd.Index([f"{int(month[:4]) - 1}-{month[2:4]}" for month in table.index])
    return table


def outcome(report: Tables, observed: "pd.Series[float]") -> Evidence:
    """Report the 1978 forecast for each December beside the `observed` count, which is indexed by year.

    Beyond the monthly forecast of Table 8, December is the mean of the adjacent Junes in Table 9. These figures can
    neither pass nor fail.
    """
    evidence = Evidence(MODEL, "forecast against outcome")
    monthly, annual = report.corrected("8")["population"], report.corrected("9")["population"]
    for year, actual in observed.items():
        if f"{year}-12" in monthly:
            forecast = float(monthly[f"{year}-12"])
        else:
            junes = [annual[month] for month in (f"{year}-06", f"{int(str(year)) + 1}-06") if month in annual]
            forecast = float(np.mean(junes)) if junes else np.nan
        note = f"The forecast was {forecast / actual - 1:+.0%} off the year-end count (Bureau of Justice Statistics)."
        evidence.cell("8 and 9", year, "population: forecast, then observed", forecast, actual, None, note)
    return evidence
