"""Run `slam` from a fresh clone, with only Python installed. With no arguments, write Florida's workbook.

The first run installs the package into `.venv` at the top of the clone.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extra=""):
    """Install the package, unless that was done for this setup.cfg in this place."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("slam needs Python 3.11 or later.")
    stamp = ENVIRONMENT / f"installed-{extra or 'package'}"
    wanted = hashlib.sha256((ROOT / "setup.cfg").read_bytes() + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a minute, once.", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    if subprocess.call([*install, f".[{extra}]" if extra else "."], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed. See pip's message above.")
    stamp.write_text(wanted)


if __name__ == "__main__":
    set_up()
    sys.exit(subprocess.call([PYTHON, "-m", "slam", *(sys.argv[1:] or ["report"])]))
