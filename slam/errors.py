"""The error and the warning that the package raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from slam.questions import Choice, Question


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy.

    Attributes
    ----------
    question : Question or None
        Where a choice of settings would settle it, those choices.
    """

    def __init__(self, message: str, choices: Iterable[Choice] = ()) -> None:
        super().__init__(message)
        self.choices = tuple(choices)

    @property
    def finding(self) -> str:
        """The message, without its choices."""
        return str(self.args[0])

    @property
    def question(self) -> Question | None:
        return Question(self.finding, self.choices) if self.choices else None

    @property
    def arguments(self) -> tuple[str, ...]:
        """The flags of the likeliest choice, if there is one."""
        return tuple(self.choices[0].arguments) if self.choices else ()

    def __str__(self) -> str:
        def line(choice: Choice) -> str:
            keywords = ", ".join(f"{key}={value!r}" for key, value in choice.settings.items())
            return f"\n  {choice_in_words(choice)}" + (f"\n    add {keywords}" if keywords else "")

        return self.finding + "".join(map(line, self.choices))


def choice_in_words(choice: Choice) -> str:
    if choice.population is None:
        return f"{choice.label}: a further question may follow"
    people = "person" if choice.population == 1 else "people"
    return f"{choice.label}: {choice.population:,} {people} at the end of {choice.as_of}"


class DataWarning(UserWarning):
    """Something in the data that the user should know of, though the run went on."""


@contextmanager
def prefixing_errors(words: str) -> Iterator[None]:
    """Say where any bad input was met, such as in which stage or bill."""
    try:
        yield
    except InputError as error:
        error.args = (f"{words}{error.finding}",)
        raise


def choices(wrong: str, allowed: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name and lists the rest."""
    names = list(allowed)
    by_lower_case = {name.lower(): name for name in names}
    nearest = [by_lower_case[name] for name in get_close_matches(wrong.lower(), by_lower_case, n=1, cutoff=0.5)]
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {listed}."


def named(labels: Iterable[str], most: int = 5) -> str:
    """`'a', 'b' and 'c'`, cut short after `most`."""
    quoted = [f"'{label}'" for label in labels]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most:,} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def counted(number: float, noun: str, plural: str = "") -> str:
    """`1 row`, and `2,000 rows`."""
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"
