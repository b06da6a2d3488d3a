"""The forecasters that a user names or supplies. The mean of their forecasts becomes the model's target."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError, choices
from slam.forecast.population.forecasters import PARTS
from slam.forecast.population.past import PopulationPast

DEFAULT, SLAM2, NO_CHANGE = "default", "slam2", "no_change"
_BUILT_IN = {part.name: part for part in PARTS}


def name_of(forecaster: object) -> str:
    if isinstance(forecaster, str):
        return forecaster.replace("-", "_")
    return str(getattr(forecaster, "name", None) or getattr(forecaster, "__name__", type(forecaster).__name__))


def names_slam2(forecasters: Sequence[object]) -> bool:
    return any(isinstance(forecaster, str) and forecaster == SLAM2 for forecaster in forecasters)


def is_plain_slam(forecasters: Sequence[object]) -> bool:
    """Return whether the user has asked for the 1978 method alone, with no calibration."""
    return len(forecasters) == 1 and names_slam2(forecasters)


def check_forecasters(forecasters: Sequence[object]) -> None:
    """Refuse an unknown name, an object that cannot forecast, and two forecasters with one name."""
    names, known = list(map(name_of, forecasters)), [DEFAULT, SLAM2, NO_CHANGE, *_BUILT_IN]
    for forecaster, name in zip(forecasters, names, strict=True):
        if isinstance(forecaster, str):
            if name not in known:
                raise InputError(f"'{name}' is not a forecaster. {choices(name, known)}")
        elif isinstance(forecaster, type) or not callable(getattr(forecaster, "forecast", forecaster)):
            raise InputError(
                f"The forecaster '{name}' must be a function of (past, months), or an object with such a method "
                "`forecast`."
            )
        if names.count(name) > 1:
            raise InputError(f"Two forecasters are called '{name}'. Give each its own `name`.")


def forecasts_by_name(
    forecasters: Sequence[object], past: PopulationPast, horizon: int, model_paths: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Return each forecaster's populations. `model_paths` has those of "default" and "slam2", which need the model."""
    ready, paths = {**model_paths, NO_CHANGE: np.full(horizon, past.population)}, {}
    for forecaster in forecasters:
        name = name_of(forecaster)
        if isinstance(forecaster, str) and name in ready:
            paths[name] = ready[name][:horizon]
            continue
        source = _BUILT_IN[name] if isinstance(forecaster, str) else forecaster
        function: Callable[[PopulationPast, int], Floats] = getattr(source, "forecast", source)  # type: ignore[arg-type]
        paths[name] = np.asarray(function(past, horizon), np.float64)
        if paths[name].shape != (horizon,) or not (np.isfinite(paths[name]) & (paths[name] >= 0)).all():
            raise InputError(f"The forecaster '{name}' must give {horizon} populations, none blank or negative.")
    return paths
