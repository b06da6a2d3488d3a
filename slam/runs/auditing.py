"""The publications' tables, or a user's printout, checked cell by cell."""

from importlib import import_module
from importlib.util import find_spec
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from slam.io.published import Publication
from slam.io.tapes import prbfct, slam2
from slam.io.tapes.fields import tape_in
from slam.keywords import File
from slam.log import Log
from slam.models import MODELS
from slam.prbfct.job_1978 import run_curve_job
from slam.report.narrative import assumptions_frame
from slam.report.results import Audit
from slam.report.workings import RunRecord
from slam.runs.flow import project
from slam.runs.settling import FLORIDA, settle
from slam.slam2.job_1978 import run_projection_job
from slam.validation.audit import florida
from slam.validation.audit.cells import FAIL, MEANINGS, NOT_REPRODUCED, Evidence, cells_frame, verdicts_frame


def audit_of(folder: File | None) -> Audit:
    log = Log()
    inputs: list[Path] = []
    if folder is None:
        evidence = [*_florida(), *_later_models()]
    else:
        inputs = [tape_in(Path(folder), number) for number in (1, 2, 3, 4)]
        evidence = [_printout(Path(folder), log)]
    cells = cells_frame(evidence)
    failed = cells[cells["verdict"] == FAIL]
    missed = int((cells["verdict"] == NOT_REPRODUCED).sum())
    headline = [
        f"Table {cell['table']}, {cell['row']}, {cell['column']}: {cell['published']:,g} is printed, "
        f"{cell['computed']:,g} computed."
        for cell in failed.head(10).to_dict("records")
    ]
    headline.append(f"{len(cells):,} cells compared; {len(failed):,} out of tolerance; {missed:,} not reproduced.")
    errata = [kind.errata.assign(model=kind.model) for kind in evidence if kind.errata is not None]
    return Audit(
        title="Audit of the published tables" if folder is None else "Audit of a SLAM2 printout",
        label="",
        headline=tuple(headline),
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
        assumptions=assumptions_frame({kind.kind: MEANINGS[kind.kind] for kind in evidence}),
        _record=RunRecord("audit", None, tuple(inputs)),
        passed=failed.empty,
        verdicts=verdicts_frame(cells),
        cells=cells,
        errata=pd.concat(errata).drop_duplicates().drop(columns="gap") if errata else pd.DataFrame(),
    )


def _run_tapes(folder: Path, log: Log) -> slam2.Printout:
    job = slam2.read_projection_job(folder, log)
    return slam2.printout(run_projection_job(job, log), job.control)


def _florida() -> list[Evidence]:
    report, tapes = Publication("florida_1978"), FLORIDA / "reconstructed"
    plain = project(settle("audit", None, {"case": "unfitted"}))
    curves = run_curve_job(prbfct.read_curve_job(tapes / "prbfct", Log()), Log()).survival
    lines = _run_tapes(tapes / "slam2", Log())

    def printed(part: str) -> pd.DataFrame:
        rows = {month: row for (kind, month), row in lines.items() if kind == part and len(row) > 1}
        return pd.DataFrame.from_dict(
            {month: dict(zip(slam2.COLUMNS, row, strict=False)) for month, row in rows.items()}, "index"
        )

    return [
        florida.arithmetic(report),
        florida.unfitted(
            report, *(frame.set_index("month") for frame in (plain.monthly, plain.annual, plain.against_actual))
        ),
        florida.reconstruction(report, curves, printed("monthly"), printed("yearly")),
        florida.outcome(report, report.printed("observed")["population"]),
    ]


def _later_models() -> list[Evidence]:
    audits = [f"slam.models.{model}.audit" for model in MODELS]
    return [found for name in audits if find_spec(name) for found in import_module(name).evidence()]


def _printout(folder: Path, log: Log) -> Evidence:
    found = Evidence(florida.MODEL, "your printout")
    theirs, ours = slam2.read_printout(tape_in(folder, 4)), _run_tapes(folder, log)
    for key in ours | theirs:
        part, month = key
        names = ("population",) if len(ours.get(key, ())) == 1 else slam2.COLUMNS
        pairs = zip_longest(theirs.get(key, ()), ours.get(key, ()), fillvalue=np.nan)
        for at, (printed, computed) in enumerate(pairs):
            note = "Missing, or printed as stars." if np.isnan(printed) else ""
            found.cell(f"TAPE4 {part}", month, names[at] if at < len(names) else "extra", printed, computed, 0, note)
    return found
