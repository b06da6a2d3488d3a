"""The three-strikes model's rates: from a table, or from linked records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, tally
from slam.errors import InputError, counted
from slam.forecast.records.people import STILL_INSIDE, People
from slam.forecast.records.record_history import first_complete_month
from slam.io.agency import read_agency_data
from slam.io.cells.numbers import parse_number
from slam.io.life_tables import read_life_table
from slam.io.lookup import Lookup
from slam.io.shapes.records.details import DEATHS, matching, prepare_file
from slam.io.shapes.records.file import RecordFile
from slam.io.tables.layout import header_key
from slam.io.tables.place import without_place
from slam.io.tables.sources import Tabular, open_sources
from slam.log import Log
from slam.models.three_strikes.estimation import Spells, estimate_rates
from slam.models.three_strikes.life_table import AGES, FIRST_AGE, LAST_ENTRY_AGE, Rates
from slam.models.three_strikes.settings import StrikesSettings
from slam.months import DAYS_A_YEAR, first_day

NEEDED = ("age", "first_entry", "reentry_year_1", "release_spell_1")
OPTIONAL = ("reentry_year_2", "release_spell_2", "release_spell_3", "mortality", "prison_mortality")
EVER_IMPRISONED = 0.05  # stands in where records come without a cohort size


@dataclass(frozen=True)
class Today:
    rates: Rates
    actual: Floats | None  # prisoners by age and spell


def read_today(tables: Sequence[Tabular], settings: StrikesSettings, log: Log) -> Today:
    """A table is of rates if it has a `first_entry` column, and otherwise of records."""
    if tables and settings.rates.file:
        raise InputError("Give either rates.file or data.files, and not both.")
    mortality = -np.log1p(-np.minimum(read_life_table(settings.rates.life_table, None, log).of("male")[AGES], 0.99))
    first = settings.rates.file or tables[0]

    def known(row: Sequence[str]) -> int:
        return len(set(NEEDED) & set(map(header_key, row)))

    header = open_sources(first, known, settings.data, Log())[0].header
    if settings.rates.file or (len(tables) == 1 and set(NEEDED[1:]) & set(map(header_key, header.names))):
        if settings.data.as_of or settings.data.where or settings.data.columns:
            raise InputError("--as-of, --where and --column are for records, and this run has rates. Drop them.")
        today = Today(_read_rates(Lookup(first, NEEDED, OPTIONAL, settings.data, log), mortality, log), None)
    else:
        today = _from_records(tables, settings, mortality, log)
    if settings.rates.actual is None:
        return today
    table = Lookup(settings.rates.actual, ["age", "spell", "population"], [], without_place(settings.data), log)
    return Today(
        today.rates,
        _by_age_and_spell(
            table.numbers("age", 0, 119), table.whole_numbers("spell", 1, 99), table.numbers("population", 0, 1e9)
        ),
    )


def _by_age_and_spell(ages: Floats, spells: np.ndarray, people: Floats) -> Floats:
    cell = (np.clip(ages, AGES[0], AGES[-1]).astype(np.int64) - FIRST_AGE) * 3 + np.minimum(spells, 3) - 1
    return tally(cell, people, 3 * len(AGES)).reshape(-1, 3)


def _read_rates(table: Lookup, mortality: Floats, log: Log) -> Rates:
    ages = table.whole_numbers("age", FIRST_AGE, 120)
    table.refuse_repeats("age", ages)
    if len(missing := np.setdiff1d(np.arange(FIRST_AGE, max(ages.max(), LAST_ENTRY_AGE - 1) + 1), ages)):
        raise InputError(
            f"{table.name} lacks age {missing[0]}. Give every age from {FIRST_AGE} to at least {LAST_ENTRY_AGE - 1}."
        )
    rows = np.argsort(ages)[np.minimum(AGES, ages.max()) - FIRST_AGE]

    def column(name: str, default: Floats, meaning: str) -> Floats:
        if name not in table:
            log.note(f"{table.name} has no '{name}', so it is {meaning}.")
        return table.numbers(name, 0, 36)[rows] if name in table else default

    first, reentry, release = (table.numbers(name, 0, 36)[rows] for name in NEEDED[1:])
    second = column("release_spell_2", release, "the first spell's")
    general = np.where(ages.max() >= AGES, column("mortality", mortality, "men's in the life table"), mortality)
    return Rates(
        first,
        np.array([reentry, column("reentry_year_2", reentry / 2, "half the first year's")]),
        np.array([release, second, column("release_spell_3", second, "the second spell's")]),
        general,
        column("prison_mortality", general, "the general population's"),
    )


def _from_records(tables: Sequence[Tabular], settings: StrikesSettings, mortality: Floats, log: Log) -> Today:
    def prepare(file: RecordFile) -> None:
        if file.ids is None:
            raise InputError(
                f"{file.account.name} needs an id, to link each person's stays. Name it with --column id=HEADER."
            )
        file.numbers.pop("sentence", None)
        prepare_file(file, settings.data, (), log)
        file.numbers["person"] = np.where(
            file.ids == 0, np.nan, file.ids >> np.uint64(12)
        )  # what a float holds exactly
        if column := file.columns.pop("prior_spells", None):
            file.numbers["count of prior spells"] = np.array(list(map(parse_number, column.cells)))[column.codes]

    roles = ("age", "birth_date", "release_type", "prior_spells")
    people = read_agency_data(
        tables, settings.data, log, further_roles=roles, prepare=prepare, needs_sentences=False
    ).data
    if not isinstance(people, People) or "age" not in people.numbers:
        raise InputError(
            "Rates need records with an age at admission or a birth date. Name it with --column age=HEADER."
        )
    if people.roster_counts:
        raise InputError("Rates of return need each stay's release, which rosters lack. Give records of stays.")
    numbers = people.numbers
    usable = np.flatnonzero(~np.isnan(numbers["age"] + numbers["person"]))
    if left_out := len(people.admitted) - len(usable):
        if settings.data.strict or left_out > settings.data.max_unusable * len(people.admitted):
            raise InputError(f"{left_out:,} stays have no age or no id. Fill them in, or raise --max-unusable.")
        log.warn(f"{counted(left_out, 'stay has', 'stays have')} no age or no id, and are left out of the rates.")
    rows = usable[np.lexsort((people.admitted[usable], numbers["person"][usable]))]
    _, first_row, person = np.unique(numbers["person"][rows], return_index=True, return_inverse=True)
    prior = np.arange(len(rows)) - first_row[person]
    if "count of prior spells" in numbers:
        prior = np.fmax(numbers["count of prior spells"][rows], prior).astype(np.int64)
    else:
        log.note(
            "With no prior_spells column, spells are counted within the file, and a short history finds too few "
            "third ones."
        )
    admitted, weight = people.admitted[rows] / DAYS_A_YEAR, numbers.get("weight", np.ones(len(people.admitted)))[rows]
    released = np.where(people.released == STILL_INSIDE, np.inf, people.released / DAYS_A_YEAR)[rows]
    types = people.columns.get("release_type")
    died = matching(types.labels, types.codes, DEATHS)[rows] if types else np.zeros(len(rows), np.bool_)
    spells = Spells(person, admitted - numbers["age"][rows], admitted, released, died, prior, weight)
    began, closes = first_day(np.array([first_complete_month(people.by_month().stays), people.as_of + 1])) / DAYS_A_YEAR
    opens = max(began, closes - settings.rates.window_years)
    if (cohort := settings.rates.cohort_size) is None:
        cohort = float(weight[(prior == 0) & (admitted > opens)].sum()) / (closes - opens) / EVER_IMPRISONED
        log.note(
            f"With no rates.cohort_size, {EVER_IMPRISONED:.0%} of people are taken to go to prison. That sets the "
            "floor of reentry."
        )
    inside = np.isinf(released)
    actual = _by_age_and_spell((closes - spells.born)[inside], prior[inside] + 1, weight[inside])
    return Today(estimate_rates(spells, opens, closes, mortality, cohort), actual)
