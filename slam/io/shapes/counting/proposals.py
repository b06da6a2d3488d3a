"""Ways to read a table as counts, the likeliest first. They are only proposed: `runs/deciding.py` tries them."""

import re
from collections.abc import Mapping

from slam.arrays import Floats
from slam.io.shapes.counting import behavior, wording
from slam.io.shapes.counting.names import VALUE, counts_people, measure_in
from slam.io.shapes.headers import Headers, as_column, words_of
from slam.questions import Choice

MOST_DATE_COLUMNS = 2  # that are offered
_OF_A_POPULATION = re.compile(r"tot|daily|average")


def by_likelihood(series: Mapping[str, Floats]) -> list[str]:
    """Of being everyone inside: a count of people that runs to the end, with such a name, and then the largest."""

    def likelihood(name: str) -> tuple[bool, bool, bool, bool, float]:
        figures, words = series[name], words_of(name)
        is_count = counts_people(name) and not behavior.is_running_total(figures)
        named = measure_in(name) == "population" or bool(VALUE.fullmatch(words) or _OF_A_POPULATION.search(words))
        return is_count, bool(figures[-1] > 0), wording.is_grand_total(name), named, behavior.latest(figures)

    return sorted(series, key=likelihood, reverse=True)


def as_population(series: Mapping[str, Floats]) -> list[Choice]:
    return [as_column("population", name, behavior.latest(series[name])) for name in by_likelihood(series) if name]


def counting_rows(dated_by: str | None = None) -> Choice:
    settings = {"count_rows": True} | ({"columns": {"date": dated_by}} if dated_by else {})
    return Choice("Each row is one person" + (f", inside on its '{dated_by}'" if dated_by else ""), settings)


def as_counts(headers: Headers) -> list[Choice]:
    """For a table that was not recognized, from its first rows alone."""
    looks = {name: headers.look(at) for at, name in headers.free.items()}
    dates = [name for name, look in looks.items() if look.dated][:MOST_DATE_COLUMNS]
    figures = [name for name, look in looks.items() if look.kind == "numbers" and counts_people(name)]
    of_people = [counting_rows(date) for date in dates if looks[date].rows > 2 * looks[date].distinct]
    of_figures = [
        Choice(f"'{name}' is the population on each '{date}'", {"columns": {"date": date, "population": name}})
        for name in sorted(figures, key=lambda name: measure_in(name) != "population")
        for date in dates
    ]
    return [*of_people, *of_figures]
