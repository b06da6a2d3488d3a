"""Run the tests from a fresh clone, installing what they need. Arguments go to pytest."""

import runpy
import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).resolve().parent.parent
    launcher = runpy.run_path(str(root / "reports" / "run.py"))
    launcher["set_up"]("test")
    sys.exit(
        subprocess.call(
            [launcher["PYTHON"], "-m", "pytest", "-n", "auto", "--dist", "worksteal", "-rs", *sys.argv[1:]], cwd=root
        )
    )
