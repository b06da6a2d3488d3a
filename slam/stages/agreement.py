"""Whether the run file's shares make two agencies' counts agree."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from slam.forecast.history import History
from slam.log import Log
from slam.months import month_label
from slam.policy.stage_roles import follows_release

YEARS_COMPARED = 5
TOLERANCE = 0.1
COLUMNS = ["year_to", "to", "from", "sent", "admissions", "difference_percent", "agrees"]


def _by_year(history: History, name: str) -> "pd.Series[float]":
    a_year = 12 // history.step
    years = min(len(history.months) // a_year, YEARS_COMPARED)
    rows = slice(len(history.months) - years * a_year, None)
    return pd.Series(
        getattr(history, name)[rows].reshape(years, a_year).sum(axis=1), history.months[rows][a_year - 1 :: a_year]
    )


def agreement_frame(
    histories: Mapping[str, History], shares: Mapping[str, Mapping[str, float]], log: Log
) -> pd.DataFrame:
    """A row for each year of each stage that others send people to.

    Any stage may also admit people from the courts, so it may have more than were sent. Parole has no other way in.
    """
    rows = []
    for to in dict.fromkeys(to for each in shares.values() for to in each):
        sources = [name for name, each in shares.items() if to in each]
        sent = pd.concat([shares[name][to] * _by_year(histories[name], "releases") for name in sources], axis=1).sum(
            axis=1, skipna=False
        )
        both = pd.DataFrame({"sent": sent, "admissions": _by_year(histories[to], "admissions")}).dropna()
        gap = both["sent"] / np.maximum(both["admissions"], 1) - 1
        agrees = (gap <= TOLERANCE) & ((gap >= -TOLERANCE) | (not follows_release(to)))
        for month, (people, admissions) in zip(both.index.tolist(), both.to_numpy().tolist(), strict=True):
            rows.append(
                (
                    month_label(month),
                    to,
                    " and ".join(sources),
                    round(people),
                    round(admissions),
                    round(100 * gap[month], 1),
                    bool(agrees[month]),
                )
            )
        if not agrees.all():
            year, _, names, people, admissions, *_ = next(row for row in reversed(rows) if not row[-1])
            log.warn(
                f"The flows into {to} disagree in {(~agrees).sum()} of {len(agrees)} years. In the year to {year}, "
                f"the given shares send it {people:,} people from {names}, and it counts {admissions:,} "
                "admissions.",
                "Check the shares: they carry a bill's effect, though not the baselines.",
            )
    return pd.DataFrame(rows, columns=COLUMNS)
