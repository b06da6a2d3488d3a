"""Work that is put off until its result is needed."""

from collections.abc import Callable
from typing import Generic, TypeVar

Made = TypeVar("Made")


class Deferred(Generic[Made]):
    """The work is done once, at the first call. Being pickled is such a call."""

    def __init__(self, work: Callable[[], Made]) -> None:
        self._work: Callable[[], Made] | None = work

    def __call__(self) -> Made:
        if self._work is not None:
            self._made, self._work = self._work(), None
        return self._made

    def __getstate__(self) -> dict[str, object]:
        return {"_work": None, "_made": self()}
