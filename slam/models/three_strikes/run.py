"""From a request to the life table's result."""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from slam.arrays import Floats, ratio
from slam.errors import InputError
from slam.io.files import FIXTURES
from slam.log import Log
from slam.models.three_strikes import life_table as model
from slam.models.three_strikes.keywords import THREE_STRIKES
from slam.models.three_strikes.life_table import AGES, Policy
from slam.models.three_strikes.reading import read_today
from slam.models.three_strikes.settings import Minimum, StrikesSettings
from slam.models.three_strikes.sheets import strikes_layout
from slam.report import frames
from slam.report.narrative import change_in_words
from slam.report.results import ModelResult
from slam.report.workings import ModelWorkings
from slam.runs.request import Data, Given, Request, make_request, run_file_keys, with_embedded_inputs

EMBEDDED = FIXTURES / "three_strikes_1998" / "run.toml"
ILLUSTRATIVE_COSTS = {"15": 30_000.0, "50": 60_000.0, "70": 90_000.0}
SPELLS = ("first_spell", "second_spell", "later_spells", "under_the_law")


def _request(data: Data, given: Given) -> Request[StrikesSettings]:
    """Shares may be bare percentages, and the minimum a number in text."""
    keywords = dict(given)
    if isinstance(minimum := given.get("minimum"), str):
        years = pd.to_numeric(minimum, errors="coerce")
        keywords["minimum"] = minimum.lower() if np.isnan(years) else float(years)
    for name in ("coverage", "deterrence"):
        text = str(given.get(name))
        if re.fullmatch(r"0?\.\d*[1-9]\d*", text):
            raise InputError(f"--{name} is in percent. Write {100 * float(text):g}, or {text}% if that is meant.")
        if given.get(name) is not None:
            keywords[name] = text.removesuffix("%") + "%"
    request = make_request("three-strikes", StrikesSettings, data, EMBEDDED, keywords, run_file_keys(THREE_STRIKES))
    has_input = request.tables or request.settings.rates.file
    return request if has_input else with_embedded_inputs(request, EMBEDDED, "rates")


def run(data: Data, given: Given) -> ModelResult:
    request = _request(data, given)
    settings = request.settings
    law, grid, steps = settings.policy, settings.grid, settings.rates.steps_a_year
    if settings.data.by:
        raise InputError("The life table has no groups. Drop `by`, and give each group's records apart.")
    today = read_today(request.tables, settings, request.log)
    laws: list[tuple[Minimum, float, float]] = [(0, 0, 0), *product(grid.minimums, grid.coverages, grid.deterrences)]
    policy = Policy(_years(law.minimum), law.coverage, law.deterrence, law.deters == "all")
    policies = [
        Policy(_years(term), covered / 100, deterred / 100, policy.deters_all) for term, covered, deterred in laws
    ]
    steady = model.steady_states(today.rates, [*policies, policy], steps)
    counted = settings.rates.oldest_counted >= AGES
    radix = _radix(float(steady.by_age[0] @ counted), settings, today.actual)
    costs, course = _costs(settings), model.path(today.rates, policy, law.years, steps)

    def summary(by_spell: Floats) -> pd.DataFrame:
        people = radix * by_spell * counted[:, None]
        columns = {"total": people.sum(axis=(1, 2))} | {
            f"aged_{age}_plus": people[:, age <= AGES].sum(axis=(1, 2)) for age in (50, 60, 70)
        }
        columns |= dict(zip(SPELLS, people.sum(axis=1).T, strict=True)) | {"yearly_cost": people.sum(axis=2) @ costs}
        if not counted.all():
            columns["older_not_counted"] = radix * by_spell[:, ~counted].sum(axis=(1, 2))
        return pd.DataFrame({name: frames.whole(values) for name, values in columns.items()})

    table = summary(np.concatenate([course, steady.by_spell[-1:]]))
    table.insert(0, "year", pd.Series([*range(law.years + 1), "steady state"], dtype=object))
    named = pd.DataFrame(
        [(term if term == "life" else f"{term:g}", *rest) for term, *rest in laws],
        columns=["minimum", "coverage", "deterrence"],
    )
    grid_table = named.join(summary(steady.by_spell[:-1]).drop(columns=list(SPELLS)))
    headline = _headline(table, settings, request.log)
    said = _assumptions(settings, radix)
    compared = {"the new steady state": steady.by_spell[-1]} | (
        {} if today.actual is None else {"today's prisoners": today.actual}
    )
    scaled = model.Prisoners(radix * steady.by_spell, radix * steady.admissions, radix * steady.releases)
    tables, charts = strikes_layout(
        table,
        grid_table,
        _dissimilarity(steady.by_spell[0], compared),
        scaled,
        radix * course,
        today.rates,
        today.actual,
    )
    return ModelResult(**request.story(headline, said), table=table, _workings=ModelWorkings(tables, charts))


