"""Which of a table's series are population, admissions and releases.

A series is named by its column's header, by a row's label, or by neither. Several that may be groups of one
population are all kept here; `evidence.py` says whether they may be added.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

from slam.arrays import Floats
from slam.errors import named
from slam.io.shapes.counting import behavior, wording
from slam.io.shapes.counting.names import COUNT_ROLES, MEASURES, VALUE, counts_people, group_in, measure_in
from slam.io.shapes.counting.proposals import by_likelihood
from slam.io.shapes.headers import best_matches, positions_of, which_column, words_of
from slam.log import Log

_RESIDENTS = re.compile(r"(total|state|county|resident|general|adult|us)? ?pop(ulation)?( total)?")
RESIDENTS_PER_PRISONER = 25  # at least: no place has held 4% of its people
LARGEST_SYSTEM = 300_000  # more than any state holds
MOST_GROUPS_ACROSS = 80  # more columns than this are a survey's questions, not one system's prisons
MOST_TRIED_AS_FLOWS = 12  # columns: among more, some pair might balance by chance


@dataclass(frozen=True)
class Meaning:
    measure: str
    group: str | None = None  # where the name also says who is counted


@dataclass(frozen=True)
class NamedSeries:
    table: str
    by_day: Mapping[str, Floats]  # each one's sum over the rows of a day
    largest: Mapping[str, float]  # its largest single figure


def meanings(series: NamedSeries, implied: str | None, chosen: Mapping[str, str], log: Log) -> dict[str, Meaning]:
    """`implied` is what the table's name or title says that it counts. Empty if nothing shows what any series is.

    Several names with one measure and no group are added, as the user asked.
    """
    names = list(series.by_day)
    found = {
        names[at]: Meaning(measure)
        for measure in MEASURES
        if chosen.get(measure)
        for at in positions_of(chosen[measure], names, series.table)
    }

    def free() -> list[str]:
        return [name for name in names if name not in found and counts_people(name)]

    def lacking() -> list[str]:
        present = {meaning.measure for meaning in found.values()}
        return [measure for measure in MEASURES if chosen.get(measure) != "" and measure not in present]

    for measure in lacking():
        found |= _by_role(series, free(), measure, log)
    found |= _by_group(series, free(), lacking())
    unnamed = [name for name in free() if measure_in(name) is None]
    if not found and (implied or "population") in lacking():
        found |= _unnamed(series.table, unnamed, implied or "population", log)
    elif "population" in lacking():
        found |= {name: Meaning("population") for name in unnamed if words_of(name) == "total"}
    found |= _by_balance(series, found, free(), lacking(), log)
    _tell_of_unread(series.table, free() if found and set(lacking()) - {"population"} else [], log)
    return found


def _matching(names: Sequence[str], measure: str) -> list[str]:
    return [names[at] for at in best_matches(dict(enumerate(names)), COUNT_ROLES[measure])]


def _by_role(series: NamedSeries, names: Sequence[str], measure: str, log: Log) -> dict[str, Meaning]:
    """The one whose whole name is the measure's."""
    matches = _matching(_without_residents(series, names, log) if measure == "population" else names, measure)
    if not matches or (len(matches) > 1 and all("(" in name for name in matches)):  # as in "Population (male)"
        return {}
    totals = [name for name in matches if re.search(r"\b(total|all)\b", words_of(name)) and measure != "population"]
    if len(matches) > 1 and len(totals) != 1:
        raise which_column(series.table, measure, matches)
    return {(totals or matches)[0]: Meaning(measure)}


def _without_residents(series: NamedSeries, names: Sequence[str], log: Log) -> Sequence[str]:
    """A plain "population" that dwarfs every count of prisoners beside it is the state's."""
    matches = _matching(names, "population")
    plain = [name for name in matches if _RESIDENTS.fullmatch(words_of(name))]
    mentioning = [
        name for name in names if measure_in(name) == "population" and not _RESIDENTS.fullmatch(words_of(name))
    ]
    whole_counts = [name for name in matches if name not in plain]
    if not (prisoners := whole_counts or mentioning):
        return names
    least = RESIDENTS_PER_PRISONER * max(series.largest[name] for name in prisoners)
    if not whole_counts:  # they may be only a small part, such as "female population"
        least = max(least, LARGEST_SYSTEM)
    residents = [name for name in plain if series.largest[name] > least]
    for name in residents:
        log.warn(
            f"{series.table}: '{name}' is far larger than {named(prisoners)}, so it is taken for residents, and "
            "not read."
        )
    return [name for name in names if name not in residents]


