"""A simulation as extracts of people, and as a basis for levers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, combinations, example_rows
from slam.errors import InputError, choices
from slam.models.spac.simulation import NEVER, Simulated, Simulation
from slam.months import DAYS_A_MONTH, DAYS_A_YEAR, last_day, month_label, month_number, month_of_day
from slam.policy.basis import FOR_EVER, MINIMUM, SENTENCE, Basis, StayMix
from slam.prbfct.classes import DEATH, LIFE, sentence_label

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


def basis_of(simulation: Simulation, names: Sequence[str]) -> Basis:
    """The baseline's own draws, so that a scenario differs from it by the levers alone."""
    people, first = simulation.people, simulation.as_of + 1
    numbers = {SENTENCE: people.sentence} | ({MINIMUM: people.minimum} if people.minimum.any() else {})
    codes = [people.columns[name].codes for name in names] + [pd.factorize(values)[0] for values in numbers.values()]
    kind, (distinct, *_) = combinations(*codes)
    example = example_rows(kind, len(distinct))
    labels = {name: np.array(people.columns[name].labels)[people.columns[name].codes[example]] for name in names}
    kinds = pd.DataFrame(labels | {name: values[example] for name, values in numbers.items()})

    def as_stays(batch: Simulated, admitted: Ints, share: Floats) -> StayMix:
        sentence = np.where(people.sentence >= LIFE, np.inf, 12 * people.sentence)[batch.person]
        months, life = (
            1.0 * month_of_day(batch.admitted + np.minimum(days, NEVER).astype(np.int64))
            - simulation.admitted[batch.person]
            for days in (batch.stay, batch.life)
        )
        # Life may be shortened by a cap or a release; a sentence of death may not.
        months = np.where(people.sentence[batch.person] == DEATH, FOR_EVER, months)
        minimum = 12 * people.minimum[batch.person]
        return StayMix(kind[batch.person], admitted, months, share, sentence, minimum, batch.held / DAYS_A_MONTH, life)

    stock, intake = simulation.stock(simulation.options.seed), simulation.intake(simulation.options.seed)
    inside = as_stays(stock, simulation.admitted[stock.person] - first, stock.weight)
    admissions = as_stays(intake, 0 * intake.person, intake.weight / intake.weight.sum())
    schedule = simulation.count()[0][0].admissions
    return Basis(first, kinds, replace(admissions, schedule=schedule), lambda wanted: inside.where(wanted[inside.kind]))
