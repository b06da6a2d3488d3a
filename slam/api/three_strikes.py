"""`three_strikes`."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any, Unpack

import numpy as np
import pandas as pd

from slam.api.options import DATA_KEYS, Data, ReadOptions, borrow_inputs, make_request
from slam.arrays import Floats, ratio
from slam.errors import InputError
from slam.io.files import FIXTURES
from slam.io.three_strikes import read_today
from slam.models.three_strikes import life_table as model
from slam.models.three_strikes.life_table import AGES, Policy
from slam.models.three_strikes.settings import Minimum, StrikesSettings
from slam.report import frames
from slam.report.narrative import change_in_words
from slam.report.results import ModelResult
from slam.report.strikes_charts import strikes_layout

EMBEDDED = FIXTURES / "three_strikes_1998" / "run.toml"
KEYS = (
    DATA_KEYS
    | {name: ("policy", name) for name in ("minimum", "coverage", "deterrence", "deters", "years")}
    | {"population": ("rates", "population")}
)
ILLUSTRATIVE_COSTS = {"15": 30_000.0, "50": 60_000.0, "70": 90_000.0}
SPELLS = ("first_spell", "second_spell", "later_spells", "under_the_law")


def three_strikes(
    data: Data = None,
    *,
    minimum: float | str | None = None,
    coverage: float | str | None = None,
    deterrence: float | str | None = None,
    deters: str | None = None,
    years: int | None = None,
    population: float | None = None,
    **options: Unpack[ReadOptions],
) -> ModelResult:
    """A prison's size and age under a three-strikes law, year by year and in its steady state (the last row).

    `data` is a run file, a table of rates, or linked records; with none, Florida in 1993. Shares are in percent.
    """
    if isinstance(minimum, str):
        minimum = minimum.lower() if np.isnan(number := pd.to_numeric(minimum, errors="coerce")) else float(number)
    for name, value in (("coverage", coverage), ("deterrence", deterrence)):
        if re.fullmatch(r"0?\.\d*[1-9]\d*", str(value)):
            raise InputError(
                f"--{name} is in percent. Write {100 * float(value or 0):g}, or {value}% if that is meant."
            )
    shares = {
        name: None if value is None else f"{value}".removesuffix("%") + "%"
        for name, value in (("coverage", coverage), ("deterrence", deterrence))
    }
    given = {**options, **shares, "minimum": minimum, "deters": deters, "years": years, "population": population}
    request = make_request("three-strikes", StrikesSettings, data, EMBEDDED, given, KEYS)
    if not (request.tables or request.settings.rates.file):
        borrow_inputs(request, EMBEDDED, "rates")
    settings, law, grid, steps = (
        request.settings,
        request.settings.policy,
        request.settings.grid,
        request.settings.rates.steps_a_year,
    )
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
    if not counted.all():
        everyone = [row["total"] + row["older_not_counted"] for row in (now, then)]
        headline.append(
            f"These counts stop at age {settings.rates.oldest_counted}. With older prisoners the population is "
            f"{everyone[1]:,}, {change_in_words(*everyone)}."
        )
    if then["total"] < now["total"] and not law.deterrence:
        request.log.warn(
            "Everyone under the law leaves when the minimum ends, so a minimum shorter than today's stays lowers "
            "the population."
        )
    said = {
        "Baseline": f"The steady state of today's rates, with {radix:,.0f} people turning 15 each year.",
        "The law": "It reaches new third and later admissions, who leave exactly when the minimum ends.",
        "Deterrence": "It lowers the reentry of "
        + ("all former prisoners." if policy.deters_all else "those with two or more spells."),
        "Costs": ("" if settings.cost_by_age else "Illustrative: ")
        + ", ".join(
            f"${cost:,.0f} a year from age {age}" for age, cost in (settings.cost_by_age or ILLUSTRATIVE_COSTS).items()
        )
        + ".",
    }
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
    return ModelResult(**request.story(headline, said), table=table, _tables=tables, _charts=charts)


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

    axes: Sequence[Any] = (1, 0, ())
    rows = [
        (name, *(model.dissimilarity(grouped(baseline).sum(axis), grouped(other).sum(axis)) for axis in axes))
        for name, other in others.items()
        if other.any()
    ]
    return pd.DataFrame(rows, columns=["baseline_against", "by_age", "by_spell", "by_age_and_spell"])