def _headline(table: pd.DataFrame, settings: StrikesSettings, log: Log) -> list[str]:
    law = settings.policy
    now, then = table.iloc[0], table.iloc[-1]
    term = "life" if law.minimum == "life" else f"a {law.minimum:g}-year term"
    rule = f"{term} for {100 * law.coverage:g}% of third strikes and {100 * law.deterrence:g}% deterrence"
    rule = rule if law.minimum and law.coverage else "no law"
    prices = "" if settings.cost_by_age else ", at illustrative prices"
    headline = [
        f"With {rule}, the population settles at {then['total']:,}, {change_in_words(now['total'], then['total'])}.",
        f"Those aged 60 and over go from {now['aged_60_plus']:,} to {then['aged_60_plus']:,}, and yearly cost "
        "changes by "
        f"{then['yearly_cost'] / max(now['yearly_cost'], 1) - 1:+.0%}{prices}.",
    ]
    if "older_not_counted" in table:
        everyone = [row["total"] + row["older_not_counted"] for row in (now, then)]
        headline.append(
            f"These counts stop at age {settings.rates.oldest_counted}. With older prisoners the population is "
            f"{everyone[1]:,}, {change_in_words(*everyone)}."
        )
    if then["total"] < now["total"] and not law.deterrence:
        log.warn(
            "Everyone under the law leaves when the minimum ends, so a minimum shorter than today's stays lowers "
            "the population."
        )
    return headline


def _assumptions(settings: StrikesSettings, radix: float) -> dict[str, str]:
    deterred = "all former prisoners" if settings.policy.deters == "all" else "those with two or more spells"
    prices = settings.cost_by_age or ILLUSTRATIVE_COSTS
    costs = ", ".join(f"${cost:,.0f} a year from age {age}" for age, cost in prices.items())
    return {
        "Baseline": f"The steady state of today's rates, with {radix:,.0f} people turning 15 each year.",
        "The law": "It reaches new third and later admissions, who leave exactly when the minimum ends.",
        "Deterrence": f"It lowers the reentry of {deterred}.",
        "Costs": f"{costs}." if settings.cost_by_age else f"Illustrative: {costs}.",
    }


def _years(minimum: Minimum) -> float:
    return model.LIFE if minimum == "life" else minimum


def _radix(prisoners: float, settings: StrikesSettings, actual: Floats | None) -> float:
    if not prisoners > 0:
        raise InputError("At these rates nobody goes to prison. Check first_entry.")
    population = settings.rates.population or (
        None if settings.rates.cohort_size or actual is None else float(actual.sum())
    )
    if radix := population / prisoners if population else settings.rates.cohort_size:
        return radix
    raise InputError("The rates need a scale. Give today's prison population with --population.")


def _costs(settings: StrikesSettings) -> Floats:
    given = settings.cost_by_age or ILLUSTRATIVE_COSTS
    if not all(age.isdecimal() and age.isascii() for age in given):
        raise InputError("The keys of cost_by_age must be ages, as in { 15 = 30000, 50 = 60000 }.")
    ages, costs = np.transpose(sorted((int(age), cost) for age, cost in given.items()))
    by_age: Floats = costs[np.searchsorted(ages[1:], AGES, side="right")]
    return by_age


def _dissimilarity(baseline: Floats, others: dict[str, Floats]) -> pd.DataFrame:
    """Over five-year age groups up to 75 and over, three spells, and both."""

    def grouped(people: Floats) -> Floats:
        spells = np.column_stack([people[:, :2], people[:, 2:].sum(axis=1)])
        return ratio(np.add.reduceat(spells, np.arange(0, 61, 5)), spells.sum())

    axes: Sequence[tuple[int, ...]] = ((1,), (0,), ())  # to sum over
    rows = [
        (name, *(model.dissimilarity(grouped(baseline).sum(axis), grouped(other).sum(axis)) for axis in axes))
        for name, other in others.items()
        if other.any()
    ]
    return pd.DataFrame(rows, columns=["baseline_against", "by_age", "by_spell", "by_age_and_spell"])
