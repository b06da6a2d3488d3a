"""Gives a public function its declared keywords: in its signature, in its docstring, and as a check."""

import functools
import inspect
import re
import textwrap
import warnings
from collections.abc import Callable, Mapping
from typing import ParamSpec, TypeVar

from slam.errors import DataWarning, InputError, choices
from slam.keywords import Usage

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def public(usage: Usage | None = None) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """The function takes its keywords as `**options`. Its result's warnings are raised, for a notebook to show."""

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            options = {name: value for name, value in keywords.items() if name not in signature.parameters}
            unused = _unused(options, usage, function.__name__) if usage else []
            result = function(*args, **keywords)
            for text in (*unused, *getattr(result, "warnings", ())):
                warnings.warn(text, DataWarning, stacklevel=2)
            return result

        if usage:
            list_keywords(checked, _types(usage), _meanings(usage))
        return checked

    return decorate


def _unused(options: Mapping[str, object], usage: Usage, function: str) -> list[str]:
    """Stop at a keyword that is unknown or cannot be honored. Gives a warning for each that changes nothing."""
    for name, value in options.items():
        if name not in usage.declared:
            raise InputError(f"'{name}' is not an option. {choices(name, usage.declared)}")
        if name in usage.refused and value not in (None, (), []):
            raise InputError(f"{function} cannot use `{name}`: {usage.refused[name]}.")
    return [f"`{name}` has no effect on {function}." for name in usage.idle if options.get(name) is not None]


def list_keywords(function: Callable[..., object], types: Mapping[str, object], meanings: Mapping[str, str]) -> None:
    """Put the keywords in place of `**options` in the signature, and at the end of the docstring's Parameters."""
    signature = inspect.signature(function)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    declared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
        for name, hint in types.items()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *declared])
    entries = "".join(
        f"{name} : {hint}, optional\n{textwrap.indent(textwrap.fill(meanings[name], 106), '    ')}\n"
        for name, hint in types.items()
    )
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("\n\nReturns\n", f"\n{entries}\nReturns\n", 1)


def _types(usage: Usage) -> dict[str, str]:
    def in_words(hint: object, typed: object) -> str:
        if isinstance(typed, tuple):
            return "{" + ", ".join(f'"{choice}"' for choice in typed) + "}"
        return re.sub(r"\b(collections\.abc|os|typing)\.| \| None", "", str(hint))

    return {name: in_words(usage.types[name], keyword.typed) for name, keyword in usage.declared.items()}


def _meanings(usage: Usage) -> dict[str, str]:
    meanings = {name: keyword.help for name, keyword in usage.declared.items()}
    meanings |= dict.fromkeys(usage.idle, "Has no effect here, and gives a warning.")
    return meanings | {name: f"Refused: {reason}." for name, reason in usage.refused.items()}
