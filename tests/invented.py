"""An invented prison whose every stay is known, so that a law's true effect can be counted person by person."""

import numpy as np
import pandas as pd

YEAR = 365.25
START = int(np.datetime64("2020-01-01").astype(int))
MONTH_ENDS = (np.datetime64("2020-02") + np.arange(120)).astype("datetime64[D]").astype(int) - 1
# A share of admissions, the sentences given in years, and the least and most of them that is served.
CRIMES = {
    "drug": (0.4, [1, 1.5, 2, 3, 4], 0.3, 0.6),
    "theft": (0.3, [1, 2, 2, 3, 6], 0.4, 0.7),
    "assault": (0.3, [2, 3, 4, 5, 7, 9, 14, 22, 35], 0.6, 0.9),
}


def prison(seed=0, yearly=2500, credit=0, served=None, drift=0.0):
    """A row a person, in days. `drift` is how far the level of admissions wanders in a year."""
    random, days = np.random.default_rng(seed), np.arange(START - int(50 * YEAR), MONTH_ENDS[-1])
    walk = np.cumsum(random.normal(0, drift / YEAR**0.5, len(days)))
    admitted = days.repeat(random.poisson(yearly / YEAR * np.exp(walk - walk[days == START])))
    size = len(admitted)
    crime = random.choice(list(CRIMES), size, p=[each[0] for each in CRIMES.values()])
    years, share = np.zeros(size), np.zeros(size)
    for name, (_, terms, *shares) in CRIMES.items():
        own = crime == name
        years[own], share[own] = random.choice(terms, own.sum()), random.uniform(*(served or shares), own.sum())
    years[(crime == "assault") & (random.random(size) < 0.03)] = np.inf
    age, credits = 18 + random.gamma(2, 7, size).clip(0, 60), np.floor(random.exponential(1, size) * credit)
    doubling = np.log(2) / 8.5
    life = np.log1p(doubling * random.exponential(1, size) / (0.0012 * np.exp(doubling * (age - 35)))) / doubling
    columns = {"admitted": admitted, "crime": crime, "term": years * YEAR, "credit": credits, "age": age}
    columns |= {"stay": np.maximum(years * YEAR * share - credits, 0), "life": life * YEAR, "luck": random.random(size)}
    return pd.DataFrame(columns).assign(way="expiration", race=random.choice(["A", "B"], size, p=[0.7, 0.3]))


def jail(seed=0):
    people = prison(seed, yearly=20000).query("admitted > @START - 2500")
    stay = np.exp(np.random.default_rng(seed).normal(1.7, 1.3, len(people)))
    return people.assign(stay=stay, term=np.nan)


def thinned(people, pace):
    """With only the share of admissions that `pace(year, crime)` gives."""
    share = pace(1970 + people["admitted"].to_numpy() / YEAR, people["crime"].to_numpy())
    return people[np.random.default_rng(len(people)).random(len(people)) < share]


def lengthened(people, rate):
    """By so much a year, since 2010."""
    years = np.maximum(people["admitted"] - START + 10 * YEAR, 0) / YEAR
    return people.assign(stay=people["stay"] * (1 + rate) ** years)


def leaving(people):
    return (people["admitted"] + np.minimum(people["stay"], people["life"]).round()).to_numpy()


def population(people, days=MONTH_ENDS):
    return np.subtract(
        *(np.searchsorted(np.sort(each), days, "right") for each in (people["admitted"], leaving(people)))
    )


def records(people, years=6):
    """What the agency would export at the end of 2019."""
    people = people[(people["admitted"] < START) & (leaving(people) > START - years * YEAR)]
    gone = leaving(people) < START
    columns = {
        "admission_date": pd.to_datetime(people["admitted"], unit="D"),
        "release_date": pd.to_datetime(np.where(gone, leaving(people), np.nan), unit="D"),
        "sentence_years": (people["term"] / YEAR).round(4).astype(str).replace("inf", "life"),
        "jail_days": people["credit"],
        "age": people["age"].astype(int),
        "release_type": np.where(gone, people["way"].mask(people["life"] < people["stay"], "death"), ""),
    }
    frame = pd.DataFrame(columns).join(people[["crime", "race"]]).reset_index(drop=True)
    return frame.drop(columns="sentence_years") if people["term"].isna().all() else frame


def counts(people, years=5, step=1):
    """The population and its flows to the end of 2019, by periods of `step` months."""
    ends = (np.datetime64("2020-01") - np.arange(0, 12 * years + 1, step)[::-1]).astype("datetime64[D]").astype(int) - 1
    came, went = (
        np.diff(np.searchsorted(np.sort(each), ends, "right")) for each in (people["admitted"], leaving(people))
    )
    columns = {"population": population(people, ends[1:]), "admissions": came, "releases": went}
    return pd.DataFrame({"date": pd.to_datetime(ends[1:], unit="D")} | columns)


def for_new(people, stay, reached=True):
    return people.assign(stay=people["stay"].mask((people["admitted"] >= START) & reached, stay))


def served_by(people, day=START):
    return np.maximum(day - people["admitted"], 0)


def for_all(people, stay, reached=True, day=START):
    """Those who have served enough leave on `day`."""
    stay = np.maximum(stay, served_by(people, day))
    return people.assign(stay=people["stay"].mask((leaving(people) >= day) & reached, stay))
