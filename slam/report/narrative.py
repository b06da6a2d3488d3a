"""A projection in words: its headline, its assumptions and its checks."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from slam.forecast.outlook import Outlook
from slam.months import NAMES, month_in_words, month_number
from slam.settings import Settings


def change_in_words(before: float, after: float) -> str:
    if before == after:
        return "no change"
    share = f" ({abs(after / before - 1):.1%})" if before else ""
    return f"{'up' if after > before else 'down'} {abs(after - before):,.0f}{share}"


def headline(as_of: int, opening: float, annual: pd.DataFrame, short_range_years: int, level: float) -> list[str]:
    sentences = [f"At the end of {month_in_words(as_of)} the population was {opening:,.0f}."]
    for position in sorted({0, min(short_range_years or 1, len(annual)) - 1, len(annual) - 1}):
        year = annual.iloc[position]
        within = f"; the {level:g}% range is {year['low']:,} to {year['high']:,}" if "low" in year else ""
        sentences.append(
            f"By {month_in_words(month_number(year['month']))} it is projected to be {year['population']:,}, "
            f"{change_in_words(opening, year['population'])}{within}."
        )
    return sentences


def assumptions_frame(said: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame(said.items(), columns=["topic", "assumption"])


def assumptions(outlook: Outlook, settings: Settings) -> dict[str, str]:
    options, ledger, adjustments = outlook.options, outlook.ledger, settings.adjustments
    said = {
        "Starting point": f"The people inside at the end of {month_in_words(outlook.expected.start)}.",
        "Admissions": outlook.admissions.description,
        "Time served": f"{outlook.curves.method}. Sentencing, parole and gain time are taken to stay as they were.",
        "Fiscal year": (
            f"It begins in {NAMES[settings.projection.fiscal_year_start - 1]}. Populations are counts at a month's end."
        ),
    }
    if outlook.history.step > 1:
        said["Months"] = (
            f"The data come every {outlook.history.step} months. The months between are interpolated, and marked so."
        )
    if settings.data.by:
        said["Groups"] = (
            "Each keeps its recent share of admissions and has its own time served. They are scaled to the total."
            if outlook.has_flows
            else "Each follows its own trend. They are scaled to the total."
        )
    if outlook.cohorts.minimum.any():
        said["Mandatory minimums"] = "Nobody leaves before a mandatory minimum ends."
    if outlook.curves.permanent:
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


def check_rows(findings: dict[str, tuple[int, str]]) -> pd.DataFrame:
    """Each check, from how many things broke it."""
    rows = [
        ("Failed" if count else "Passed", check + (f": not so in {count:,} {unit}" if count else ""))
        for check, (count, unit) in findings.items()
    ]
    return pd.DataFrame(rows, columns=["result", "check"])


def flow_checks(
    opening: float, monthly: pd.DataFrame, annual: pd.DataFrame, groups: list[pd.DataFrame]
) -> dict[str, tuple[int, str]]:
    def unbalanced(frame: pd.DataFrame) -> int:
        growth = np.diff(frame["population"], prepend=opening)
        return int((abs(growth - frame["admissions"] + frame["releases"]) > 1e-6).sum())

    flows = ["admissions", "releases", "population"]
    negative = (monthly[flows] < 0).any(axis=1)
    adding = {}
    if groups:
        apart = np.abs(np.sum([group[flows] for group in groups], axis=0) - monthly[flows].to_numpy()) > 0
        adding["The groups add up to the total"] = (int(apart.any(axis=1).sum()), "months")
    if monthly["admissions"].isna().all():
        return adding | {"No count is negative": (int(negative.sum()), "months")}
    return adding | {
        "Each month's population is the last one's, plus admissions, less releases": (unbalanced(monthly), "months"),
        "Each fiscal year balances in the same way": (unbalanced(annual), "years"),
        "No count is negative": (int(negative.sum()), "months"),
    }
