"""`check` and `slam init`: the first steps with a new file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from slam.api.loading import EXAMPLE, data_check, load, slam_request
from slam.api.options import Data, Options
from slam.errors import InputError
from slam.io.files import check_target, write_text
from slam.io.saved.run_files import commented_toml
from slam.io.shapes.counting.calendar import PERIOD_NAMES
from slam.months import month_in_words
from slam.prbfct.stays import INSIDE
from slam.report.results import DataCheck
from slam.slam2.from_records import checked_history
from slam.slam2.inputs import Counts, Records


def check(data: Data = None, **options: Unpack[Options]) -> DataCheck:
    """Show how the data is read, and what becomes of each row, without projecting."""
    run = load(slam_request("check", data, options, EXAMPLE))
    found, when = run.inputs.data, month_in_words(run.inputs.as_of)
    if isinstance(found, Records):
        checked_history(found.stays, found.coverage, run.inputs.as_of, run.request.log)
        inside = found.stays.weight[found.stays.released == INSIDE].sum()
        rosters = found.coverage.roster_counts
        source = f"Records of {found.stays.records.sum():,.0f} stays"
        if rosters:
            source = f"Rosters from {month_in_words(min(rosters))}" if len(rosters) > 1 else "A roster"
        headline = f"{source}, with {inside:,.0f} people inside at the end of {when}."
        if (found.stays.released == INSIDE).all():
            run.request.log.warn("To project, add a file of releases or a roster of another date, or give --curves.")
    elif isinstance(found, Counts):
        if np.isnan(found.history(found.as_of).admissions).all():
            run.request.log.note("These counts have no admissions or releases, which a bill's levers need.")
        first = month_in_words(int(found.history(found.as_of).months[0]))
        headline = (
            f"Counts by {PERIOD_NAMES[found.step]} from {first}, with {found.population[:, -1].sum():,.0f} people "
            f"inside at the end of {when}."
        )
    else:
        headline = f"Cohorts of {found.count.sum():,.0f} people, to be projected from {when}."
    return data_check(run.request, run.accounts, [headline], announce=True)


def start_run_file(files: Sequence[str], target: Path, options: Mapping[str, Any]) -> tuple[DataCheck, list[Path]]:
    """Write a commented run file for the data. With no data, put the invented example beside it."""
    check_target(target, suffixes=(".toml",))
    samples = (
        []
        if files
        else sorted(path for path in EXAMPLE.parent.iterdir() if path.suffix in (".csv", ".toml") and path != EXAMPLE)
    )
    written = [target, *(target.parent / sample.name for sample in samples)]
    for path in filter(Path.exists, written):
        raise InputError(f"{path} exists, and is not written over. Choose another place with -o.")
    result = check(list(files), **options)
    settings = result._record.settings
    if not files:
        settings = replace(
            settings,
            data=replace(settings.data, files=tuple(target.parent / path.name for path in settings.data.files)),
        )
    for sample, copy in zip(samples, written[1:], strict=True):
        write_text(copy, sample.read_text(encoding="utf-8"))
    remarks = [
        *result.headline,
        *(f"{row['role']} is read from '{row['column']}'" for row in result.columns.to_dict("records")),
    ]
    write_text(
        target,
        commented_toml(settings, target.parent, [f"Run this with: slam report {target.name}", *dict.fromkeys(remarks)]),
    )
    return result, written
