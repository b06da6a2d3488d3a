"""A lever in a sentence, for the fiscal note."""

from collections.abc import Mapping
from typing import Any

from slam.months import month_in_words
from slam.policy.levers import Lever

_SCOPES = {
    "new_admissions": " It reaches new admissions only.",
    "remaining_time": " It reaches new admissions, and the remaining time of those inside.",
    "whole_term": " It reaches new admissions, and the whole term of those inside.",
}


def _filter(where: Mapping[str, Any]) -> str:
    def shown(wanted: Any) -> str:
        if isinstance(wanted, Mapping):
            return " and ".join(f"at {'least' if edge == 'min' else 'most'} {value}" for edge, value in wanted.items())
        return " or ".join(map(str, wanted)) if isinstance(wanted, list | tuple) else str(wanted)

    return " and ".join(f"{name.replace('_', ' ')} is {shown(wanted)}" for name, wanted in where.items())


def _action(lever: Lever) -> str:
    match lever.kind:
        case "admissions":
            return f"Admissions change by {lever.change if lever.percent is not None else f'{lever.change:+,g} a year'}"
        case "time_served":
            return f"Time served changes by {lever.change}"
        case "minimum":
            return f"The mandatory minimum becomes {lever.years:g} years" if lever.years else "Mandatory minimums end"
        case "sentence_cap":
            return f"Sentences are capped at {lever.years:g} years"
        case "truth_in_sentencing":
            return f"At least {lever.serve:.0%} of the sentence is served"
        case "gain_time":
            return f"Gain time goes from {lever.current_days_per_month:g} to {lever.days_per_month:g} days a month"
        case "release":
            who = "People" if lever.people is None else f"The {lever.people:,g} people soonest due"
            return f"{who} are released once" + (
                f", if due within {lever.within_months} months" if lever.within_months else ""
            )
    return "Releases are delayed: " + ", ".join(
        f"{share:.0%} by {lag} months" for lag, share in enumerate(lever.shares) if lag
    )


def lever_in_words(lever: Lever, first: int) -> str:
    parts = [_action(lever)]
    parts += [f"where {_filter(lever.where)}"] * bool(lever.where)
    parts += [f"for {100 * lever.share:g}% of them"] * (lever.share < 1)
    parts += [f"with a floor of {lever.floor}"] * bool(lever.floor)
    parts.append(
        f"from {month_in_words(lever.from_ or first)}" + (f" to {month_in_words(lever.until)}" if lever.until else "")
    )
    parts += [f"phased in over {lever.phase_in} months"] * bool(lever.phase_in)
    text = ", ".join(parts) + "."
    if lever.return_share:
        group = f", serving the stays of those whose {_filter(lever.return_to)}" if lever.return_to else ""
        text += (
            f" Of those diverted, {lever.return_share:.0%} are admitted {lever.return_after_months} months "
            f"later{group}."
        )
    return text + ("" if lever.kind in ("admissions", "release", "delay") else _SCOPES[lever.applies_to])


def dollars(amount: float) -> str:
    size = abs(amount)
    return (
        f"${size / 1e9:,.2f} billion"
        if size >= 1e9
        else f"${size / 1e6:,.1f} million"
        if size >= 1e6
        else f"${size:,.0f}"
    )
