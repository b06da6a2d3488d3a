"""A priced bill, in the sentences that a committee hears."""

import numpy as np

from slam.arrays import Floats
from slam.months import fiscal_year, fiscal_year_label, month_in_words
from slam.policy.money.budget import LASTING_MONTHS, Costs, FiscalYears

DAILY_PRICES = frozenset({"cost_per_day", "marginal_cost_per_day", "contract_cost_per_day"})
BUILDING_PRICE = "construction_cost_per_bed"
NARROWEST_RANGE = 0.5  # people either way: less would round to no range
NOTABLE_PEAK = 1.1  # times the final effect, and a person more: a lower peak adds nothing to the sentence. A judgment


def is_priced(costs: Costs) -> bool:
    return bool(costs.given & {*DAILY_PRICES, BUILDING_PRICE})


def final_range(difference: Floats, width: Floats | None) -> str:
    """Empty if there is none, or it is too narrow to show in whole people."""
    if width is not None and width[-1] >= NARROWEST_RANGE:
        return f"range {round(difference[-1] - width[-1]):+,} to {round(difference[-1] + width[-1]):+,}"
    return ""


def effect_in_words(name: str, difference: Floats, width: Floats | None, level: float, years: FiscalYears) -> str:
    final, peak = difference[-1], difference[np.abs(difference).argmax()]
    asides = [f"{peak:+,.0f} at most"] if abs(peak) > NOTABLE_PEAK * abs(final) + 1 else []
    if within := final_range(difference, width):
        asides.append(f"{level:g}% {within}")
    aside = f" ({'; '.join(asides)})" if asides else ""
    return f"{name}: by {month_in_words(int(years.months[-1]))} the population changes by {round(final):+,}{aside}."


def money_in_words(note: dict[str, Floats], years: FiscalYears, costs: Costs) -> str:
    """Only what rests on a price that was given."""
    clauses, used = [], set()
    if costs.given & DAILY_PRICES:
        recurring = note["recurring_cost"]
        clauses.append(f"Recurring: it {_costs_or_saves(recurring.sum())} in all")
        if (whole := np.flatnonzero(years.lengths == 12)).size > 1:
            last = recurring[whole[-1]]
            amount = dollars(last) if last * recurring.sum() >= 0 else _costs_or_saves(last)
            clauses[-1] += f", and {amount} in {years.labels[whole[-1]]}"
        used |= {"marginal_cost_per_day"}
        used |= {"cost_per_day", "unit_beds"} if note["units"].any() or note["new_beds_open"].any() else set()
        used |= {"contract_cost_per_day"} if note["contract_cost"].any() else set()
    if BUILDING_PRICE in costs.given and note["construction_cost"].any():
        clauses.append(f"One-time: it {_costs_or_saves(note['construction_cost'].sum())} in construction")
        used |= {BUILDING_PRICE, "unit_beds"}
    elif clauses:
        unpriced = "construction, which has no price given" if note["construction_cost"].any() else "nothing"
        clauses.append(f"One-time: {unpriced}")
    if used & costs.illustrative:
        clauses.append(
            "These are at illustrative prices" if used <= costs.illustrative else "Some prices are illustrative"
        )
    return " ".join(f"{clause}." for clause in clauses)


def _costs_or_saves(amount: float) -> str:
    return f"{'saves' if amount < 0 else 'costs'} {dollars(amount)}"


def building_in_words(monthly: dict[str, Floats], years: FiscalYears, costs: Costs) -> str:
    """`monthly` runs past the horizon, which shows whether a difference in building lasts."""
    horizon, lead = len(years.months), costs.lead_months
    gap = monthly["gap"][: horizon + LASTING_MONTHS]
    if not gap[:horizon].any():
        return "It does not change what has to be built."
    first = int(np.flatnonzero(gap)[0])
    most, passing = np.abs(gap[:horizon]).max(), not gap[first:].all()

    def year(month: int) -> str:
        return fiscal_year_label(fiscal_year(int(years.months[0]) + month, years.first_month), years.first_month)

    sooner, later = ("scenario", "baseline") if gap[first] > 0 else ("baseline", "scenario")
    caught_up = int(np.argmax(monthly[f"{later}_ordered"] >= monthly[f"{sooner}_ordered"][first]))
    if gap[first] < 0 and passing:
        counted = "" if (monthly["booked"][:horizon] < 0).any() else " That is not counted as a saving."
        return (
            f"Building of up to {most:,.0f} beds is put off, not avoided: the first order moves by "
            f"{max(caught_up - first, 1)} months, from {month_in_words(int(years.months[0]) + first)}.{counted}"
        )
    if gap[first] < 0:
        return f"It avoids building up to {most:,.0f} beds, the first of which would be ordered in {year(first)}."
    needs = f"It needs up to {most:,.0f} more beds than the baseline from {year(first + lead)}"
    if passing and caught_up > first:
        needs += f", by bringing building forward: the first order by {caught_up - first} months"
    if first == 0 and (monthly["scenario_contracted"] > monthly["baseline_contracted"])[:lead].any():
        return f"{needs}, the soonest that they can open. Decide now, and use contract beds meanwhile."
    return f"{needs}. With {lead} months to build, decide by {year(first)}."


def dollars(amount: float) -> str:
    """Without its sign."""
    size = abs(amount)
    if size >= 1e9:
        return f"${size / 1e9:,.2f} billion"
    return f"${size / 1e6:,.1f} million" if size >= 1e6 else f"${size:,.0f}"
