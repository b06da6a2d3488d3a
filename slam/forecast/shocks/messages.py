"""Shocks and sudden changes in words, using only figures that were observed.

For the latest shock, this also states what the forecast would be under its other interpretation.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from slam.arrays import Floats
from slam.forecast.history import SETTLING_MONTHS, History, Shock
from slam.forecast.shocks.recovery import recovery_weight
from slam.forecast.shocks.sudden_changes import recent_sudden_change
from slam.log import Log
from slam.months import month_in_words, month_label
from slam.settings import Settings, shock_months

REPORTED_MONTHS = 120  # Older shocks hardly touch a forecast.
COMPARED_MONTHS = 60  # how far ahead the two interpretations are compared
Interpretation = Literal["temporary", "lasting", "ordinary"]


@dataclass(frozen=True)
class Disruption:
    """A shock as the user is told of it, or a sudden change that the forecast has not treated as one."""

    shock: Shock
    interpretation: Interpretation
    description: str
    is_current: bool = False  # whether it is the latest, and its interpretation still bears on the forecast

    @property
    def alternative(self) -> Interpretation:
        if self.interpretation == "ordinary" and not self.shock.in_flows:
            return "lasting"  # A jump in the population alone is most often a change in who is counted.
        return "lasting" if self.interpretation == "temporary" else "temporary"

    @property
    def is_caveat(self) -> bool:
        """Whether it is a sudden recent change that the user has yet to interpret."""
        return self.interpretation == "ordinary"

    @property
    def caveat(self) -> str:
        return f"{self.description} If that was a one-time event, the forecast may be wrong to build on it."

    def reinterpreted(self, settings: Settings) -> Settings:
        """Return the settings that give it the alternative interpretation."""
        shock, marks = self.shock, dict(settings.projection.shocks)
        own_marks = [
            months
            for months in marks
            if months != "all" and shock.marked and shock.first - 12 < shock_months(months)[0] <= shock.last
        ]
        marks |= dict.fromkeys(own_marks or [month_label(shock.first)], self.alternative)
        return replace(settings, projection=replace(settings.projection, shocks=marks))


def disruptions_of(observed: History, without_laws: History, marks: Mapping[str, str]) -> list[Disruption]:
    """Return the history's shocks, and then any sudden recent change that no enacted law explains."""
    disruptions = [
        Disruption(shock, "lasting" if shock.lasting else "temporary", _describe(shock, observed))
        for shock in observed.shocks
    ]
    change = recent_sudden_change(without_laws)
    if change and not _is_dismissed(change.first, change.last, marks):
        return [*disruptions, Disruption(change, "ordinary", _describe(change, observed), is_current=True)]
    for place, disruption in reversed(list(enumerate(disruptions))):
        shock = disruption.shock
        if observed.last - shock.last < SETTLING_MONTHS or (shock.pandemic and recovery_weight(shock, observed.last)):
            disruptions[place] = replace(disruption, is_current=True)
            break
    return disruptions


def _is_dismissed(first: int, last: int, marks: Mapping[str, str]) -> bool:
    """Return whether the user has said that these months are ordinary."""
    dismissed = [months for months, interpretation in marks.items() if interpretation == "ordinary"]
    if "all" in dismissed:
        return True
    return any(first - 3 <= (end or start) and start <= last for start, end in map(shock_months, dismissed))


def _describe(shock: Shock, history: History) -> str:
    name = "The pandemic" if shock.pandemic else "The shock that you marked" if shock.marked else "A sudden change"
    first, last = month_in_words(shock.first), month_in_words(shock.last)
    when = f"in {first}" if first == last else f"from {first} to {last}"
    figures = [_flow_in_words(shock, history, flow) for flow in ("admissions", "releases") if flow in shock.series]
    figures = [figure for figure in (*figures, _population_in_words(shock, history)) if figure]
    return f"{name} {when}: {'; '.join(figures)}." if figures else f"{name} {when}."


def _flow_in_words(shock: Shock, history: History, flow: str) -> str:
    values, months, step = getattr(history, flow), history.months, history.step
    during = values[(months >= shock.first) & (months <= shock.last)].mean()
    before = values[months < shock.first][-12 // step :].mean()
    period = {1: "a month", 3: "a quarter", 12: "a year"}.get(step, f"every {step} months")
    digits = 1 if max(during, before) < 10 else 0  # Whole numbers would misstate so small a flow.
    return f"{flow} were {during:,.{digits}f} {period}, against {before:,.{digits}f} in the year before"


def _population_in_words(shock: Shock, history: History) -> str:
    counted, months = ~np.isnan(history.population), history.months
    before = history.population[counted & (months < shock.first)]
    during = history.population[counted & (months >= shock.first) & (months <= shock.last)]
    if not (len(before) and len(during)):
        return ""
    if shock.pandemic and during.min() < during[-1]:
        return f"the population went from {before[-1]:,.0f} to a low of {during.min():,.0f}"
    return f"the population went from {before[-1]:,.0f} to {during[-1]:,.0f}"


def report_disruptions(
    disruptions: list[Disruption], as_of: int, projected: Floats, alternative: Floats | None, log: Log
) -> None:
    """Log the recent ones. `alternative` is the population if the current one is interpreted the other way."""
    for disruption in disruptions:
        shock = disruption.shock
        if as_of - shock.last >= REPORTED_MONTHS:
            continue
        if disruption.interpretation == "ordinary":
            treatment = "The forecast learns from these months as from any others."
        else:
            treatment = f"It is treated as {disruption.interpretation}, and kept out of trends, seasons and curves."
        text = f"{disruption.description} {treatment}"
        if disruption.is_current and alternative is not None:
            months = min(len(projected), COMPARED_MONTHS)
            text += (
                f" If it is {disruption.alternative}, the population in {month_in_words(as_of + months)} would be "
                f"{alternative[months - 1]:,.0f}, not {projected[months - 1]:,.0f}."
            )
        if shock.marked:
            log.note(text)
        else:
            others = "=temporary or =lasting" if disruption.is_caveat else "=lasting or =ordinary"
            log.warn(text, f"To change that, give --shock {month_label(shock.first)}{others}.")
