import numpy as np
import pandas as pd
from helpers import invented_counts

MEASURES = ["population", "admissions", "releases"]
REGIONS = invented_counts()
TOTAL = REGIONS.groupby("date", as_index=False)[MEASURES].sum()
YEARLY = invented_counts(periods=9, freq="YE").assign(date=lambda f: f["date"].dt.year).rename(columns={"date": "year"})
NOW = (TOTAL["population"].iloc[-1], "2019-12")
LAST_YEAR = (YEARLY.query("year == 2019")["population"].sum(), "2019-12")


def summed(frame, name, of=None, factor=1):
    rows = frame if of is None else frame[frame["region"].isin(of)]
    return (rows.groupby(frame.columns[0])[MEASURES].sum() * factor).round().reset_index().assign(region=name)


def split(frame, shares, seed=0):
    """The same people, by another breakdown whose shares wander."""
    total = frame.groupby(frame.columns[0], as_index=False)[MEASURES].sum()
    noise = np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.02, (len(shares), len(total))), axis=1))
    weights = noise * np.array(list(shares.values()))[:, None]
    parts = [
        total.assign(region=name, **{m: (total[m] * weight / weights.sum(axis=0)).round() for m in MEASURES})
        for name, weight in zip(shares, weights, strict=True)
    ]
    return pd.concat(parts)
