"""A simulation as extracts of people."""

import numpy as np
import pandas as pd

from slam.errors import InputError, choices
from slam.models.spac.simulation import NEVER, Simulation
from slam.months import DAYS_A_YEAR, last_day, month_label, month_number
from slam.prbfct.classes import sentence_label

EXTRACTS = ("population", "admissions", "exits")


def extract(simulation: Simulation, with_ages: bool, kind: str, when: str) -> pd.DataFrame:
    if kind not in EXTRACTS:
        raise InputError(f"'{kind}' is not an extract. {choices(kind, EXTRACTS)}")
    day = last_day(month_number(when))
    if when.count("-") == 2:
        day = min(last_day(month_number(when) - 1) + int(when.rpartition("-")[2]), day)
    if not simulation.today <= day <= last_day(simulation.as_of + simulation.months):
        span = f"{month_label(simulation.as_of)} to {month_label(simulation.as_of + simulation.months)}"
        raise InputError(f"{when} is outside the projection, from the end of {span}. Raise --months.")
    since = max(int((pd.Timestamp(day, unit="D") - pd.DateOffset(years=1)).timestamp() // 86400), simulation.today)
    people, parts, numbered = simulation.people, [], 1
    for batch in simulation.batches(simulation.options.seed or 0):
        leaving = batch.leaving
        dates = batch.admitted if kind == "admissions" else leaving
        chosen = (batch.admitted <= day) & (leaving > day) if kind == "population" else (dates > since) & (dates <= day)
        rows = np.flatnonzero(chosen & (batch.weight > 0))
        person, seen = batch.person[rows], day if kind == "population" else dates[rows]
        columns = {
            "simulated_id": numbered + rows,
            "admission_date": batch.admitted[rows].astype("datetime64[D]").astype(str),
            "exit_date": np.where(
                leaving[rows] - batch.admitted[rows] < NEVER, leaving[rows].astype("datetime64[D]").astype(str), ""
            ),
            "exit_type": np.where(batch.life[rows] < batch.stay[rows], "death", "release"),
            "sentence_years": [sentence_label(years) for years in people.sentence[person].tolist()],
            "age": (people.age[person] + (seen - batch.admitted[rows]) / DAYS_A_YEAR).astype(np.int64),
            "weight": batch.weight[rows].round(6),
        }
        parts.append(
            pd.DataFrame(
                {name: np.array(column.labels)[column.codes[person]] for name, column in people.columns.items()}
                | columns
            )
        )
        numbered += len(leaving)
    frame = pd.concat(parts, ignore_index=True)
    frame = frame[[*columns, *frame.columns.difference(list(columns), sort=False)]]
    return frame if with_ages else frame.drop(columns="age")
