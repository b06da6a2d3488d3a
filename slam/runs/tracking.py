"""`slam track`: a saved forecast beside newer data, or beside a later forecast."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from slam.errors import InputError, named
from slam.io.saved.forecast_files import read_forecast
from slam.keywords import File
from slam.log import Log
from slam.policy.stage_roles import PRISON, kind_in
from slam.report.results import Projection, Tracking, workings_of
from slam.runs.flow import project
from slam.runs.request import Given, Request, items_of
from slam.runs.results.joining import joined
from slam.runs.results.revision import tracked
from slam.runs.settling import settle
from slam.settings import Settings
from slam.validation.tracking import SavedForecast


def tracking_of(saved: File | Projection, data: object, given: Given) -> Tracking:
    items = items_of(data)
    if not items or items[0] is None:
        raise InputError("Give the new data, or a later saved forecast, after the saved forecast.")
    old, later = _forecast(saved), items[0]
    if isinstance(later, Projection) or (isinstance(later, str | Path) and _is_saved(later, len(items))):
        _refuse_options(given)
        request = Request("track", Settings(), Log(), other_inputs=[*_file_of(later), *_file_of(saved)])
        return _by_stage(request, old, _forecast(later), later if isinstance(later, Projection) else None, False)
    asked = settle("track", items, given, months=len(old.monthly))
    projection = project(asked)
    log = Log([] if projection.stages else list(projection.notes), list(projection.warnings))
    request = replace(asked, log=log, other_inputs=[*asked.other_inputs, *_file_of(saved)])
    return _by_stage(request, old, _forecast(projection), projection, True)


def _is_saved(path: str | Path, given: int) -> bool:
    return given == 1 and str(path).lower().endswith(".json")


def _refuse_options(given: Given) -> None:
    for name in (name for name, value in given.items() if value is not None and name != "progress"):
        raise InputError(f"--{name.replace('_', '-')} is for new data, and two forecasts need none. Drop it.")


def _forecast(source: File | Projection) -> SavedForecast:
    return workings_of(source).saved if isinstance(source, Projection) else read_forecast(Path(source))


def _file_of(source: File | Projection) -> list[Path]:
    return [] if isinstance(source, Projection) else [Path(source)]


def _stages(saved: SavedForecast, other: SavedForecast) -> Mapping[str, SavedForecast]:
    """A forecast with no stages is the prison's, by whatever name the other has for that."""
    return saved.stages or {next((name for name in other.stages if kind_in(name) == PRISON), PRISON): saved}


def _by_stage(
    request: Request[Settings], old: SavedForecast, new: SavedForecast, later: Projection | None, from_data: bool
) -> Tracking:
    olds, news = _stages(old, new), _stages(new, old)
    if not (names := [name for name in olds if name in news]):
        raise InputError(
            f"The saved forecast is of {named(olds)}, and the new data of {named(news)}. Give the same stages."
        )
    if apart := sorted(olds.keys() ^ news.keys()):
        request.log.warn(f"Only one of the two has {named(apart)}, which cannot be tracked.")

    def stage(own: Request[Settings], name: str) -> Tracking:
        history = later.stages.get(name, later).history if later else pd.DataFrame({"month": pd.Series(dtype=str)})
        lost_its_flows = from_data and olds[name].curves.labels and not news[name].curves.labels
        return tracked(own, olds[name], None if lost_its_flows else news[name], history)

    if not (old.stages and new.stages):
        return stage(request, names[0])
    results = {name: stage(replace(request, log=Log()), name) for name in names}
    return joined(request, results, drifted=any(each.drifted for each in results.values()))
