"""The further columns that the SPAC simulation reads, and its defaults for those that are absent."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from slam.arrays import Flags, Floats, Ints, combinations
from slam.errors import InputError, choices
from slam.forecast.people import People
from slam.io.cells.dates import BLANK, UNREADABLE, read_dates
from slam.io.cells.numbers import is_missing, parse_number
from slam.io.cells.sentences import parse_sentence
from slam.io.shapes.records.file import RecordFile
from slam.life_tables import ALL, LifeTable, race_of, sex_of
from slam.log import Log
from slam.models.spac.persons import DAY_FOR_DAY, YEAR, Persons, time_to_serve
from slam.prbfct.classes import LIFE
from slam.settings import DataSettings, SpacSettings
from slam.slam2.inputs import Category, cross

ROLES = (
    *("offense_class", "violent", "sentence_type", "multiplier", "jail_days", "admission_type", "release_type"),
    *("age", "birth_date", "discharge_date", "sex", "race"),
)
TYPICAL_AGE = 33.0
OLDEST = 100  # the paper's table ends with certain death at this age
_YES = r"y(es)?|t(rue)?|1(\.0)?"
VIOLATOR = rf".*technical.*|tv|.*violat(?!.*new).*|{_YES}"
DEATHS = r".*(death|died|deceased|execut).*"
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


def matching(labels: Sequence[str], codes: Ints, pattern: str) -> Flags:
    return np.array([bool(re.fullmatch(pattern, label.lower())) for label in labels], np.bool_)[codes]


def _multiplier(cell: str) -> float:
    if re.search(r"day.for.day|^no?$", cell.lower()):
        return DAY_FOR_DAY
    found = re.search(r"\d*[.,]?\d+", cell)
    share = float(found[0].replace(",", ".")) if found and "-" not in cell[: found.start()][-1:] else np.nan
    share = share / 100 if share > 1 else share
    return share if 0 < share <= 1 else np.nan


def prepare_file(file: RecordFile, options: DataSettings) -> None:
    """Turn cells into numbers, and give each row its whole stay's sentence, before files are merged."""

    def numbers(role: str, parse: Callable[[str], float], high: float) -> Floats:
        if (column := file.columns.pop(role, None)) is None:
            return np.full(len(file.rows), np.nan)
        values = np.array([np.nan if is_missing(cell) else parse(cell) for cell in column.cells], np.float64)
        bad = ~((values >= 0) & (values <= high)) & ~np.array(list(map(is_missing, column.cells)))
        file.mark(bad[column.codes], f"an unreadable {role.replace('_', ' ')}")
        return values[column.codes]

    def days(role: str, years_ahead: int) -> Floats:
        column = file.columns.pop(role)
        found = read_dates(file.table, [column], options.dates, years_ahead=[years_ahead])[0][column.codes]
        file.mark(found == UNREADABLE, f"an unreadable {role.replace('_', ' ')}")
        return np.where(found <= BLANK, np.nan, found)

    def flags(role: str, pattern: str) -> Flags:
        column = file.columns.get(role)
        return matching(column.cells, column.codes, pattern) if column else np.zeros(len(file.rows), np.bool_)

    given = set(file.columns)
    if "birth_date" in given:
        file.columns.pop("age", None)
        file.numbers["age"] = (file.admitted - days("birth_date", -10)) / YEAR
        file.mark((file.numbers["age"] < 10) | (file.numbers["age"] > 110), "an impossible age")
    elif "age" in given:
        ages = numbers("age", parse_number, 110)
        file.numbers["age"] = ages + 0.5 * (ages % 1 == 0)  # someone aged 30 is 30.5 on average
    if "discharge_date" in given:
        file.numbers["discharge"] = days("discharge_date", 70)
    if "jail_days" in given:
        file.numbers["jail credit"] = numbers(
            "jail_days",
            lambda cell: YEAR * parse_sentence(cell, None) if re.search("[a-z]", cell) else parse_number(cell),
            40_000,
        )
    multipliers = np.nan_to_num(numbers("multiplier", _multiplier, 1), nan=DAY_FOR_DAY)
    if "sentence" not in file.numbers:
        return
    years, consecutive = file.numbers["sentence"], flags("sentence_type", rf"consec.*|cs|{_YES}") & (file.faults == 0)
    years = np.where(np.isnan(years) & flags("admission_type", VIOLATOR), 0.0, years)
    stay = np.arange(len(years))
    if file.ids is not None:
        person = np.unique(file.ids, return_inverse=True)[1]
        stay = combinations(person, file.admitted, np.where((file.ids == 0) | (file.faults > 0), stay, -1))[0]
    longest = np.zeros(len(years))
    np.fmax.at(longest, stay, years)
    totals = {"sentence": np.ones(len(years))} | ({"time to serve": multipliers} if "multiplier" in given else {})
    for name, factor in totals.items():
        total = np.minimum(time_to_serve(years, factor, consecutive, stay)[stay], LIFE - 1)
        file.numbers[name] = np.where(np.isnan(years), np.nan, np.where(longest[stay] >= LIFE, longest[stay], total))
    if "sentence_type" in given:
        file.numbers["consecutive"] = 1.0 * (np.bincount(stay, consecutive)[stay] > 0)
        del file.columns["sentence_type"]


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


