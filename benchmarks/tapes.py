"""The tape commands beside Fortran at -O2, as whole processes; and one projection in process.

python benchmarks/tapes.py [PRBFCT SLAM2]

Give two compiled programs, such as the 1978 listings, to race them instead of this project's rendition.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import SLAM, in_process, whole_processes

from slam.io.tapes.slam2 import read_projection_job
from slam.log import Log
from slam.slam2.engine import simulate
from slam.slam2.florida import options_of_1978
from slam.slam2.spread import base_year, repeat_base_year

ROOT = Path(__file__).resolve().parent.parent
TAPES = ROOT / "fixtures/florida_1978/reconstructed"


def race(program, fortran, records, folder):
    """On records drawn from Florida's reconstructed tapes, sorted by class as the listings need."""
    shutil.copytree(TAPES / program, folder, dirs_exist_ok=True)
    tape = folder / ("TAPE1" if program == "prbfct" else "TAPE2")
    lines = np.array(tape.read_bytes().splitlines(keepends=True))
    lines[np.sort(np.random.default_rng(0).integers(len(lines), size=records))].tofile(tape)
    (theirs, _), (ours, _) = whole_processes([fortran], [*SLAM, program, "."], cwd=folder)
    print(f"{program:7}{records:>11,} records: {ours:6.2f} s against {theirs:6.2f} s, ratio {ours / theirs:.2f}")


def projection():
    job = read_projection_job(TAPES / "slam2", Log())
    start, cohorts = job.control.start, job.cohorts()[1]
    options, factors = options_of_1978(start, job.control.actuals), job.control.admission_factors[4:].repeat(12)

    def project():
        future = repeat_base_year(base_year(cohorts, start + 48), start + 48, factors)
        simulate(job.curves, cohorts + future, start, 324, options)

    print(f"14 classes and death over 324 months, from counts: {1000 * in_process(project, 50):.1f} ms")


if __name__ == "__main__":
    projection()
    with tempfile.TemporaryDirectory() as name:
        for position, program in enumerate(("prbfct", "slam2"), 1):
            fortran = Path(sys.argv[position]).resolve() if sys.argv[1:] else Path(name, program)
            if not sys.argv[1:]:
                source = ROOT / "legacy_fortran_reference" / f"{program}.f90"
                subprocess.run(["gfortran", "-O2", "-o", fortran, source], check=True)
            for records in (100_000, 1_000_000, 10_000_000):
                race(program, fortran, records, Path(name, "job"))
