"""Work that is kept, so that the same files are not read, nor the same forecast made, twice."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar, cast

from slam.io.stage_column import SeveralStagesError
from slam.log import Log

Made = TypeVar("Made")
Kept = dict[str, tuple[object, Log]]  # by all that the work depends on: its result, and what it had to tell
VERSIONS_KEPT = 3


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
        self._by_task: dict[str, Kept] = {}


@dataclass
class Memory:
    """One call's. It forgets nothing, so what a result works out later rests on the files as they were."""

    cache: Cache = field(default_factory=Cache)
    files: str = ""  # their sizes and times
    _own: Kept = field(default_factory=dict)

    @classmethod
    def of(cls, cache: Cache, paths: Iterable[Path]) -> "Memory":
        found = {path.resolve(): path.stat() for path in paths if path.is_file()}
        return cls(cache, repr([(path, each.st_size, each.st_mtime_ns, each.st_ino) for path, each in found.items()]))

    def recall(self, task: str, depends_on: object, log: Log, work: Callable[[Log], Made]) -> Made:
        key, shared = repr((task, depends_on, self.files)), self.cache._by_task.setdefault(task, {})
        if not (kept := self._own.get(key) or shared.pop(key, None)):
            told = Log(echo=log)
            try:
                kept = work(told), told
            except SeveralStagesError as stages:
                kept = stages, told
        self._own[key] = shared[key] = made, told = kept
        for stale in list(shared)[:-VERSIONS_KEPT]:
            del shared[stale]
        log.repeat(told)
        if isinstance(made, SeveralStagesError):
            raise made.with_traceback(None)
        return cast(Made, made)
