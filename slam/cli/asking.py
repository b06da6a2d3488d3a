"""A question at the command line: a menu at a terminal, and otherwise the command for each choice."""

import json
import sys
from collections.abc import Sequence
from itertools import pairwise

import click

from slam.errors import choice_in_words
from slam.questions import Choice, Question, as_typed


def ask(question: Question, typed: Sequence[str]) -> list[str] | None:
    """The command's arguments with the answer added, or None if nobody is there to give one."""
    if "--format=json" in typed or ("--format", "json") in pairwise(typed):
        click.echo(json.dumps(_as_json(question, typed), ensure_ascii=False))
    elif sys.stdin.isatty() and sys.stderr.isatty():
        return _from_menu(question, typed)
    click.echo(f"Error: {question.text}", err=True)
    for number, choice in enumerate(question.choices, 1):
        click.echo(f"  {number}. {choice_in_words(choice)}\n     {_command(choice, typed)}", err=True)
    if not any("expect" in choice.settings for choice in question.choices):
        click.echo("Run one of these, or give your official count with --expect.", err=True)
    return None


def _from_menu(question: Question, typed: Sequence[str]) -> list[str] | None:
    click.echo(question.text, err=True)
    for number, choice in enumerate(question.choices, 1):
        click.echo(f"  {number}. {choice_in_words(choice)}", err=True)
    click.echo("  0. None of these", err=True)
    if not (
        number := click.prompt(
            "Which is right?", type=click.IntRange(0, len(question.choices)), err=True, prompt_suffix=" "
        )
    ):
        click.echo("Say how to read it with --column, --where, --header or --cells. --help lists the rest.", err=True)
        return None
    choice = question.choices[number - 1]
    click.echo(f"To skip this question next time, run:\n  {_command(choice, typed)}", err=True)
    return [*typed, *_further_arguments(choice, typed)]


def _as_json(question: Question, typed: Sequence[str]) -> dict[str, object]:
    choices = [
        {
            "label": each.label,
            "arguments": _further_arguments(each, typed),
            "population": each.population,
            "as_of": each.as_of,
        }
        for each in question.choices
    ]
    return {"question": question.text, "choices": choices}


def _command(choice: Choice, typed: Sequence[str]) -> str:
    return as_typed(["slam", *typed, *_further_arguments(choice, typed)])


def _further_arguments(choice: Choice, typed: Sequence[str]) -> list[str]:
    """A choice repeats any `where` and `columns` that it adds to. Those that were typed need not be typed again."""
    words, given = choice.arguments, set(pairwise(typed))
    repeated = {
        at + step for at, pair in enumerate(pairwise(words)) if pair in given and "=" in pair[1] for step in (0, 1)
    }
    return [word for at, word in enumerate(words) if at not in repeated]
