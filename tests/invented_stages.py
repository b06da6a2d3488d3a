"""An invented system of prison, parole and probation, followed person by person."""

import numpy as np
import pandas as pd
from invented import MONTH_ENDS, START, YEAR

STAGES = np.array(["prison", "parole", "probation", "free"])
PRISON, PAROLE, PROBATION, FREE = range(4)


def spells(seed=0, yearly=6000, law=lambda stage, term, new: term, revoking=1.0, diverted=0.0):
    """`law` changes terms, and the other two the spells that begin from START. The same seed has the same luck."""
    random, days = np.random.default_rng(seed), np.arange(START - int(22 * YEAR), MONTH_ENDS[-1])
    begins = days.repeat(random.poisson(yearly / YEAR, len(days))).astype(float)
    size = len(begins)
    stage = np.where(random.random(size) < 0.35 * np.where(begins >= START, 1 - diverted, 1), PRISON, PROBATION)
    source, person, found = np.full(size, FREE), np.arange(size), []
    for _ in range(14):
        years, luck, wait, fate = (draw[person] for draw in (random.choice([1, 2, 4], size), *random.random((3, size))))
        new = begins >= START
        term = law(
            stage, YEAR * years * np.where(stage == PRISON, np.where(source == PAROLE, 0.2, 0.6) + 0.2 * luck, 1), new
        )
        until_revoked = -YEAR * np.log1p(-wait) / np.choose(stage, [1e-9, 0.3 * np.where(new, revoking, 1), 0.1])
        ends = begins + np.ceil(np.minimum(term, until_revoked))
        # Only longer stays end in parole, so where a spell leads depends on the time served.
        paroled = (stage == PRISON) & (years > 1) & (fate < 0.9)
        after = np.select([until_revoked < term, paroled], [PRISON, PAROLE], FREE)
        columns = {"id": person + 1, "stage": STAGES[stage], "begins": begins, "ends": ends, "sentence_years": years}
        found.append(pd.DataFrame(columns | {"release_type": np.array(["revoked", "paroled", "", "done"])[after]}))
        person, source, stage, begins = (each[after != FREE] for each in (person, stage, after, ends))
    return pd.concat(found, ignore_index=True)


def populations(table):
    return {
        name: np.subtract(*(np.searchsorted(np.sort(rows[day]), MONTH_ENDS, "right") for day in ("begins", "ends")))
        for name, rows in table.groupby("stage")
    }


def exported(table):
    rows = table[(table["begins"] < START) & (table["ends"] > START - 5 * YEAR)]
    over = rows["ends"] < START
    dates = {"admission_date": rows["begins"], "release_date": rows["ends"].where(over)}
    rows = rows.assign(**{name: pd.to_datetime(days, unit="D") for name, days in dates.items()})
    return (
        rows.assign(release_type=rows["release_type"].where(over, ""))
        .drop(columns=["begins", "ends"])
        .reset_index(drop=True)
    )
