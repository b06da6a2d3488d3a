"""A forecast saved as JSON, to be tracked later."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from slam.errors import InputError
from slam.io.tables.text import read_text
from slam.months import month_label, month_labels, month_number
from slam.prbfct.curves import Curves
from slam.slam2.cohorts import Cohorts
from slam.validation.tracking import BEYOND_CURVES, SavedForecast

FORMAT, VERSION = "slam-forecast", 1


def forecast_text(saved: SavedForecast) -> str:
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in _content(saved).items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _content(saved: SavedForecast) -> dict[str, object]:
    curves = saved.curves
    cohorts = {field.name: getattr(saved.cohorts, field.name).tolist() for field in fields(Cohorts)}
    content: dict[str, object] = {
        "format": FORMAT,
        "version": VERSION,
        "title": saved.title,
        "label": saved.label,
        "as_of": month_label(saved.as_of),
        "opening": saved.opening,
        "level": saved.level,
        "monthly": saved.monthly.astype(object).where(saved.monthly.notna(), None).to_dict("list"),
        "start": month_label(saved.start),
        "curves": [
            {"class": label, "permanent": label in curves.permanent, "admitted": weight, "survival": curve.tolist()}
            for label, weight, curve in zip(curves.labels, curves.admitted.tolist(), curves.survival, strict=True)
        ],
        "cohorts": cohorts | {"admitted": [month - saved.start for month in cohorts["admitted"]]},
    }
    return (
        content | {"stages": {name: _content(each) for name, each in saved.stages.items()}} if saved.stages else content
    )


def read_forecast(path: Path) -> SavedForecast:
    remedy = "Make one with `slam project --save FILE.json`."
    if path.suffix.lower() != ".json":
        raise InputError(f"{path} is not a saved forecast. {remedy}")
    text = read_text(path)
    try:
        content = json.loads(text)
        if content["format"] != FORMAT:
            raise ValueError("it is another kind of file")
        if content["version"] > VERSION:
            raise ValueError(f"its format, version {content['version']}, needs a newer release")
        return _forecast(content)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path} cannot be read as a saved forecast: {problem}. {remedy}") from None


def _forecast(content: dict[str, Any]) -> SavedForecast:
    """`content` is whatever the JSON held. A wrong type raises, and the caller reports it."""
    as_of, start, classes, people = (
        month_number(content["as_of"]),
        month_number(content["start"]),
        content["curves"],
        content["cohorts"],
    )
    curves = Curves(
        tuple(item["class"] for item in classes),
        tuple(np.array(item["survival"], np.float64) for item in classes),
        np.array([item["admitted"] for item in classes], np.float64),
        frozenset(item["class"] for item in classes if item["permanent"]),
    )
    group, admitted, minimum = np.array([people[name] for name in ("group", "admitted", "minimum")], np.int64)
    cohorts = Cohorts(group, admitted + start, minimum, np.array(people["count"], np.float64).reshape(len(group)))
    monthly = pd.DataFrame(content["monthly"])
    if not classes:  # a population alone has no flows
        monthly = monthly.astype({"admissions": float, "releases": float})
    numbers = monthly[["admissions", "releases", "population", *monthly.filter(["low", "high", BEYOND_CURVES]).columns]]
    sound = all(kind.kind in "if" for kind in numbers.dtypes) and set(group.tolist()) <= set(range(len(classes)))
    if not sound or start > as_of or monthly["month"].tolist() != month_labels(as_of + 1 + monthly.index):
        raise ValueError("its months or numbers have been altered")
    title, label, opening, level = (
        str(content["title"]),
        str(content["label"]),
        float(content["opening"]),
        float(content["level"]),
    )
    stages = {str(name): _forecast(each) for name, each in content.get("stages", {}).items()}
    return SavedForecast(title, label, as_of, opening, level, monthly, start, curves, cohorts, stages)
