"""One zip file that reopens everything.

Version 1 held a run file and a bill. Version 2 adds the page's own state, in which a bill may be unfinished.
"""

import shutil
import tomllib
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import tomli_w

import slam
from slam.app.bills import still_needed
from slam.app.file_keys import files_named, own_name, plain_name, rename_files
from slam.app.keys import Values, keys_of
from slam.app.workspace import DATA_KEYS, RUN, Workspace

STATE, VERSION = "page.toml", 2


def save_work(work: Workspace, path: Path, with_data: bool) -> None:
    state = {"version": VERSION, "run": work.run, "bills": work.bills, "what_if": work.what_if}
    left_out = work.missing + ([] if with_data else files_named(work.run, *DATA_KEYS))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(STATE, tomli_w.dumps(state | {"sized": work.sized, "example": work.example}))
        for name, text in work.texts().items():
            archive.writestr(name, text)
        for name in work.named:
            if name == plain_name(name) and name not in left_out:
                archive.write(work.folder / name, name)


def is_saved_work(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return RUN in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


def unpacked(path: Path) -> dict[str, Path]:
    """Its files, by name, in a new folder beside it."""
    folder = path.with_name(f"{path.name}.files")
    folder.mkdir()
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > shutil.disk_usage(folder).free / 2:
                raise slam.InputError(f"{path.name} is too large to unpack. Make room on the disk.")
            names = [name for name in archive.namelist() if name == plain_name(name)]
            return {name: Path(archive.extract(name, folder)) for name in names}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise slam.InputError(f"{path.name} is damaged, or has a password. Use another copy.") from None


def state_in(files: Mapping[str, Path], name: str) -> Values:
    """Of either version, as the latest has it."""
    if STATE not in files:
        run = slam.read_settings(files[RUN]) or {}
        bills = [each for each in files_named(run, "scenarios") if each in files]
        run["scenarios"] = [each for each in files_named(run, "scenarios") if each not in bills]
        state: Values = {"run": run, "bills": [slam.read_settings(files[each]) or {} for each in bills]}
    else:
        state = _checked(files[STATE], name)
    for each in (state["run"], *state["bills"]):
        rename_files(each, own_name)
    return {"what_if": {}, "sized": {}, "example": {}} | state


def _checked(path: Path, name: str) -> Values:
    try:
        state = tomllib.loads(path.read_text(encoding="utf-8"))
        is_later = state["version"] > VERSION
        if not is_later:
            files_named(state["run"])
            for bill in state["bills"]:
                still_needed(bill)
                [keys_of("lever", lever["kind"])["kind"] for lever in bill.get("lever", [])]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise slam.InputError(f"{name} is damaged. Unzip it, and drop its run file and bills instead.") from None
    if is_later:
        raise slam.InputError(f"{name} was saved by a later version of slam. Upgrade, and drop it again.")
    return state
