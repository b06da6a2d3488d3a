"""From 120 monthly rosters of 100,000 people to a projection, beside pandas reading them, as whole processes.

python benchmarks/rosters.py
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import SLAM, whole_processes

READ = "import pandas, sys; [len(pandas.read_csv(name, parse_dates=['admission_date'])) for name in sys.argv[1:]]"


def invent(folder):
    random, size = np.random.default_rng(0), 1_150_000
    admitted = np.datetime64("1967-01-01") + random.integers(0, 18263, size)
    sentence = random.choice(
        [0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20], size, p=np.array([1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 1]) / 15
    )
    released = admitted + (365 * sentence * random.beta(7, 4, size)).astype(int)
    columns = {"id": random.permutation(size), "admission_date": admitted.astype(str), "sentence_years": sentence}
    people = pd.DataFrame(columns | {"sex": random.choice(["female", "male"], size)})
    for day in pd.date_range(end="2016-12-31", periods=120, freq="ME"):
        inside = (admitted <= day.to_datetime64()) & (released > day.to_datetime64())
        people[inside].to_csv(Path(folder, f"roster-{day:%Y-%m-%d}.csv"), index=False)
    return inside.sum()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with multiprocessing.Pool(1) as pool:  # a child process starts with its parent's peak of memory
            people = pool.apply(invent, [folder])
        files = sorted(Path(folder).iterdir())
        commands = [sys.executable, "-c", READ, *files], [*SLAM, "project", *files]
        (read, _), (ours, megabytes) = whole_processes(*commands, rounds=2)
    print(f"120 rosters of {people:,}: {ours:.1f} s in {megabytes:,.0f} MB, {ours / read:.1f} times pandas.read_csv")
