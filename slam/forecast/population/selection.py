"""The forecasters that a user names, or brings."""

from collections.abc import Callable, Sequence

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError, choices
from slam.forecast.population.forecasters import PARTS
from slam.forecast.population.past import PopulationPast

DEFAULT, NO_CHANGE = "default", "no_change"
_BUILT_IN = {part.name: part for part in PARTS}


def name_of(forecaster: object) -> str:
    if isinstance(forecaster, str):
        return forecaster.replace("-", "_")
    return str(getattr(forecaster, "name", None) or getattr(forecaster, "__name__", type(forecaster).__name__))


def check_forecasters(forecasters: Sequence[object]) -> None:
    names = list(map(name_of, forecasters))
    for forecaster, name in zip(forecasters, names, strict=True):
        if isinstance(forecaster, str) and name not in (known := [DEFAULT, NO_CHANGE, *_BUILT_IN]):
            raise InputError(f"'{name}' is not a forecaster. {choices(name, known)}")
        if isinstance(forecaster, type) or not (
            isinstance(forecaster, str) or callable(getattr(forecaster, "forecast", forecaster))
        ):
            raise InputError(
                f"The forecaster '{name}' must be a function of (past, months), or an object with such a method "
                "`forecast`."
            )
        if names.count(name) > 1:
            raise InputError(f"Two forecasters are called '{name}'. Give each its own `name`.")


def paths_of(forecasters: Sequence[object], past: PopulationPast, default: Floats) -> dict[str, Floats]:
    """Each one's populations, for as many months as the `default` has."""
    paths, months = {}, len(default)
    for forecaster in forecasters:
        name = name_of(forecaster)
        if isinstance(forecaster, str) and name in (DEFAULT, NO_CHANGE):
            paths[name] = default if name == DEFAULT else np.full(months, past.population)
            continue
        own = _BUILT_IN[name] if isinstance(forecaster, str) else forecaster
        work: Callable[[PopulationPast, int], Floats] = getattr(own, "forecast", own)  # type: ignore[arg-type]
        paths[name] = np.asarray(work(past, months), np.float64)
        if paths[name].shape != (months,) or not (np.isfinite(paths[name]) & (paths[name] >= 0)).all():
            raise InputError(f"The forecaster '{name}' must give {months} populations, none blank or negative.")
    return paths
