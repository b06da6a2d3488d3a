"""A hundred scenarios beside one, as whole processes.

python benchmarks/scenarios.py FILE

FILE holds records up to 2016 with an offense_group of "drug", as the New York file and the example do.
"""

import sys
import tempfile
from pathlib import Path

from timing import SLAM, whole_processes

LEVERS = {
    "new admissions": 'kind = "time_served"\nchange = "-{}%"',
    "also those inside": 'kind = "time_served"\nchange = "-{}%"\napplies_to = "remaining_time"',
    "by sentence": 'kind = "truth_in_sentencing"\nserve = "{}%"',
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, lever in LEVERS.items():
            options = []
            for number in range(1, 101):
                path = Path(folder, f"{number}.toml")
                path.write_text(
                    f'[[lever]]\n{lever.format(number)}\nfrom = "2017-07"\nwhere = {{ offense_group = "drug" }}\n'
                )
                options += ["--scenario", path]
            command = [*SLAM, "compare", sys.argv[1], "--format", "csv"]
            (one, _), (hundred, _) = whole_processes(command + options[:2], command + options)
            print(f"{name}: 100 scenarios {hundred:.2f} s against {one:.2f} s for one, ratio {hundred / one:.2f}")
