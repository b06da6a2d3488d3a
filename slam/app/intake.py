"""Dropped files: data, a run file or a workbook, a bill, a saved forecast. A bad one costs no other work."""

import copy
import filecmp
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import tomli_w

import slam
from slam.app.keys import Values, as_list, set_value
from slam.app.workspace import BILL, EMBEDDED, RUN, WORKBOOK, Workspace, rename_files

_KEYS_OF_A_BILL = {"lever", "name", "description", "returns", "cost", "revenue"}
_TAKEN = (RUN, BILL, WORKBOOK, "new", "out")


def take_in(work: Workspace, given: Sequence[tuple[str, Path]]) -> list[str]:
    """Each file's own name, and where it is now. Gives what went wrong."""
    staging = work.folder / "new"
    staging.mkdir(exist_ok=True)
    found, problems = _staged(work, given, staging)
    problems += _load_settings(work, {path: keys for path, keys in found.items() if keys})
    problems += _add_data(work, [path for path, keys in found.items() if keys is None])
    shutil.rmtree(staging)
    return problems


def _staged(
    work: Workspace, given: Sequence[tuple[str, Path]], staging: Path
) -> tuple[dict[Path, Values | None], list[str]]:
    """Each file's keys, or None if it holds no settings; and what went wrong."""
    found: dict[Path, Values | None] = {}
    problems = []
    for name, source in given:
        try:
            shutil.move(source, path := staging / _plain_name(name))
            found[path] = slam.read_settings(path)
        except (slam.InputError, OSError) as error:
            problems.append(work.brief(str(error)))
    return found, problems


def _load_settings(work: Workspace, found: dict[Path, Values]) -> list[str]:
    """The run file comes first, since it says what each bill is for."""
    bills = {path: keys for path, keys in found.items() if keys.keys() & _KEYS_OF_A_BILL}
    if runs := [keys for path, keys in found.items() if path not in bills]:
        _load_run(work, runs[-1])
    first = as_list(work.run.get("scenarios"))[:1]
    for path, keys in bills.items():
        _load_bill(work, path, keys, first)
    if runs and first == [BILL] and not work.levers:
        return [f"The run file goes with {BILL}. Drop that too, or there is no bill."]
    return []


def _add_data(work: Workspace, paths: Sequence[Path]) -> list[str]:
    """Files that the run file names, then other tables, then saved forecasts."""
    awaited = [path for path in paths if path.name in work.missing]
    _put_in_place(work, awaited)
    forecasts = [path for path in paths if path.suffix.lower() == ".json" and path not in awaited]
    problems = _add_tables(work, [path for path in paths if path not in (*awaited, *forecasts)])
    return problems + [problem for path in forecasts for problem in _add_forecast(work, path)]


def _put_in_place(work: Workspace, awaited: Sequence[Path]) -> None:
    for path in awaited:
        path.replace(work.folder / path.name)
    work.tables += [path.name for path in awaited if path.name in work.in_use]


def _plain_name(name: str) -> str:
    """With no folder, and nothing that a run file would take for one."""
    return re.sub(r'[\x00-\x1f:*?"<>|]|^[.~\s]+', "_", re.split(r"[\\/]", name)[-1])[-150:] or "file"


def _load_run(work: Workspace, run: Values) -> None:
    """It can name only files that are dropped here, or that come with the package."""
    rename_files(
        run,
        lambda name: name if re.fullmatch(rf"{EMBEDDED}[\w/-]+\.\w+", name) and ":/" not in name else _plain_name(name),
    )
    work.put_aside()
    work.run = run


def _load_bill(work: Workspace, path: Path, keys: Values, first: Sequence[str]) -> None:
    """The page edits one bill. A run file's other scenarios, and its enacted laws, are kept as they are."""
    scenarios = as_list(work.run.get("scenarios"))
    rename_files(keys, _plain_name)
    path.write_text(tomli_w.dumps(keys), encoding="utf-8")
    if path.name != BILL and path.name in (*as_list(work.run.get("enacted")), *scenarios):
        path.replace(work.folder / path.name)
        if path.name not in first or work.levers:
            return
    work.bill = ({} if path.name == BILL else {"name": path.stem}) | keys | {"lever": as_list(keys.get("lever"))}
    set_value(work.run, ("scenarios",), [name for name in scenarios if name != path.name])


def _add_tables(work: Workspace, paths: Sequence[Path]) -> list[str]:
    """They take the place of those in use, unless those can be read and these cannot."""
    refused = {path: problem for path in paths if (problem := _why_it_will_not_open(work, path))}
    names, problems = [_kept(work, path) for path in paths if path not in refused], list(refused.values())
    work.tables += [name for name in names if name not in work.tables]
    if names and set(names) != set(work.in_use):
        working, before = work.has_data and not work.refusal(slam.check), copy.deepcopy((work.run, work.example))
        work.use(names)
        if working and (refusal := work.refusal(slam.check)) and not getattr(refusal, "arguments", ()):
            work.run, work.example = before
            problems.append(f"{refusal}\nThe earlier data are still in use. To work on the new, choose it under Files.")
    return problems


def _why_it_will_not_open(work: Workspace, path: Path) -> str:
    """The command line's message, unless a setting on the page could mend it."""
    try:
        slam.describe(path, progress=work.progress)
    except slam.InputError as error:
        return "" if re.search("--(sheet|encoding)", str(error)) else work.brief(str(error))
    return ""


def _add_forecast(work: Workspace, path: Path) -> list[str]:
    working, before = work.has_data and not work.refusal(slam.project), work.run.get("previous")
    work.run["previous"] = _kept(work, path)
    if working and (refusal := work.refusal(slam.project)):
        set_value(work.run, ("previous",), before)
        return [str(refusal)]
    return []


def _kept(work: Workspace, source: Path) -> str:
    """Under its own name, unless another file has it: none is written over."""
    path, number = work.folder / source.name, 1
    while path.name in _TAKEN or (path.exists() and not filecmp.cmp(path, source, shallow=False)):
        number += 1
        path = work.folder / f"{source.stem} ({number}){source.suffix}"
    return source.replace(path).name
