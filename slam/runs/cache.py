"""Steps that are remembered, so that the same files are not read, nor the same forecast made, twice."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from slam.io.files import checksum
from slam.runs.request import paths_in

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")
VERSIONS_KEPT = 3  # of each step: enough to go back and forth between a few settings


class StepResult:
    """What a step returns. It is never changed, so a later step's arguments are the same if it is the same object."""


class Cache:
    """Keeps files that were read and forecasts that were made, so that another bill or price takes a moment.

    Pass one as `cache` to each call. The results are the same as without it. A file that has changed is read again,
    and DataFrames always are. It holds the records in memory for as long as you hold it.

    Examples
    --------
    >>> cache = slam.Cache()
    >>> bills = [slam.lever("admissions", change=change) for change in ("-5%", "-10%")]
    >>> less, more = (slam.compare("stays.csv", bill, cache=cache) for bill in bills)
    >>> bool(more.monthly["difference"].iloc[-1] < less.monthly["difference"].iloc[-1])
    True
    """

    def __init__(self) -> None:
        self._by_step: dict[object, dict[object, object]] = {}


class Steps:
    """Calls a step, unless the cache has its result for the same arguments. A step depends on nothing else."""

    def __init__(self, cache: Cache | None) -> None:
        self._by_step = cache._by_step if cache else None
        self._checksum = functools.cache(checksum)

    def once(self, step: Callable[Arguments, Made], *arguments: Arguments.args, **named: Arguments.kwargs) -> Made:
        if self._by_step is None:
            return step(*arguments, **named)
        key, kept = tuple(map(self._identity, (*arguments, *named.items()))), self._by_step.setdefault(step, {})
        kept[key] = kept.pop(key) if key in kept else step(*arguments, **named)
        for stale in list(kept)[:-VERSIONS_KEPT]:
            del kept[stale]
        return cast(Made, kept[key])

    def _identity(self, argument: object) -> object:
        """Settings are known by what they say, and by the contents of the files that they name."""
        if isinstance(argument, StepResult):
            return argument
        return repr(argument), *(self._checksum(path) for path in paths_in(argument) if path.is_file())
