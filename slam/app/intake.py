"""Dropped files: data, saved work, a run file or a workbook, bills, a saved forecast. A bad one costs no other work."""

import copy
import filecmp
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import slam
from slam.app.bills import LAW, names_of
from slam.app.downloads import WORKBOOK
from slam.app.file_keys import EMBEDDED, files_named, own_name, plain_name, rename_files
from slam.app.keys import Values, as_list, set_value
from slam.app.saved_work import is_saved_work, state_in, unpacked
from slam.app.workspace import DATA_KEYS, RUN, Workspace

_KEYS_OF_A_BILL = {"lever", "name", "description", "returns", "cost", "revenue"}
_TAKEN = (RUN, WORKBOOK, "new", "out")


def take_in(work: Workspace, given: Sequence[tuple[str, Path]]) -> list[str]:
    """Each file's own name, and where it is now. Gives what went wrong."""
    staging = work.folder / "new"
    shutil.rmtree(staging, ignore_errors=True)
    found: dict[Path, Values | None] = {}  # each file's keys, if it holds settings
    problems = []
    for number, (name, source) in enumerate(given):
        path = staging / plain_name(name)
        path = path.with_stem(f"{path.stem} ({number + 1})") if path.exists() else path
        try:
            staging.mkdir(exist_ok=True)
            shutil.move(source, path)
            if is_saved_work(path):
                _reopen(work, path)
            else:
                found[path] = slam.read_settings(path)
        except (slam.InputError, OSError) as error:
            problems.append(work.brief(str(error)))
    _load_settings(work, {path: keys for path, keys in found.items() if keys})
    problems += _add_data(work, [path for path, keys in found.items() if keys is None])
    shutil.rmtree(staging, ignore_errors=True)
    if awaited := as_list(work.run.get("scenarios")):
        work.news += f" The run file goes with {', '.join(awaited)}. Drop that too, or it is not priced."
    return problems


def _reopen(work: Workspace, path: Path) -> None:
    """Bills that were already on the page stay."""
    files = unpacked(path)
    state = state_in(files, path.name)
    parts, data = (state["run"], *state["bills"]), files_named(state["run"], *DATA_KEYS)
    named = {name for each in parts for name in files_named(each)}
    kept = {name: _kept(work, source) for name, source in files.items() if name in named}
    for each in parts:
        rename_files(each, lambda name: kept.get(name, name))
    _load_run(work, state["run"])
    work.what_if, work.sized, work.example = state["what_if"], state["sized"], state["example"]
    work.bills += [bill for bill in state["bills"] if bill not in work.bills]
    work.tables += [name for name in work.in_use if name in kept.values() and name not in work.tables]
    absent = [name for name in data if name not in kept and not name.startswith(EMBEDDED)]
    holds = "which holds no data" if absent or not data else "on an example" if work.example else "with its data"
    work.news = f"Opened {path.name}, {holds}."


def _load_run(work: Workspace, run: Values) -> None:
    rename_files(run, own_name)
    work.put_aside()
    work.run, work.sized = run, {}
    for name in files_named(run, "scenarios", "enacted"):
        if name.startswith(EMBEDDED):
            _load_bill(work, name, slam.read_settings(name) or {})


def _load_settings(work: Workspace, found: dict[Path, Values]) -> None:
    """The run file comes first, since it gives the bills' order, and says which are law."""
    bills = {path.name: keys for path, keys in found.items() if keys.keys() & _KEYS_OF_A_BILL}
    if runs := [keys for path, keys in found.items() if path.name not in bills]:
        _load_run(work, runs[-1])
    for name in dict.fromkeys([*files_named(work.run, "scenarios", "enacted"), *bills]):
        if name in bills:
            _load_bill(work, name, bills[name])


def _load_bill(work: Workspace, name: str, keys: Values) -> None:
    rename_files(keys, own_name)
    bill = {"name": Path(name).stem} | keys | {"lever": as_list(keys.get("lever"))}
    bill.pop("version", None)
    if name in as_list(work.run.get("enacted")):
        bill[LAW] = True
    for key in ("scenarios", "enacted"):
        set_value(work.run, (key,), [each for each in as_list(work.run.get(key)) if each != name])
    on_the_page = [each | {"name": own} for own, each in zip(names_of(work.bills), work.bills, strict=True)]
    if bill not in on_the_page:
        work.add_bill(bill)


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
        return (
            "" if error.choices or re.search("--(sheet|encoding|header|cells)", str(error)) else work.brief(str(error))
        )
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
