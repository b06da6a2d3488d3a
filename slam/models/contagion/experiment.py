"""The paper's experiment: many runs on one network, under short sentences and under long ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints
from slam.keywords import Progress
from slam.models.contagion import epidemic, rates
from slam.models.contagion.population import Person
from slam.models.contagion.settings import ContagionSettings, SentenceSettings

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


@dataclass(frozen=True)
class Outcome:
    """Each mapping has the keys "short" and "long"."""

    prevalence: dict[str, Floats]  # the share inside, by run and month
    returns: dict[str, Floats]  # in each of `GROUPS`: those who return, and those they are a share of
    transmissions: float  # for each prisoner, in a month
    spontaneous: float  # the monthly chance of entering unprompted
    living_at_start: int


def sentences_of(terms: SentenceSettings) -> dict[str, Floats]:
    return {
        "short": rates.sentence_shares(terms.short_mean, terms.short_median),
        "long": rates.sentence_shares(terms.long_mean, terms.long_median),
    }


def years_of(settings: ContagionSettings) -> int:
    return settings.simulation.years or STARTS[settings.simulation.start][1]


def run_experiment(
    people: Sequence[Person], monthly: Floats, settings: ContagionSettings, progress: Progress | None
) -> Outcome:
    """`monthly` is the chance that a prisoner brings in each kind of relative, in a month."""
    options, place, months = settings.simulation, settings.population, 12 * years_of(settings)
    mutual = 1.0 if place.mutual_friends else place.mutual_share
    network = epidemic.Network(people, monthly, place.first_year, months, options.youngest, mutual)
    spontaneous = _spontaneous_chance(network, len(people), months, settings)
    batch = max(PEOPLE_AT_A_TIME // len(people), 1)
    sizes = [min(batch, options.runs - done) for done in range(0, options.runs, batch)]
    prevalence, returns, passed_on, served = {}, {}, 0, 0
    for number, (kind, sentences) in enumerate(sentences_of(settings.sentences).items()):
        paths, counted, inside_at_start = [], [], STARTS[options.start][0][number]
        for part, size in enumerate(sizes):
            random = np.random.default_rng([options.seed, number, part])
            found = epidemic.simulate(
                network, sentences, inside_at_start, spontaneous, options.transmission, size, random
            )
            paths.append(found.prevalence)
            counted.append(_count_returns(epidemic.releases_followed(network, found)))
            passed_on, served = passed_on + found.transmissions, served + found.prisoner_months
            if progress:
                progress("Simulating", (number * len(sizes) + part + 1) / (2 * len(sizes)))
        prevalence[kind], returns[kind] = np.concatenate(paths), np.sum(counted, axis=0)
    return Outcome(prevalence, returns, passed_on / max(served, 1), spontaneous, int(network.living[0]))


def _spontaneous_chance(network: epidemic.Network, people: int, months: int, settings: ContagionSettings) -> float:
    """Without transmission, it is the chance that alone would keep the paper's 3% inside."""
    options = settings.simulation
    if options.spontaneous is not None:
        return options.spontaneous
    if options.transmission:
        return SPONTANEOUS
    old_enough = network.can_enter(np.arange(people), months).sum()
    eligible = max(float(old_enough / network.living[-1]), 0.1)
    return CONTROL_PREVALENCE / (eligible - CONTROL_PREVALENCE) / settings.sentences.long_mean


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
