"""The first steps with a new file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from slam.errors import InputError
from slam.forecast.inputs import Counts, Records
from slam.forecast.records.from_records import checked_history
from slam.io.files import check_target, write_text
from slam.io.saved.run_files import commented_toml
from slam.io.shapes.counting.calendar import PERIOD_NAMES
from slam.keywords import File
from slam.months import month_in_words
from slam.prbfct.stays import INSIDE
from slam.report.results import DataCheck
from slam.report.written import Written
from slam.runs.engines import Engine, engine_for
from slam.runs.loading import EXAMPLE, data_check, slam_request
from slam.runs.request import Given, Request
from slam.runs.stacking import stacked
from slam.runs.stages import AllStages, one_or_each
from slam.settings import Settings
from slam.stages.agreement import agreement_frame


def check_of(request: Request[Settings]) -> DataCheck:
    engine = one_or_each(request, engine_for)
    if not isinstance(engine, dict):
        return _checked(request, engine)
    system = AllStages.of(request, engine)
    checks = {name: _checked(system.requests[name], each) for name, each in system.engines.items()}
    shares = {name: then for name, then in system.shares.items() if {name, *then} <= system.histories.keys()}
    return stacked(
        request, checks, links=system.links, agreement=agreement_frame(system.histories, shares, request.log)
    )


def _checked(request: Request[Settings], engine: Engine) -> DataCheck:
    log = request.log
    found, as_of = engine.inputs.data, engine.inputs.as_of
    when = month_in_words(as_of)
    if isinstance(found, Records):
        checked_history(found.stays, found.coverage, as_of, log)
        inside = found.stays.weight[found.stays.released == INSIDE].sum()
        rosters = found.coverage.roster_counts
        source = f"Records of {found.stays.records.sum():,.0f} stays"
        if rosters:
            source = f"Rosters from {month_in_words(min(rosters))}" if len(rosters) > 1 else "A roster"
        headline = f"{source}, with {inside:,.0f} people inside at the end of {when}."
        if (found.stays.released == INSIDE).all():
            log.warn("To project, add a file of releases or a roster of another date, or give --curves.")
    elif isinstance(found, Counts):
        if np.isnan(found.history(found.as_of).admissions).all():
            log.note("These counts have no admissions or releases, which a bill's levers need.")
        first = month_in_words(int(found.history(found.as_of).months[0]))
        headline = (
            f"Counts by {PERIOD_NAMES[found.step]} from {first}, with {found.population[:, -1].sum():,.0f} people "
            f"inside at the end of {when}."
        )
    else:
        headline = f"Cohorts of {found.count.sum():,.0f} people, to be projected from {when}."
    return data_check(request, engine.accounts, [headline])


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
    request = slam_request("check", files, given, EXAMPLE)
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
