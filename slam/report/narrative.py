"""A projection in words: its headline, its assumptions and its checks."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from slam.forecast.model import ModelRun
from slam.months import NAMES, month_in_words, month_label, month_number
from slam.report.calibration_text import calibration_assumptions
from slam.settings import Settings

# A first year that moves further than these more likely shows a fault in the data than a trend. They are judgments.
LARGEST_POPULATION_MOVE, LARGEST_FLOW_MOVE = 0.1, 0.25  # shares of the last actual figure
CHANCE_SCORE = 3  # standard deviations of a Poisson count, so that a small system does not fail by chance


def change_in_words(before: float, after: float) -> str:
    if before == after:
        return "no change"
    share = f" ({abs(after / before - 1):.1%})" if before else ""
    return f"{'up' if after > before else 'down'} {abs(after - before):,.0f}{share}"


def outlook_in_words(opening: float, year: pd.Series, level: float) -> str:
    """Describe the change from the opening population to the end of a fiscal year, with the range if there is one."""
    within = f"; the {level:g}% range is {year['low']:,} to {year['high']:,}" if "low" in year else ""
    return change_in_words(opening, year["population"]) + within


def headline(as_of: int, opening: float, annual: pd.DataFrame, short_range_years: int, level: float) -> list[str]:
    sentences = [f"At the end of {month_in_words(as_of)} the population was {opening:,.0f}."]
    for position in sorted({0, min(short_range_years or 1, len(annual)) - 1, len(annual) - 1}):
        year = annual.iloc[position]
        sentences.append(
            f"By {month_in_words(month_number(year['month']))} it is projected to be {year['population']:,}, "
            f"{outlook_in_words(opening, year, level)}."
        )
    return sentences


def assumptions_frame(said: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame(said.items(), columns=["topic", "assumption"])


def assumptions(model_run: ModelRun, settings: Settings) -> dict[str, str]:
    options, ledger, adjustments = model_run.options, model_run.ledger, settings.adjustments
    said = {
        "Starting point": f"The people inside at the end of {month_in_words(model_run.expected.start)}.",
        "Admissions": model_run.admissions.in_words(settings.projection.months),
        "Time served": f"{model_run.curves.method}. Sentencing, parole and gain time are taken to stay as they were.",
    }
    said |= calibration_assumptions(model_run)
    first_month = NAMES[settings.projection.fiscal_year_start - 1]
    said["Fiscal year"] = f"It begins in {first_month}. Populations are counts at a month's end."
    if model_run.history.step > 1:
        said["Months"] = (
            f"The data come every {model_run.history.step} months. The months between are interpolated, and marked so."
        )
    if settings.data.by:
        said["Groups"] = (
            "Each has its own share of admissions, with any clear trend, and its own time served. They are scaled to "
            "the total."
            if model_run.has_flows
            else "Each follows its own trend. They are scaled to the total."
        )
    if model_run.cohorts.minimum.any():
        said["Mandatory minimums"] = "Nobody leaves before a mandatory minimum ends."
    if model_run.curves.permanent:
        said["Death sentences"] = "People sentenced to death never leave."
    if adjustments.status_factor != 1 or adjustments.admission_factors:
        factors = ", ".join(f"{factor:g}" for factor in adjustments.admission_factors) or "1"
        said["Factors"] = (
            f"The opening stock is scaled by {adjustments.status_factor:g}, and yearly admissions by {factors}."
        )
    if delay := options.delay:
        late = ", ".join(
            f"{share:.1%} by {lag} month{'s' if lag > 1 else ''}"
            for lag, share in enumerate(delay.shares)
            if lag and share
        )
        said["Delay of releases"] = f"From {month_in_words(delay.first)}, releases are delayed: {late or 'none'}."
    if shift := options.shift:
        said["Weekends and holidays"] = (
            f"From {month_in_words(shift.first)} to {month_in_words(shift.last)}, when a month opens on a day off, "
            f"{shift.share:.0%} of its releases happen in the month before."
        )
    if ledger.contract_beds.any():
        said["Contract jail beds"] = f"They are in the population, and settle at {ledger.contract_beds[-1]:,.0f}."
    if options.backlog_weeks:
        said["Jail backlog"] = (
            f"{options.backlog_weeks:g} weeks of admissions. It is shown apart, not in the population."
        )
    if ledger.zero_base_shift:
        said["Zero base"] = (
            f"The projection is moved by {ledger.zero_base_shift:+,.0f} to start from the last actual count."
        )
    return said


def checks_frame(start: int, opening: float, monthly: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    """Only what can fail. The flows always balance, since releases are what is left over."""
    counts = {name: monthly[name].to_numpy(np.float64) for name in ("admissions", "releases", "population")}
    negative = int(np.less(list(counts.values()), 0).any(axis=0).sum())
    faults = {"No count is negative": f"not so in {negative:,} months" if negative else ""}

    def compare(check: str, projected: float, actual: float, share: float) -> None:
        by_chance = CHANCE_SCORE * actual**0.5
        far = abs(projected - actual) > max(share * actual, by_chance)
        faults[check.format(f"{share:.0%}")] = f"{projected:,.0f} against {actual:,.0f}" if far else ""

    compare(
        "In its first year the population moves by under {}",
        counts["population"][:12][-1],
        opening,
        LARGEST_POPULATION_MOVE,
    )
    months = history["month"].to_numpy(str) if len(history) else np.zeros(0, str)
    in_last_year = months > month_label(start - 12)  # Labels sort as their months do.
    if len(monthly) >= 12 and not in_last_year.all() and month_label(start) in months:
        for flow in (flow for flow in ("admissions", "releases") if flow in history):
            projected, actual = counts[flow][:12].sum(), history[flow].to_numpy(np.float64)[in_last_year].sum()
            if not np.isnan(projected + actual):
                compare(
                    f"The first year's {flow} are within {{}} of the last actual year's",
                    projected,
                    actual,
                    LARGEST_FLOW_MOVE,
                )
    rows = [("Failed", f"{check}: {fault}") if fault else ("Passed", check) for check, fault in faults.items()]
    return pd.DataFrame(rows, columns=["result", "check"])
