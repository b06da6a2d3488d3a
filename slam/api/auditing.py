"""`audit`."""

from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from slam.api.contagion import transmission_frame
from slam.api.engines import project
from slam.api.loading import FLORIDA
from slam.api.options import File
from slam.api.recidivism import recidivism
from slam.api.three_strikes import three_strikes
from slam.io.networks import read_survey
from slam.io.published import Publication
from slam.io.tapes import prbfct, slam2
from slam.io.tapes.fields import tape_in
from slam.log import Log
from slam.models.contagion import rates
from slam.models.contagion.settings import SentenceSettings
from slam.prbfct.job_1978 import run_curve_job
from slam.report.narrative import assumptions_frame
from slam.report.results import Audit, RunRecord
from slam.slam2.job_1978 import run_projection_job
from slam.validation import florida_audit, model_audits
from slam.validation.cells import FAIL, Evidence, cells_frame, verdicts_frame

MEANINGS = {
    "own arithmetic": "The publication against itself: sums, balances and formulas. No model is run.",
    "unfitted run": (
        "The model on published inputs, with nothing fitted to the results. This is evidence about the model."
    ),
    "reconstruction (fitted)": (
        "The lost tapes, refitted to the tables. It shows that tables and program agree, not that either is accurate."
    ),
    "forecast against outcome": "What was forecast beside what happened. It is reported, and cannot fail.",
    "fitted rates": "The rows that the lost rates were fitted to. Agreement here is no evidence.",
    "rows held out of the fit": "The rows that the fit never saw. This is evidence about the model.",
    "your printout": "TAPE4 against a fresh run of its input tapes. Every number must be equal.",
}


def audit(folder: File | None = None) -> Audit:
    """Check the published tables cell by cell; or, given a folder of SLAM2 tapes, its TAPE4."""
    log = Log()
    inputs: list[Path] = []
    if folder is None:
        evidence = [*_florida(), *_later_models()]
    else:
        inputs = [tape_in(Path(folder), number) for number in (1, 2, 3, 4)]
        evidence = [_printout(Path(folder), log)]
    cells = cells_frame(evidence)
    failed = cells[cells["verdict"] == FAIL]
    headline = [f"{len(cells):,} cells compared; {len(failed):,} out of tolerance."]
    headline += [
        f"Table {cell['table']}, {cell['row']}, {cell['column']}: {cell['published']:,g} is printed, "
        f"{cell['computed']:,g} computed."
        for cell in failed.head(10).to_dict("records")
    ]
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
    plain = project(case="unfitted")
    curves = run_curve_job(prbfct.read_curve_job(tapes / "prbfct", Log()), Log()).survival
    lines = _run_tapes(tapes / "slam2", Log())
    monthly, yearly = (
        pd.DataFrame.from_dict(
            {
                month: dict(zip(slam2.COLUMNS, row, strict=False))
                for (kind, month), row in lines.items()
                if kind == part and row[1:]
            },
            "index",
        )
        for part in ("monthly", "yearly")
    )
    return [
        florida_audit.arithmetic(report),
        florida_audit.unfitted(
            report, *(frame.set_index("month") for frame in (plain.monthly, plain.annual, plain.against_actual))
        ),
        florida_audit.reconstruction(report, curves, monthly, yearly),
        florida_audit.outcome(report, report.printed("observed")["population"]),
    ]


def _later_models() -> list[Evidence]:
    paper = Publication("north_carolina")
    limited = recidivism(capacity=paper.printed("text")["value"]["capacity"], capacity_from=1986)
    grid = three_strikes(years=0).tables["Grid"]
    policies = [f"{row['minimum']}/{row['coverage']:g}/{row['deterrence']:g}" for row in grid.to_dict("records")]
    return [
        *model_audits.north_carolina(paper, recidivism().table.set_index("year"), limited.table.set_index("year")),
        *model_audits.three_strikes(Publication("three_strikes_1998"), grid.set_axis(policies)),
        *_contagion(),
    ]


def _contagion() -> list[Evidence]:
    paper, terms = Publication("contagion"), SentenceSettings()
    sentences = {
        "short": rates.sentence_shares(terms.short_mean, terms.short_median),
        "long": rates.sentence_shares(terms.long_mean, terms.long_median),
    }
    chances = transmission_frame(rates.monthly_chances(read_survey(None, Log())), sentences).set_index("relation")
    rate = paper.printed("text")["value"]["transmissions a month"]
    return model_audits.contagion(
        paper, chances, rates.critical_sentence(rate), rates.steady_prevalence(rate, terms.long_mean)
    )


def _printout(folder: Path, log: Log) -> Evidence:
    found = Evidence(florida_audit.MODEL, "your printout")
    theirs, ours = slam2.read_printout(tape_in(folder, 4)), _run_tapes(folder, log)
    for key in ours | theirs:
        part, month = key
        names = ("population",) if len(ours.get(key, ())) == 1 else slam2.COLUMNS
        pairs = zip_longest(theirs.get(key, ()), ours.get(key, ()), fillvalue=np.nan)
        for at, (printed, computed) in enumerate(pairs):
            note = "Missing, or printed as stars." if np.isnan(printed) else ""
            found.cell(f"TAPE4 {part}", month, names[at] if at < len(names) else "extra", printed, computed, 0, note)
    return found
