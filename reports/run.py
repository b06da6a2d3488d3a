"""Run `slam` from a fresh clone, with only Python installed. With no arguments, write Florida's reports.

The first run installs the package into `.venv` at the top of the clone.
"""

import configparser
import hashlib
import importlib.util
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# -P keeps the current folder off the import path, where a clone named `slam` would hide the package.
COMMAND = [PYTHON, "-P"]
FIND_MODULES = "import importlib.util as u, sys; sys.exit(not all(u.find_spec(name).origin for name in sys.argv[1:]))"
MODULES = {"python-docx": "docx"}  # where the two names differ
START_AGAIN = f"Delete the folder {ENVIRONMENT}, which holds none of your data, and run this again."
NO_VENV = (
    "This Python lacks its venv or ensurepip module, which setting up needs. On Debian or Ubuntu, install "
    "the package python3-venv; elsewhere, install Python from python.org. Then run this again."
)


def succeeds(*arguments):
    """Whether the environment's Python runs these arguments without an error."""
    try:
        return subprocess.run([*COMMAND, *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def has_packages():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg", encoding="utf-8")
    needed = re.findall(r"^[\w-]+", config["options"]["install_requires"], re.MULTILINE)
    return succeeds("-c", FIND_MODULES, "slam", *(MODULES.get(name, name.replace("-", "_")) for name in needed))


def create_environment():
    if not all(map(importlib.util.find_spec, ("venv", "ensurepip"))):
        sys.exit(NO_VENV)
    import venv

    existed = os.path.lexists(ENVIRONMENT)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        if existed:
            sys.exit(f"The Python environment is damaged ({error}). {START_AGAIN}")
        sys.exit(f"{ENVIRONMENT} could not be set up ({error}). Check that the disk has room and lets programs run.")


def set_up(extra="app"):
    """Install the package, unless that was done for this setup.cfg in this place and still works."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("slam needs Python 3.11 or later.")
    stamp = ENVIRONMENT / f"installed-{extra}"
    # The tests install everything that the page needs, but not the linters.
    enough = [stamp, ENVIRONMENT / "installed-test"] if extra == "app" else [stamp]
    wanted = hashlib.sha256((ROOT / "setup.cfg").read_bytes() + bytes(ROOT)).hexdigest().encode()
    try:
        if any(each.is_file() and each.read_bytes() == wanted for each in enough) and has_packages():
            return
        check_writable(ROOT)
        if ENVIRONMENT.is_dir():
            check_writable(ENVIRONMENT)
        install(extra)
        stamp.write_bytes(wanted)
    except OSError as error:
        sys.exit(
            f"slam cannot be set up in {ROOT}: {error.strerror}. If the folder is read-only, "
            "copy it to a place where you can write, such as Documents, and run it there."
        )


def check_writable(folder):
    """Try it, since os.access does not see the permissions of Windows."""
    trial = folder / f".trial-{os.getpid()}"
    trial.touch()
    trial.unlink()


def install(extra):
    print(f"Setting up {ENVIRONMENT}. This takes a minute, once.", file=sys.stderr)
    create_environment()
    if not succeeds("-m", "pip", "--version"):
        sys.exit(f"The Python environment is damaged: its pip does not start. {START_AGAIN}")
    pip = [*COMMAND, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    if subprocess.call([*pip, f".[{extra}]"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed. See pip's message above.")
    if not has_packages():
        sys.exit(f"The Python environment is damaged: some of its packages are missing. {START_AGAIN}")


if __name__ == "__main__":
    set_up()
    command = [
        *COMMAND,
        "-m",
        "slam",
        *(sys.argv[1:] or ["report", "-o", "slam-report.xlsx", "-o", "slam-report.docx"]),
    ]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that whatever stops this stops the page too, which then deletes its uploads
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C reaches the command, which needs time to tidy up
    sys.exit(subprocess.call(command))
