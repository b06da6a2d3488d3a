"""`slam init`: a run file to start from."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from slam.errors import InputError
from slam.io.files import check_target, write_text
from slam.io.saved.run_files import commented_toml
from slam.keywords import File
from slam.report.written import Written
from slam.runs.checking import check_of
from slam.runs.request import Given
from slam.runs.settling import EXAMPLE, settle


def start_run_file(files: File | Sequence[File], target: Path, given: Given) -> Written:
    """Write a commented run file for the data. With no data, put the invented example beside it."""
    check_target(target, suffixes=(".toml",))
    if given.get("case") or (not files and given.get("model") not in (None, "slam")):
        raise InputError("init writes a run file for your data, or for the invented example. Drop --case and --model.")
    samples = (
        []
        if files
        else sorted(path for path in EXAMPLE.parent.rglob("*") if path.suffix in (".csv", ".toml") and path != EXAMPLE)
    )
    written = [target, *(target.parent / sample.relative_to(EXAMPLE.parent) for sample in samples)]
    for path in filter(Path.exists, written):
        raise InputError(f"{path} exists, and is not written over. Choose another place with -o.")
    request = settle("check", files, given, EXAMPLE)
    result, settings = check_of(request), request.settings
    if request.frames or request.in_memory:
        raise InputError("A run file can name only files. Save each DataFrame first.")
    if not files:
        settings = replace(
            settings,
            data=replace(settings.data, files=tuple(target.parent / path.name for path in settings.data.files)),
        )
    for sample, copy in zip(samples, written[1:], strict=True):
        copy.parent.mkdir(exist_ok=True)
        write_text(copy, sample.read_text(encoding="utf-8"))
    remarks = [
        *result.headline,
        *(f"{row['role']} is read from '{row['column']}'" for row in result.columns.to_dict("records")),
    ]
    write_text(
        target,
        commented_toml(settings, target.parent, [f"Run this with: slam report {target.name}", *dict.fromkeys(remarks)]),
    )
    return Written(result.label, result.notes, result.warnings, tuple(written))
