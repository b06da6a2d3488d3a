"""A priced bill, in the sentences that a committee hears. Each function takes the bill's impact on every stage."""

from collections.abc import Sequence

import numpy as np

from slam.arrays import Floats
from slam.errors import counted
from slam.months import month_in_words
from slam.policy.money.fiscal_note import monthly_total
from slam.policy.money.impact import Impact, PaidItem
from slam.policy.money.prices import BUILDING, DAILY

NARROWEST_RANGE = 0.5  # people either way: less would round to no range
NOTABLE_PEAK = 1.1  # times the final effect, and a person more: a lower peak adds nothing to the sentence. A judgment
EVERYONE = "all payers together"


def sentences(impacts: Sequence[Impact]) -> list[str]:
    """People and dollars; then the arithmetic, if there is a price; and building."""
    main = impacts[0]
    people = _people(main) if len(impacts) == 1 else _people_by_stage(impacts)
    return list(filter(None, [f"{people} {_money(impacts)}".strip(), _arithmetic(impacts), _building(main)]))


def dollars(amount: float) -> str:
    """To three figures, without its sign."""
    size = float(f"{abs(amount):.3g}")
    for scale, word in ((1e9, "billion"), (1e6, "million")):
        if size >= scale:
            return f"${size / scale:,.{max(2 - int(np.log10(size / scale)), 0)}f} {word}"
    return f"${size:,.0f}"


def people_in_words(change: float) -> str:
    """With its sign. A fiscal note on a handful of people needs their fractions."""
    return f"{round(change, 1 if abs(change) < 9.95 else 0) + 0.0:+,.10g}"


def final_range(impact: Impact) -> str:
    """Empty if there is none, or it is too narrow to show in whole people."""
    final, width = impact.difference[-1], impact.width
    if width is not None and width[-1] >= NARROWEST_RANGE:
        return f"range {round(final - width[-1]):+,} to {round(final + width[-1]):+,}"
    return ""


def comes_in_waves(impact: Impact) -> bool:
    """Then the year's average is given, and not the count at its end."""
    return any(lever.comes_in_waves for lever in impact.bill.on_their_own)


def by_payer(impacts: Sequence[Impact]) -> dict[str, PaidItem]:
    """Of what has a price."""
    lines: dict[str, list[PaidItem]] = {}
    for line in (line for impact in impacts for line in impact.lines):
        lines.setdefault(line.payer.strip().casefold(), []).append(line)
    return {own[0].payer: total_of(own) for own in lines.values()}


def total_of(lines: Sequence[PaidItem]) -> PaidItem:
    recurring, one_time = (
        np.nansum([getattr(each, name) for each in lines], axis=0) for name in ("recurring", "one_time")
    )
    return PaidItem("", lines[0].payer, recurring, one_time)


def headline_year(impact: Impact, recurring: Floats) -> int:
    """A row. It is the same for every command, whether or not that runs on to a year's end."""
    baseline = impact.baseline
    if not baseline.highest_of:
        return baseline.last_year
    first = int(baseline.years.index[min(impact.paths.start, len(baseline.years.months) - 1)])
    first = min(first, baseline.last_year)
    return first + int(np.abs(recurring[first : min(first + baseline.highest_of, baseline.last_year + 1)]).argmax())


def years_compared(impact: Impact) -> int:
    """For `highest_of`: fewer than it asks for, if the horizon is too short."""
    baseline = impact.baseline
    first = int(baseline.years.index[min(impact.paths.start, len(baseline.years.months) - 1)])
    return max(min(baseline.highest_of or 0, baseline.last_year + 1 - first), 1)


def _people(impact: Impact) -> str:
    difference, years = impact.difference, impact.baseline.years
    final, peak = difference[-1], difference[np.abs(difference).argmax()]
    asides = [f"{people_in_words(peak)} at most"] if abs(peak) > NOTABLE_PEAK * abs(final) + 1 else []
    if within := final_range(impact):
        asides.append(f"{impact.baseline.level:g}% {within}")
    if comes_in_waves(impact):
        row = impact.baseline.last_year
        beds = people_in_words(impact.note["beds"][row])
        return f"{impact.name}: in {years.labels[row]} the average daily population changes by {beds}."
    aside = f" ({'; '.join(asides)})" if asides else ""
    when = month_in_words(int(years.months[-1]))
    return f"{impact.name}: by {when} the population changes by {people_in_words(final)}{aside}."


def _people_by_stage(impacts: Sequence[Impact]) -> str:
    changes, row = [], impacts[0].baseline.last_year
    in_waves = comes_in_waves(impacts[0])
    for impact in impacts:
        final, caseload = impact.note["beds"][row] if in_waves else impact.difference[-1], impact.baseline.caseload
        asides = [within] if not in_waves and (within := final_range(impact)) else []
        asides += [f"{final / caseload:+,.1f} officers"] if caseload and round(final) else []
        changes.append(
            f"{impact.baseline.stage} {people_in_words(final)}" + (f" ({'; '.join(asides)})" if asides else "")
        )
    years = impacts[0].baseline.years
    when = f"in {years.labels[row]} the average" if in_waves else f"by {month_in_words(int(years.months[-1]))} the"
    return f"{impacts[0].name}: {when} populations change: {', '.join(changes)}."


