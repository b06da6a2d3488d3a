"""A question about a wide table, and about two long ones, beside the same command with the answer given.

python benchmarks/questions.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from records import invent
from timing import SLAM, whole_processes


def wide(path):
    random, days = np.random.default_rng(0), pd.date_range("2010-01-01", "2019-12-31")
    figures = random.integers(50, 5000, 200) + random.integers(-3, 4, (len(days), 200)).cumsum(axis=0).clip(-40)
    pd.DataFrame(figures, days.rename("date"), [f"V{number}X" for number in range(200)]).to_csv(path)
    return ["--column", "population=V7X"]


def long_counts(path):
    random, days = np.random.default_rng(0), pd.date_range("2010-01-01", periods=3334)
    rows = pd.MultiIndex.from_product([days, range(100), ["held", "daily average", "unique persons"]]).to_frame(False)
    rows = rows.set_axis(["date", "site", "basis"], axis=1).assign(value=random.integers(200, 900, len(rows)))
    rows.assign(site="Site " + rows["site"].astype(str)).to_csv(path, index=False)
    return ["--where", "basis=held"]


def long_records(path):
    invent(path, 1)
    rows = pd.read_csv(path, dtype=str)
    rows.assign(admit_date=rows["admission_date"].str.replace("-01-", "-02-").str[:8] + "01").to_csv(path, index=False)
    path.write_text(path.read_text().replace("admission_date", "admitted_date", 1))
    return ["--column", "admission_date=admitted_date"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for make in (wide, long_counts, long_records):
            path = Path(folder, f"{make.__name__}.csv")
            answer, check = make(path), [*SLAM, "check", path]
            (asked, _), (read, _) = whole_processes(check, [*check, *answer], statuses=(2, 0))
            print(f"{make.__name__}: asked in {asked:.2f} s, read in {read:.2f} s, ratio {asked / read:.2f}")