def persons_of(
    people: People, shown: Sequence[str], table: LifeTable, options: SpacSettings, log: Log
) -> tuple[Persons, Floats]:
    """The people, and the chances of death that their `mortality` points to. `shown` columns are kept for results."""
    size, numbers, columns = len(people.admitted), people.numbers, people.columns
    if "sentence" not in numbers:
        raise InputError("The simulation needs each person's sentence. Name its column with --column sentence=HEADER.")
    stored = {"multiplier": "time to serve", "jail_days": "jail credit", "sentence_type": "consecutive"}
    absent = [role for role in _DEFAULTS if role not in columns and stored.get(role, role) not in numbers]
    if absent:
        log.note("With no column for it: " + "; ".join(f"{_DEFAULTS[role]} ({role})" for role in absent) + ".")
    nobody = Category(np.zeros(size, np.int64), ["all"])

    def flags(role: str, pattern: str) -> Flags:
        column = columns.get(role, nobody)
        return matching(column.labels, column.codes, pattern)

    def filled(name: str, default: Floats | float) -> Floats:
        values = numbers.get(name, np.full(size, np.nan))
        if name in numbers and name in ("age", "jail credit") and (blank := int(np.isnan(values).sum())):
            log.note(f"{blank:,} stays have no {name}, and are given {default:g}.")
        return np.where(np.isnan(values), default, values)

    sentence = numbers["sentence"]
    unknown = np.isnan(sentence)
    typical = np.where(unknown, np.median(sentence[~unknown]), sentence)  # their own stratum then corrects it
    days = YEAR * filled("time to serve", DAY_FOR_DAY * typical) - filled("jail credit", 0.0)
    offense_class = columns.get("offense_class", nobody).codes
    mortality, groups = cross([columns.get(role, nobody) for role in ("sex", "race")])
    factors = {name.lower(): factor for name, factor in options.mortality_by_group.items()}
    keys = [(f"{race_of(race)} {sex_of(sex)}", sex_of(sex), race_of(race)) for sex, race in groups]
    for name in factors.keys() - {key for found in keys for key in found}:
        raise InputError(
            f"spac.mortality_by_group: nobody is '{name}'. "
            f"{choices(name, sorted({key for found in keys for key in found}))}"
        )
    scale = [next((factors[key] for key in found if key in factors), options.mortality) for found in keys]
    chances = np.array(
        [
            np.minimum(factor * table.of(sex, race, OLDEST + 1), 1)
            for (sex, race), factor in zip(groups, scale, strict=True)
        ]
    )
    chances[:, OLDEST] = 1.0
    _note_unlisted(table, columns, log)
    stratum = combinations(
        offense_class,
        flags("violent", rf"violent.*|v|{_YES}").astype(np.int64),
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
        coverage=people.coverage,
    )
    return persons, chances