def _costs_or_saves(amount: float) -> str:
    return f"{'saves' if amount < 0 else 'costs'} {dollars(amount)}" if round(amount) else "costs nothing"


def _money(impacts: Sequence[Impact]) -> str:
    main = impacts[0]
    if not main.baseline.costs.priced:
        return ""
    payers = {name: line for name, line in by_payer(impacts).items() if line.recurring.any() or line.one_time.any()}
    unpriced = [each.baseline.stage for each in impacts if np.isnan(each.note["recurring_cost"]).any()]
    several = len(impacts) > 1 or bool(main.other_lines)
    if len(payers) > 1 and not unpriced:
        payers[EVERYONE] = total_of(list(payers.values()))

    def whose(payer: str) -> str:
        return f"for {'' if payer == EVERYONE else 'the '}{payer}, it" if several else "it"

    shown = slice(main.baseline.last_year + 1)
    recurring = [
        f"{whose(payer)} {_recurring(main, line.recurring)}" for payer, line in payers.items() if line.recurring.any()
    ]
    once = [
        f"{whose(payer)} {_costs_or_saves(cost)}"
        for payer, line in payers.items()
        if (cost := line.one_time[shown].sum())
    ]
    said = [f"Recurring: {'; '.join(recurring) or 'nothing'}."] if recurring or not unpriced else []
    if once:
        said.append(f"One-time: {'; '.join(once)}{'' if main.other_lines else ' in construction'}.")
    if unpriced:
        said.append(f"No cost a day is given for {' or '.join(unpriced)}, so that change is not priced.")
    if payers and any(each.baseline.costs.illustrative & {*DAILY, BUILDING} for each in impacts):
        said.append("These are at illustrative prices.")
    return " ".join(said)


def _recurring(impact: Impact, costs: Floats) -> str:
    row = headline_year(impact, costs)
    words = f"{_costs_or_saves(costs[row])} in {impact.baseline.years.labels[row]}"
    if impact.baseline.highest_of:
        return words + (
            f", the highest of its first {compared} years" if (compared := years_compared(impact)) > 1 else ""
        )
    total = costs[: row + 1].sum()
    return (
        f"{words}, and {dollars(total) if total * costs[row] > 0 else _costs_or_saves(total)} in all by then"
        if row
        else words
    )


def _arithmetic(impacts: Sequence[Impact]) -> str:
    """Of the main stage, in the year that the headline gives for its payer."""
    impact, first_payer = impacts[0], next(iter(by_payer(impacts).values()))
    costs, note, row = impact.baseline.costs, impact.note, headline_year(impact, first_payer.recurring)
    if not (costs.priced and costs.low_rate_key and note["beds"][row]):
        return ""
    rate, rented, days, index = (note[name][row] for name in ("rate", "contract_beds", "days", "price_index"))
    which = DAILY[costs.low_rate_key]
    if not np.isclose(rate, costs.low_rate * index):
        at_full = np.isclose(rate, costs.high_rate * index)
        which = (
            DAILY["cost_per_day"]
            if at_full
            else f"between the marginal and the full cost, for part of a {costs.unit:,g}-bed unit"
        )
    terms = [
        (note["beds"][row] - rented, rate, which),
        (rented, costs.contract_cost_per_day * index, DAILY["contract_cost_per_day"]),
    ]
    parts = [
        f"{abs(beds):,.2f} beds for {days:.0f} days at ${price:,.2f} a day ({why})"
        for beds, price, why in terms
        if round(beds, 6)
    ]
    words = f"In {impact.baseline.years.labels[row]}, the {impact.baseline.stage}'s figure is {', and '.join(parts)}"
    words += ", after inflation." if index != 1 else "."
    if not np.isnan(full := note["at_full_cost"][row]) and not np.isclose(rate, costs.cost_per_day * index):
        words += f" At the full cost, ${costs.cost_per_day * index:,.2f} a day, it would be {dollars(full)}."
    return words


def _building(impact: Impact) -> str:
    costs, years, note = impact.baseline.costs, impact.baseline.years, impact.note
    if "capacity" not in costs.given:
        return "No capacity is given, so no construction or contract beds are counted."
    row, beyond = impact.baseline.last_year, monthly_total(impact.paths, costs)["beyond"]
    beyond, said = beyond[: years.ends[row] + 1], []
    if (most := max(beyond.max(), note["beds_to_build"][row])) > 0:
        when = (
            f"from {years.labels[years.index[np.argmax(beyond > 0)]]}"
            if beyond.max() > 0
            else f"after {years.labels[row]}"
        )
        said.append(f"It needs up to {counted(np.ceil(round(most, 6)), 'bed')} beyond capacity, {when}.")
        if costs.priced and BUILDING not in costs.given:
            said.append("No price is given for building them, so that is not counted.")
    if avoided := round(note["beds_avoided"][row]):
        worth = f", worth {dollars(note['construction_avoided'][: row + 1].sum())}" if BUILDING in costs.given else ""
        said.append(
            f"By {years.labels[row]} it avoids building {counted(avoided, 'bed')}{worth}, which is not in its savings."
        )
    elif note["beds_put_off"][row] >= 1:
        said.append("It only puts off some building, which is not counted as a saving.")
    return " ".join(said) or "It does not change what has to be built."
