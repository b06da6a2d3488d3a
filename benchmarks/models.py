"""The four later models, each beside the start-up of pandas in the same run: python benchmarks/models.py"""

import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import SLAM, in_process, whole_processes

ROOT = Path(__file__).resolve().parent.parent


def spac_records(path):
    stays = runpy.run_path(str(ROOT / "fixtures/illinois_2016/invent.py"))["invent"](31_000)
    stays.to_csv(path, index=False)
    stays = stays.drop_duplicates("id")
    print(
        f"spac: {stays['release_date'].isna().sum():,} inside, {(stays['admission_date'] >= '2012-07').sum():,} "
        "recent admissions"
    )


def main():
    ((yardstick, _),) = whole_processes([sys.executable, "-c", "import pandas"])

    def show(name, seconds, more=""):
        print(f"{name}: {seconds:.3f} s, {seconds / yardstick:.2f} times pandas' start-up of {yardstick:.2f} s{more}")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stays.csv")
        subprocess.run([sys.executable, __file__, path], check=True)  # elsewhere, to keep its memory out of the count
        ((seconds, megabytes),) = whole_processes([*SLAM, "spac", path, "--months", "360"])
        show("spac, 30 years, whole process", seconds, f", {megabytes:,.0f} MB")
    for name, action in in_process_cases().items():
        show(name, in_process(action, 3))


def in_process_cases():
    import slam

    return {
        "recidivism, with a capacity limit": lambda: slam.recidivism(capacity=16465, capacity_from=1986),
        "three strikes, 181 steady states": lambda: slam.three_strikes(years=0),
        "three strikes, those and a 100-year path": slam.three_strikes,
        "contagion, the population and one run": lambda: slam.contagion(runs=1),
        "contagion, the population and 250 runs of each kind": slam.contagion,
    }


if __name__ == "__main__":
    spac_records(sys.argv[1]) if sys.argv[1:] else main()
