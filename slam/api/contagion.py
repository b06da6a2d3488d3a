"""`contagion`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from slam.api.options import Data, Request, make_request
from slam.arrays import Floats, Ints, ratio
from slam.errors import InputError
from slam.io.files import FIXTURES
from slam.io.life_tables import read_life_table
from slam.io.networks import read_network, read_survey
from slam.io.tables.text import Progress
from slam.models.contagion import epidemic, rates
from slam.models.contagion.population import Person, count_ties, synthesize
from slam.models.contagion.settings import ContagionSettings
from slam.report.layout import CHANCE, PERCENT, Chart, Table
from slam.report.results import ModelResult

EMBEDDED = FIXTURES / "contagion" / "run.toml"
KEYS = {
    name: ("simulation", name) for name in ("runs", "seed", "years", "start", "transmission", "spontaneous", "level")
}
KINDS = ("short", "long")
STARTS = {"equal": ((0.01, 0.01), 50), "california": ((0.0015, 0.01), 25)}  # the shares inside, and the years
SPONTANEOUS, CONTROL_PREVALENCE = 1.7e-5, 0.03
PEOPLE_AT_A_TIME = 450_000  # runs are made in batches of about this many people
# The lower edges of the groups in which returns are shown.
GROUPS = {
    "spells": (1, 2, 3, 4, 5, 6),
    "age": (0, 20, 25, 30, 35, 40, 50, 60),
    "sentence": (0, 7, 13, 19, 25, 37, 61),
    "months_out": (1, 7, 13, 19, 25, 31),
}
_WORDS = {
    "spells": "number of spells",
    "age": "age at release",
    "sentence": "months of sentence",
    "months_out": "months since release",
}


def contagion(
    data: Data = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    years: int | None = None,
    start: str | None = None,
    transmission: bool | None = None,
    spontaneous: float | None = None,
    level: float | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> ModelResult:
    """Simulate imprisonment spreading through one network, under short sentences and under long ones.

    `data` is a run file or your own network. This is a hypothesis about sentencing disparity, not a forecast.
    """
    given = {
        "runs": runs,
        "seed": seed,
        "years": years,
        "start": start,
        "transmission": transmission,
        "spontaneous": spontaneous,
    }
    given |= {"level": None if level is None else f"{100 * level if level < 1 else level:g}%"}
    request = make_request(
        "contagion", ContagionSettings, data, EMBEDDED, {**given, "settings": settings, "progress": progress}, KEYS
    )
    options, terms, place = request.settings.simulation, request.settings.sentences, request.settings.population
    starts, usual_years = STARTS[options.start]
    years = options.years or usual_years
    people, monthly = _people(request, years), rates.monthly_chances(read_survey(request.settings.survey, request.log))
    network = epidemic.Network(people, monthly, place.first_year, 12 * years, options.youngest, place.mutual_friends)
    means = (terms.short_mean, terms.long_mean)
    sentences = [
        rates.sentence_shares(mean, median)
        for mean, median in zip(means, (terms.short_median, terms.long_median), strict=True)
    ]
    if (chance := options.spontaneous) is None:
        eligible = max(network.can_enter(np.arange(len(people)), 12 * years).sum() / network.living[-1], 0.1)
        chance = (
            SPONTANEOUS
            if options.transmission
            else CONTROL_PREVALENCE / (eligible - CONTROL_PREVALENCE) / terms.long_mean
        )
    batch = max(PEOPLE_AT_A_TIME // len(people), 1)
    sizes = [min(batch, options.runs - done) for done in range(0, options.runs, batch)]
    paths, returns, passed_on, served = {}, {}, 0, 0
    for number, kind in enumerate(KINDS):
        parts, counted = [], []
        for part, size in enumerate(sizes):
            random = np.random.default_rng([options.seed, number, part])
            found = epidemic.simulate(
                network, sentences[number], starts[number], chance, options.transmission, size, random
            )
            parts.append(found.prevalence)
            counted.append(_count_returns(epidemic.releases_followed(network, found)))
            passed_on, served = passed_on + found.transmissions, served + found.prisoner_months
            if progress:
                progress("Simulating", (number * len(sizes) + part + 1) / (2 * len(sizes)))
        paths[kind], returns[kind] = np.concatenate(parts), np.sum(counted, axis=0)

    months, transmissions = np.arange(12 * years + 1), passed_on / max(served, 1)
    table = pd.DataFrame({"month": months} | {f"prevalence_{kind}": paths[kind].mean(axis=0) for kind in KINDS})
    for kind in KINDS:
        table[f"{kind}_low"], table[f"{kind}_high"] = np.quantile(
            paths[kind], [(1 - options.level) / 2, (1 + options.level) / 2], axis=0
        )
    table = table.round(6)
    short, long = (table[f"prevalence_{kind}"].iloc[-1] for kind in KINDS)
    gap = f", {long / short:.1f} times as many" if short else ""
    headline = [
        f"By year {years}, {short:.2%} are inside with sentences of {means[0]:g} months and {long:.2%} with "
        f"{means[1]:g}{gap}."
    ]
    if transmissions:
        headline.append(
            f"Each prisoner brings in {transmissions:.4f} others a month. With random mixing, the critical sentence "
            f"would be {rates.critical_sentence(transmissions):.1f} months."
        )
    said = {
        "Network": (
            f"{'Your own' if request.tables else 'Synthetic'}: {len(people):,} people and {count_ties(people):,} "
            "ties, the same under both sentences."
        ),
        "Runs": f"{options.runs} of each kind, from seed {options.seed}. The ranges hold {options.level:.0%} of them.",
        "Entry": (
            f"From age {options.youngest}, {'through ties and ' * options.transmission}unprompted with a chance of "
            f"{chance:.2g} a month. The paper gives neither figure."
        ),
    }
    field = {
        f"mean_field_{kind}": rates.mean_field(transmissions, mean, share, months * 1.0)
        for kind, mean, share in zip(KINDS, means, starts, strict=True)
    }
    chances = transmission_frame(monthly, dict(zip(KINDS, sentences, strict=True)))
    tables = {
        "Prevalence": Table(table, formats=dict.fromkeys(table.columns[1:], "0.000%")),
        "Returns": Table(_returns_frame(returns), formats=dict.fromkeys(KINDS, PERCENT)),
        "Transmission": Table(chances, formats=dict.fromkeys(chances.columns[1:], CHANCE)),
        "Mean field": Table(pd.DataFrame({"month": months} | field)[::12], formats=dict.fromkeys(field, "0.000%")),
        "Network": Table(
            pd.DataFrame({"people": [len(people)], "ties": count_ties(people), "living_at_start": network.living[0]})
        ),
    }
    return ModelResult(
        **request.story(headline, said),
        table=table,
        _tables=tables,
        _charts=_charts(table, tables["Returns"].frame, means),
    )


def transmission_frame(monthly: Floats, sentences: Mapping[str, Floats]) -> pd.DataFrame:
    """Tables 1 and 2 of the paper, by the prisoner's sex."""
    chances = {"monthly": monthly} | {
        kind: rates.chances_over_a_sentence(monthly, shares) for kind, shares in sentences.items()
    }
    columns = {
        f"{name}_{sex}": values[:, at] for name, values in chances.items() for at, sex in enumerate(("women", "men"))
    }
    return pd.DataFrame({"relation": rates.RELATIONS, **columns})


