"""A million spells in three stages, with one bill, beside pandas reading them: python benchmarks/stages.py"""

import sys
import tempfile
from pathlib import Path

from timing import SLAM, whole_processes

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from invented_stages import exported, spells

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        data, bill = Path(folder, "spells.csv"), Path(folder, "bill.toml")
        exported(spells(yearly=85_000)).to_csv(data, index=False)
        bill.write_text(
            '[[lever]]\nkind = "release_rate"\nstage = "parole"\nrelease_type = "revoked"\nchange = "-30%"\n'
        )
        reading = f"import pandas; pandas.read_csv({str(data)!r}, parse_dates=['admission_date', 'release_date'])"
        (ours, memory), (pandas, _) = whole_processes(
            [*SLAM, "compare", data, "--scenario", bill], [sys.executable, "-c", reading]
        )
        rows = len(data.read_bytes().splitlines()) - 1
        print(f"{rows:,} spells: {ours:.1f} s in {memory:,.0f} MB, {ours / pandas:.1f} of pandas' {pandas:.1f} s")
