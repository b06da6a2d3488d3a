"""Many runs of the susceptible-imprisoned-susceptible model at once, a month at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from slam.arrays import GOLDEN_STRIDE, Floats, Ints, tally
from slam.errors import InputError
from slam.models.contagion.population import FRIENDSHIP_AGE, Person
from slam.models.contagion.rates import RELATIONS

MOTHER, FATHER, SISTER, BROTHER, SPOUSE, CHILD = range(len(RELATIONS))
FOLLOW_UP = 36  # months


def _ties(people: Sequence[Person], mutual_share: float) -> Iterator[tuple[int, int, int, int]]:
    """From whom, to whom, what the second is to the first, and from which year. Friends count as siblings."""
    lots = (turn * GOLDEN_STRIDE % 1 for turn in count(1))  # evenly spread, so that a larger share only adds ties
    for number, person in enumerate(people):
        yield from ((number, other, FATHER if people[other].male else MOTHER, person.birth) for other in person.parents)
        yield from (
            (number, other, BROTHER if people[other].male else SISTER, person.birth) for other in person.siblings
        )
        yield from ((number, other, CHILD, person.birth) for other in person.children)
        if person.partner is not None:
            yield number, person.partner, SPOUSE, person.married
        for other in person.friends:
            yield number, other, BROTHER if people[other].male else SISTER, person.birth + FRIENDSHIP_AGE
            if number not in people[other].friends and next(lots) < mutual_share:
                yield other, number, BROTHER if person.male else SISTER, person.birth + FRIENDSHIP_AGE


class Network:
    """Times are months from the first year's start. `chances` is by relation, then the prisoner's sex, women first."""

    def __init__(
        self,
        people: Sequence[Person],
        chances: Floats,
        first_year: int,
        months: int,
        youngest: int,
        mutual_share: float,
    ) -> None:
        self.born, self.dies = 12 * (np.array([(person.birth, person.death) for person in people]).T - first_year)
        self.of_age = self.born + 12 * youngest
        month = np.arange(months + 1)
        self.living = np.searchsorted(np.sort(self.born), month, side="right") - np.searchsorted(
            np.sort(self.dies), month, side="right"
        )
        if not self.living.all():
            year = first_year + int(self.living.argmin()) // 12
            raise InputError(
                f"Nobody in the network is alive in year {year}. Set population.first_year, or fewer --years."
            )
        ties = np.array(sorted(_ties(people, mutual_share)), np.int64).reshape(-1, 4)
        source, self.target, relation, since = ties.T
        self.since = 12 * (since - first_year)
        hazard = -np.log1p(-chances[relation, np.array([person.male for person in people], np.int64)[source]])
        self.cumulative_hazard, self.hazard = np.cumsum(hazard), tally(source, hazard, len(people))
        self.hazard_before = np.cumsum(self.hazard) - self.hazard

    def can_enter(self, person: Ints, month: int) -> np.ndarray:
        eligible: np.ndarray = (self.of_age[person] <= month) & (self.dies[person] > month)
        return eligible


@dataclass(frozen=True)
class Runs:
    prevalence: Floats  # by run and month: the share of the living who are inside
    transmissions: int
    prisoner_months: int
    spells: Ints  # a column for each: the run and person as one number, the month of entry, the sentence


def simulate(
    network: Network,
    sentences: Floats,
    start: float,
    spontaneous: float,
    transmission: bool,
    runs: int,
    random: np.random.Generator,
) -> Runs:
    """A sentence of s months is inside, and infectious, for s month ends. Nobody inside is sentenced again."""
    size, months, sentenced_by = len(network.born), len(network.living) - 1, np.cumsum(sentences)
    free_from = np.zeros(runs * size, np.int32)
    inside, counts, spells, transmissions = np.zeros(0, np.int64), np.zeros((runs, months + 1)), [], 0
    eligible = np.flatnonzero(network.can_enter(np.arange(size), 0))
    seeded = min(round(start * network.living[0]), len(eligible))
    entering = np.concatenate([run * size + random.choice(eligible, seeded, replace=False) for run in range(runs)])
    for month in range(months + 1):
        least = sentences[0] if month == 0 else 0  # those inside at the start have at least a month to serve
        terms = np.searchsorted(sentenced_by[:-1], random.uniform(least, 1, len(entering)), side="right")
        free_from[entering] = np.minimum(month + terms, network.dies[entering % size])
        spells.append(np.array([entering, np.full(len(entering), month), terms], np.int32))
        inside = np.concatenate([inside[free_from[inside] > month], entering[terms > 0]])
        counts[:, month] = np.bincount(inside // size, minlength=runs)
        # A Poisson number of tries along ties gives each tie exactly its own monthly chance.
        trying = np.repeat(inside, random.poisson(network.hazard[inside % size])) if transmission else inside[:0]
        source = trying % size
        tie = np.searchsorted(
            network.cumulative_hazard[:-1],
            network.hazard_before[source] + random.random(len(source)) * network.hazard[source],
        )
        reached = (trying - source + network.target[tie])[network.since[tie] <= month]
        unprompted = random.integers(runs * size, size=random.poisson(-np.log1p(-spontaneous) * runs * size))
        reached, unprompted = (
            np.unique(slots[network.can_enter(slots % size, month + 1) & (free_from[slots] <= month)])
            for slots in (reached, unprompted)
        )
        transmissions += len(reached)
        entering = np.union1d(reached, unprompted)
    return Runs(counts / network.living, transmissions, int(counts.sum()), np.concatenate(spells, axis=1))


def releases_followed(network: Network, runs: Runs) -> dict[str, Ints]:
    """Each release with three years left to follow: its spell's number, the age, the sentence, and months to return."""
    slot, entry, sentence = runs.spells[:, np.argsort(runs.spells[0], kind="stable")]
    person, release = slot % len(network.born), entry + sentence
    first = np.flatnonzero(np.append(True, slot[1:] != slot[:-1]))
    number = np.arange(len(slot)) - np.repeat(first, np.diff(first, append=len(slot))) + 1
    out = np.where(np.append(slot[1:] == slot[:-1], False), np.roll(entry, -1) - release, FOLLOW_UP + 1)
    followed = (release + FOLLOW_UP < len(network.living)) & (network.dies[person] > release)
    columns = {"spells": number, "age": (release - network.born[person]) // 12, "sentence": sentence, "months_out": out}
    return {name: values[followed] for name, values in columns.items()}
