"""From CSV records to a projection, beside pandas reading the same file, as whole processes.

python benchmarks/records.py [FILE]

With a file of records, also time its backtest.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import SLAM, whole_processes

READ = "import pandas, sys; pandas.read_csv(sys.argv[1], parse_dates=['admission_date', 'release_date'])"


def invent(path, millions):
    random, size = np.random.default_rng(0), 1_000_000
    for part in range(millions):
        admitted = np.datetime64("1997-01-01") + random.integers(0, 7305, size)
        sentence = random.choice([0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30], size)
        released = admitted + (365 * sentence * random.beta(6, 4, size)).astype(int)
        columns = {
            "id": part * size + np.arange(size),
            "admission_date": admitted.astype(str),
            "release_date": np.where(released > np.datetime64("2016-12-31"), "", released.astype(str)),
            "sentence_years": sentence,
            "sex": random.choice(["female", "male"], size),
        }
        pd.DataFrame(columns).to_csv(path, mode="a", header=part == 0, index=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "1.csv"), Path(folder, "10.csv")
        # Elsewhere, since a child process starts with its parent's peak of memory.
        with multiprocessing.Pool(2) as pool:
            pool.starmap(invent, [(small, 1), (large, 10)])
        commands = [sys.executable, "-c", READ, small], [*SLAM, "project", small], [*SLAM, "project", large]
        (read, _), (one, _), (ten, megabytes) = whole_processes(*commands)
    print(f"1 million: {one:.2f} s against {read:.2f} s for pandas.read_csv, ratio {one / read:.2f}")
    print(f"10 million: {ten:.2f} s, {ten / one:.1f} times as long, in {megabytes:,.0f} MB")
    for path in sys.argv[1:]:
        print(f"backtest of {Path(path).name}: {whole_processes([*SLAM, 'backtest', path])[0][0]:.2f} s")