def _people(request: Request[ContagionSettings], years: int) -> list[Person]:
    place = request.settings.population
    if len(request.tables) > 1:
        raise InputError("A network comes as one file. Give it alone.")
    if request.tables:
        return read_network(request.tables[0], request.settings.data, request.log)
    if place.first_year > 300:
        raise InputError("population.first_year is over 300, which only your own network can have. Lower it.")
    request.log.note("The population is synthetic, with stand-ins for distributions that the paper does not print.")
    return synthesize(
        read_life_table("ssa_2009", None, request.log),
        place.founders,
        place.first_year,
        place.first_year + max(years, 50),
        place.seed,
    )


def _count_returns(releases: Mapping[str, Ints]) -> Floats:
    """For each group of each factor: those who return within three years, and those they are a share of."""
    back, counts = releases["months_out"] <= epidemic.FOLLOW_UP, []
    for factor, edges in GROUPS.items():
        group = np.searchsorted(edges[1:], releases[factor], side="right")
        everyone = (
            np.full(len(edges), back.sum()) if factor == "months_out" else np.bincount(group, minlength=len(edges))
        )
        counts.append(np.array([np.bincount(group[back], minlength=len(edges)), everyone], np.float64))
    return np.concatenate(counts, axis=1)


def _returns_frame(returns: Mapping[str, Floats]) -> pd.DataFrame:
    rows = [(_WORDS[factor], low) for factor, edges in GROUPS.items() for low in edges]
    return pd.DataFrame(rows, columns=["by", "from"]).assign(
        **{kind: ratio(back, everyone, np.nan) for kind, (back, everyone) in returns.items()}
    )


def _charts(table: pd.DataFrame, returns: pd.DataFrame, means: Sequence[float]) -> tuple[Chart, ...]:
    names = {
        key: f"{mean:g}-month sentences"
        for kind, mean in zip(KINDS, means, strict=True)
        for key in (kind, f"prevalence_{kind}")
    }
    band = ("long_low", "long_high", "Range of runs, longer sentences")
    series = [f"prevalence_{kind}" for kind in KINDS]
    charts = [
        Chart(
            "Share of the population inside",
            Table(table, headers=names),
            "month",
            series,
            "Share inside",
            "Months",
            band=band,
            y_format="0.0%",
            y_range=(0, None),
        )
    ]
    for words, rows in returns.groupby("by", sort=False):
        y_title = "Share of those who return" if words == _WORDS["months_out"] else "Back within three years"
        charts.append(
            Chart(
                f"Returns by {words}",
                Table(rows, headers=names),
                "from",
                KINDS,
                y_title,
                f"{str(words).capitalize()}, from",
                "bar",
                y_format="0%",
            )
        )
    return tuple(charts)
