"""The commands' flags: those that follow from a function's keywords, and those that say what to print or write."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import click

from slam.keywords import Keyword, Typed, Usage

Command = TypeVar("Command", bound=Callable[..., object])
Repeated = tuple[str, ...]


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def keywords(usage: Usage, without: Sequence[str] = ()) -> Callable[[Command], Command]:
    """A flag for each keyword that the function can use. One that is not given is passed as None."""
    left_out = {*usage.refused, *usage.idle, *without}
    shown = {name: each for name, each in usage.declared.items() if name not in left_out and each.typed != Typed.NEVER}
    return together(*(_flag(name, keyword) for name, keyword in shown.items()))


def _flag(name: str, keyword: Keyword) -> Callable[[Command], Command]:
    flag, typed = "--" + (keyword.flag or name).replace("_", "-"), keyword.typed
    if typed is Typed.FLAG:
        return click.option(flag, name, is_flag=True, callback=lambda _, __, given: given or None, help=keyword.help)
    if typed is Typed.ON_OR_OFF:
        return click.option(f"{flag}/--no-{flag[2:]}", name, default=None, help=keyword.help)
    if isinstance(typed, tuple):
        return click.option(flag, name, type=click.Choice(typed), help=keyword.help)
    if typed in _GATHERERS:
        gather = _GATHERERS[typed]
        return click.option(
            flag,
            name,
            multiple=True,
            callback=lambda _, __, given: gather(given) if given else None,
            metavar=keyword.metavar,
            help=f"{keyword.help} Repeatable.",
        )
    kind = {Typed.WHOLE: int, Typed.NUMBER: float, Typed.PERCENT: _percent, Typed.PEOPLE: _people}.get(typed, str)
    return click.option(flag, name, type=kind, metavar=keyword.metavar, help=keyword.help)


def _people(text: str) -> int:
    if not text.replace(",", "").isdigit():
        raise ValueError(f"'{text}' is not a number of people, such as 17395.")
    return int(text.replace(",", ""))


def _percent(text: str) -> str:
    return text.removesuffix("%") + "%"


def _names(given: Repeated) -> list[str]:
    return [name.strip() for text in given for name in text.split(",")]


def _alternatives(given: Repeated) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for text in given:
        name, equals, value = text.partition("=")
        if not (name and equals):
            raise click.BadParameter('write it as NAME=VALUE, such as state="New York".')
        values.setdefault(name, []).append(value)
    return values


def _pairs(given: Repeated) -> dict[str, str]:
    return {name: values[-1] for name, values in _alternatives(given).items()}


_GATHERERS: dict[Typed, Callable[[Repeated], object]] = {
    Typed.REPEATED: tuple,
    Typed.NAMES: _names,
    Typed.PAIRS: _pairs,
    Typed.ALTERNATIVES: _alternatives,
}

inputs = click.argument("files", nargs=-1, metavar="[FILE... | RUN.toml]")
annual = click.option("--annual", is_flag=True, help="A row a fiscal year, not a month.")
scenario = click.option(
    "--scenario", "scenarios", multiple=True, metavar="BILL.toml", help="A scenario to price. Repeatable."
)
save_forecast = click.option("--save", metavar="FILE.json", help="Save the forecast, for `slam track`.")
output_format = click.option(
    "--format", "form", type=click.Choice(["table", "csv", "json"]), default="table", help="How to print the results."
)
template = click.option("--template", metavar="FILE.docx", help="Your own Word file, for its styles and letterhead.")
workbook = click.option("-o", "--output", metavar="FILE.xlsx", help="Also write a workbook.")
picture = click.option("--plot", metavar="FILE.png", help="Also draw it, as png, svg or pdf.")
summary = click.option("--summary", is_flag=True, help="With csv or json, print the summary instead of every row.")


def outputs(command: Command) -> Command:
    return output_format(workbook(picture(command)))
