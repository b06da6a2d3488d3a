"""Writes stays.csv: invented records with every column that a lever can use."""

from pathlib import Path

import numpy as np
import pandas as pd

TODAY, YEAR = pd.Timestamp("2016-12-31"), 365.25
TERMS = {"drug": [1, 2, 2, 3, 5], "property": [1.5, 2, 3, 4, 6], "violent": [3, 4, 5, 6, 8, 10, 15, 25, 40]}

random = np.random.default_rng(16)
size = 50 * 600
admitted = TODAY - pd.to_timedelta(np.sort(random.integers(0, 50 * YEAR, size))[::-1], "D")
offense = random.choice(list(TERMS), size, p=[0.35, 0.4, 0.25])
technical = random.random(size) < 0.2
years = np.array([random.choice(TERMS[name]) for name in offense], float)
years[(offense == "violent") & ~technical & (random.random(size) < 0.03)] = np.inf
age = 18 + random.gamma(2, 7, size).clip(0, 55)
credit = np.where(technical, 0, random.exponential(100, size).round())

parole, expiration = years * 0.45 + random.exponential(2, size), years * 0.8
stay = np.maximum(YEAR * np.minimum(parole, expiration) - credit, 5)
stay = np.where(technical, np.minimum(random.gamma(2, 90, size), stay), stay)
life = YEAR * 12 * np.log1p(random.exponential(1, size) / (12 * 0.0015 * np.exp((age - 35) / 12)))
released = admitted + pd.to_timedelta(np.minimum(stay, life).round(), "D")
way_out = np.select([life < stay, parole < expiration], ["death", "parole"], "expiration")

stays = pd.DataFrame(
    {
        "admission_date": admitted,
        "release_date": released.where(released <= TODAY),
        "release_type": np.where(released <= TODAY, way_out, ""),
        "sentence_years": [f"{term:g}".replace("inf", "life") for term in years],
        "jail_days": credit.astype(int),
        "age_at_admission": age.astype(int),
        "admission_type": np.where(technical, "technical", "court"),
        "offense_group": offense,
        "sex": random.choice(["female", "male"], size, p=[0.12, 0.88]),
    }
)
stays[released > "2010-12-31"].to_csv(Path(__file__).with_name("stays.csv"), index=False, lineterminator="\n")