def _by_group(series: NamedSeries, names: Sequence[str], lacking: Sequence[str]) -> dict[str, Meaning]:
    """Names such as "male population". A flow by type, such as "parole releases", may be only a part."""
    names = [name for name in names if not _RESIDENTS.fullmatch(words_of(name))]
    found = {
        name: Meaning(measure, group_in(name)) for name in names if (measure := measure_in(name)) in lacking and measure
    }
    counted = [name for name, meaning in found.items() if meaning.measure == "population"]
    matched = {
        name: meaning for name, meaning in found.items() if meaning.group in {found[each].group for each in counted}
    }
    if len(counted) != 1:
        return matched
    _doubt_a_mere_mention(series, counted[0], [name for name in names if name == counted[0] or not measure_in(name)])
    return {name: Meaning(meaning.measure) for name, meaning in matched.items()}


def _doubt_a_mere_mention(series: NamedSeries, name: str, rivals: Sequence[str]) -> None:
    """A name such as `Foreign prisoners` is not the population's, if a column with no such word is larger."""
    by_day = {each: series.by_day[each] for each in rivals if not behavior.is_running_total(series.by_day[each])}
    if name not in by_day or max(map(behavior.latest, by_day.values())) > behavior.latest(by_day[name]):
        raise which_column(series.table, "population", by_likelihood({each: series.by_day[each] for each in rivals}))


def _unnamed(table: str, names: Sequence[str], measure: str, log: Log) -> dict[str, Meaning]:
    """Series that name no measure: one column of values, or perhaps a group each."""
    values = [name for name in names if not name or VALUE.fullmatch(words_of(name))]
    if len(values) == 1 or (len(names) == 1 and words_of(names[0]) == "total"):
        log.note(f"{table}: its figures are taken for {measure}.", "--column changes that.")
        return {next(iter(values), names[0]): Meaning(measure)}
    if not 1 < len(names) <= MOST_GROUPS_ACROSS:
        return {}
    log.note(f"{table}: {named(names)} are taken for the {measure} of groups.", f"--column {measure}=HEADER reads one.")
    return {name: Meaning(measure, name) for name in names}


def _by_balance(
    series: NamedSeries, found: Mapping[str, Meaning], names: Sequence[str], lacking: Sequence[str], log: Log
) -> dict[str, Meaning]:
    """Whatever they are called, the series with which admissions less releases make the change in population."""
    known = {meaning.measure: name for name, meaning in found.items() if not meaning.group}
    if not (lacking and known) or len(known) < len(found) or len(known) + len(lacking) < len(MEASURES):
        return {}
    tries = permutations(names, len(lacking)) if len(names) <= MOST_TRIED_AS_FLOWS else ()
    roles = (dict(zip(lacking, each, strict=True)) for each in tries)
    fitting = [
        each for each in roles if behavior.balance(*(series.by_day[(known | each)[measure]] for measure in MEASURES))
    ]
    if len(fitting) != 1:
        return {}
    taken = " and ".join(f"'{name}' for the {measure}" for measure, name in fitting[0].items())
    log.note(f"{series.table}: the flows make the change in population with {taken}, so those are read.")
    return {name: Meaning(measure) for measure, name in fitting[0].items()}


def _tell_of_unread(table: str, names: Sequence[str], log: Log) -> None:
    """For a table that lacks a flow."""
    remedy = "Parts of a flow can be added, as with --column admissions=A+B or --column releases=A+B."
    if likely := [name for name in names if wording.may_count_events(name)]:
        log.warn(f"{table}: {named(likely)} not read.", remedy)
    elif names:
        log.note(
            f"{table}: {named(names)} not read.", "If any is a flow, name it with --column admissions= or releases=."
        )
