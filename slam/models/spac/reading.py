"""The further columns that the SPAC simulation reads, and its defaults for those that are absent."""

from collections.abc import Mapping, Sequence

import numpy as np

from slam.arrays import Flags, Floats, combinations
from slam.errors import InputError, choices, counted
from slam.forecast.inputs import Category, Coverage, cross
from slam.forecast.records.people import People
from slam.io.shapes.records.details import DAY_FOR_DAY, DEATHS, VIOLATOR, YES, matching
from slam.life_tables import ALL, TYPICAL_AGE, LifeTable, race_of, sex_of
from slam.log import Log
from slam.models.spac.persons import Persons
from slam.models.spac.settings import SpacSettings
from slam.months import DAYS_A_YEAR
from slam.prbfct.classes import LIFE

ROLES = (
    *("offense_class", "violent", "sentence_type", "multiplier", "jail_days", "admission_type", "release_type"),
    *("age", "age_now", "birth_date", "offense_date", "discharge_date", "sex", "race"),
)
OLDEST = 100  # the paper's table ends with certain death at this age
_DEFAULTS = {
    "multiplier": "every sentence is day-for-day, at 50%",
    "jail_days": "there is no jail credit",
    "sentence_type": "several sentences of one stay run concurrently",
    "offense_class": "everyone is in one class",
    "violent": "nobody is marked violent",
    "admission_type": "nobody is a technical violator",
    "release_type": "deaths cannot be told from other exits",
    "age": f"everyone is admitted at {TYPICAL_AGE:g}, and ages are not shown",
    "sex": "mortality is that of both sexes",
    "race": "mortality is that of all races",
}


def _note_unlisted(table: LifeTable, columns: Mapping[str, Category], log: Log) -> None:
    for position, (role, standard) in enumerate((("sex", sex_of), ("race", race_of))):
        listed = {key[position] for key in table.chances} - {ALL}
        used = np.unique(columns[role].codes).tolist() if listed and role in columns else []
        labels = [columns[role].labels[code] for code in used]
        if unlisted := [f"'{label}'" for label in labels if standard(label) not in listed]:
            log.note(
                f"The life table has no {role} {', '.join(unlisted[:10])}, only {', '.join(sorted(listed))}. "
                f"Those people's mortality does not depend on {role}."
            )


def _note_absent(people: People, log: Log) -> None:
    stored = {"multiplier": "time to serve", "jail_days": "jail credit", "sentence_type": "consecutive"}
    absent = [role for role in _DEFAULTS if role not in people.columns and stored.get(role, role) not in people.numbers]
    if absent:
        log.note("With no column for it: " + "; ".join(f"{_DEFAULTS[role]} ({role})" for role in absent) + ".")


def _column(people: People, role: str) -> Category:
    """Without the column, everyone is in one group."""
    return people.columns.get(role, Category(np.zeros(len(people.admitted), np.int64), ["all"]))


def _mortality_factors(groups: Sequence[Sequence[str]], options: SpacSettings) -> list[float]:
    """For each sex and race. A factor for both comes before one for the sex, and that before one for the race."""
    factors = {name.lower(): factor for name, factor in options.mortality_by_group.items()}
    keys = [(f"{race_of(race)} {sex_of(sex)}", sex_of(sex), race_of(race)) for sex, race in groups]
    known = {key for found in keys for key in found}
    for name in factors.keys() - known:
        raise InputError(f"spac.mortality_by_group: nobody is '{name}'. {choices(name, sorted(known))}")
    return [next((factors[key] for key in found if key in factors), options.mortality) for found in keys]


def _chances_of_death(groups: Sequence[Sequence[str]], table: LifeTable, options: SpacSettings) -> Floats:
    """A row for each sex and race, and a column for each age."""
    scaled = zip(groups, _mortality_factors(groups, options), strict=True)
    chances = np.array([np.minimum(factor * table.of(sex, race, OLDEST + 1), 1) for (sex, race), factor in scaled])
    chances[:, OLDEST] = 1.0
    return chances


def persons_of(
    people: People, shown: Sequence[str], table: LifeTable, options: SpacSettings, log: Log
) -> tuple[Persons, Floats]:
    """The people, and the chances of death that their `mortality` points to. `shown` columns are kept for results."""
    size, numbers, columns = len(people.admitted), people.numbers, people.columns
    if "sentence" not in numbers:
        raise InputError("The simulation needs each person's sentence. Name its column with --column sentence=HEADER.")
    _note_absent(people, log)

    def flags(role: str, pattern: str) -> Flags:
        column = _column(people, role)
        return matching(column.labels, column.codes, pattern)

    def filled(name: str, default: Floats | float) -> Floats:
        values = numbers.get(name, np.full(size, np.nan))
        if name in numbers and name in ("age", "jail credit") and (blank := int(np.isnan(values).sum())):
            log.note(f"{counted(blank, 'stay has', 'stays have')} no {name}, and are given {default:g}.")
        return np.where(np.isnan(values), default, values)

    sentence = numbers["sentence"]
    unknown = np.isnan(sentence)
    typical = np.where(unknown, np.median(sentence[~unknown]), sentence)  # their own stratum then corrects it
    days = DAYS_A_YEAR * filled("time to serve", DAY_FOR_DAY * typical) - filled("jail credit", 0.0)
    offense_class = _column(people, "offense_class").codes
    mortality, groups = cross([_column(people, "sex"), _column(people, "race")])
    chances = _chances_of_death(groups, table, options)
    _note_unlisted(table, columns, log)
    stratum = combinations(
        offense_class,
        flags("violent", rf"violent.*|v|{YES}").astype(np.int64),
        filled("consecutive", 0.0).astype(np.int64),
        unknown.astype(np.int64),
    )[0]
    persons = Persons(
        admitted=people.admitted,
        released=people.released,
        preliminary=np.where(sentence >= LIFE, np.inf, np.maximum(days, 0)),
        offense_class=offense_class,
        stratum=stratum,
        violator=flags("admission_type", VIOLATOR) & ~flags("admission_type", r".*new.*"),
        died=flags("release_type", DEATHS),
        discharge=filled("discharge", np.nan),
        age=filled("age", TYPICAL_AGE),
        mortality=mortality,
        weight=filled("weight", 1.0),
        sentence=sentence,
        minimum=np.minimum(filled("minimum", 0.0), 100),
        columns={
            name: column
            for name, column in columns.items()
            if name in shown or name in ("sex", "race", "offense_class")
        },
        coverage=Coverage(people.years_only, people.roster_counts),
    )
    return persons, chances
