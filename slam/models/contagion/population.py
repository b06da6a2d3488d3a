"""A population over several generations, with its families and friends (section 4)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from slam.arrays import Floats
from slam.life_tables import LifeTable

FRIENDSHIP_AGE = 10
FIRST_BIRTH_AGE, MEAN_YEARS_TO_FIRST_BIRTH, MEAN_YEARS_TO_LATER_BIRTHS = 15, 10.6, 4.5
FERTILITY = 2.07
PARTNER_OLDER_BY = 9
SCATTER = 0.05

# Stand-ins for what the paper does not print. The counts are the General Social Survey's of 2004.
FOUNDING_YEARS = 25
CHILDREN_COUNTS = (767, 474, 730, 459, 221, 79, 39, 18, 21)
CONFIDANT_COUNTS = (356, 281, 263, 232, 128, 96 + 70)  # five at most are described
NOT_KIN = 0.5  # the share of confidants that gives about the authors' mean number of friends


@dataclass
class Person:
    """Ties are positions in the list of people. Years are whole; a person is dead from the year of `death`."""

    male: bool
    birth: int
    death: int
    parents: list[int] = field(default_factory=list)
    siblings: list[int] = field(default_factory=list)
    children: list[int] = field(default_factory=list)
    friends: list[int] = field(default_factory=list)
    partner: int | None = None
    married: int = 0


def count_ties(people: Sequence[Person]) -> int:
    """As the authors count them: once for each person who lists the other."""
    return sum(
        len(p.parents) + len(p.siblings) + len(p.children) + len(p.friends) + (p.partner is not None) for p in people
    )


def family_sizes() -> Floats:
    """The survey's shares, tilted toward larger families until their mean is the paper's."""
    sizes, tilts = np.arange(len(CHILDREN_COUNTS)), np.linspace(0, 0.5, 5001)[:, None]
    shares = np.array(CHILDREN_COUNTS) * np.exp(tilts * sizes)
    shares /= shares.sum(axis=1, keepdims=True)
    nearest: Floats = shares[np.abs(shares @ sizes - FERTILITY).argmin()]
    return nearest


class _Generations:
    def __init__(self, table: LifeTable, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.dead_by = [1 - np.cumprod(1 - table.of(sex)) for sex in ("female", "male")]
        self.families, self.confidants = np.cumsum(family_sizes()), np.cumsum(CONFIDANT_COUNTS) / sum(CONFIDANT_COUNTS)
        self.people: list[Person] = []
        self.places: list[complex] = []
        self.born_in: dict[int, list[int]] = defaultdict(list)
        self.mothers_in: dict[int, list[tuple[int, int]]] = defaultdict(list)  # with their number of children

    def draw(self, cumulative: Floats) -> int:
        return int(np.searchsorted(cumulative[:-1], self.random.random()))

    def add(self, birth: int, place: complex) -> int:
        male, number = bool(self.random.random() < 0.5), len(self.people)
        self.people.append(Person(male, birth, birth + self.draw(self.dead_by[male])))
        self.places.append(place)
        self.born_in[birth].append(number)
        if not male and (children := self.draw(self.families)):
            self.mothers_in[birth + FIRST_BIRTH_AGE + self.random.poisson(MEAN_YEARS_TO_FIRST_BIRTH)].append(
                (number, children)
            )
        return number

    def nearest(self, number: int, births: range, year: int, excluded: set[int], single_men: bool = False) -> list[int]:
        found = [
            other
            for birth in births
            for other in self.born_in[birth]
            if other not in excluded and self.people[other].death > year
        ]
        found = (
            [other for other in found if self.people[other].male and self.people[other].partner is None]
            if single_men
            else found
        )
        return sorted(found, key=lambda other: abs(self.places[other] - self.places[number]))

    def befriend(self, number: int, year: int) -> None:
        person = self.people[number]
        if wanted := self.random.binomial(self.draw(self.confidants), NOT_KIN):
            person.friends = self.nearest(
                number, range(person.birth - 1, person.birth + 2), year, {number, *person.siblings}
            )[:wanted]

    def found_family(self, number: int, size: int, year: int) -> None:
        mother, parents = self.people[number], [number]
        # Uncles and cousins count as related, as brothers do.
        elders = [*mother.parents, *(sibling for parent in mother.parents for sibling in self.people[parent].siblings)]
        related = {*elders, *(child for elder in elders for child in self.people[elder].children)}
        for man in self.nearest(
            number, range(mother.birth - PARTNER_OLDER_BY, mother.birth), year, related | set(mother.friends), True
        )[:1]:
            mother.partner, self.people[man].partner = man, number
            mother.married = self.people[man].married = year
            parents.append(man)
        home = sum(self.places[parent] for parent in parents) / len(parents)
        births = [year, *(year + self.random.poisson(MEAN_YEARS_TO_LATER_BIRTHS, size - 1)).tolist()]
        children = [self.add(birth, home + complex(*self.random.uniform(-SCATTER, SCATTER, 2))) for birth in births]
        for child in children:
            self.people[child].parents, self.people[child].siblings = (
                parents,
                [other for other in children if other != child],
            )
        for parent in parents:
            self.people[parent].children = children


def synthesize(table: LifeTable, founders: int, first_year: int, last_year: int, seed: int) -> list[Person]:
    """Those who live in `first_year` or later."""
    world = _Generations(table, seed)
    for _ in range(founders):
        world.add(int(world.random.integers(FOUNDING_YEARS)), complex(*world.random.random(2)))
    for year in range(last_year + 1):
        for number in world.born_in[year - FRIENDSHIP_AGE]:
            if world.people[number].death > year:
                world.befriend(number, year)
        # As in the authors' network, a woman's early death does not cancel her children. If it did, numbers would fall.
        for number, size in world.mothers_in[year]:
            world.found_family(number, size, year)
    return renumbered({number: person for number, person in enumerate(world.people) if person.death >= first_year})


def renumbered(people: dict[int, Person]) -> list[Person]:
    """Number the people from 0, dropping ties to anyone who is not among them."""
    position = {number: place for place, number in enumerate(people)}
    for person in people.values():
        for name in ("parents", "siblings", "children", "friends"):
            setattr(person, name, [position[other] for other in getattr(person, name) if other in position])
        person.partner = None if person.partner is None else position.get(person.partner)
    return list(people.values())
