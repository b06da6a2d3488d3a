"""A 1978 job as CSV tables and a run file, and such a run as a 1978 job."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, combinations
from slam.errors import InputError
from slam.forecast.inputs import Inputs, Records
from slam.forecast.model import ModelRun
from slam.forecast.records.estimation import RELEASE_TYPE
from slam.io.output import to_csv
from slam.io.saved.curve_files import curves_table
from slam.io.saved.run_files import to_toml
from slam.io.tables.text import text_blocks
from slam.io.tapes import prbfct, slam2
from slam.io.tapes.fields import tape_in
from slam.log import Log
from slam.months import fiscal_year, month_label, month_labels
from slam.prbfct.classes import FLORIDA_BOUNDS, UNKNOWN, sentence_label
from slam.prbfct.curves import mean_months
from slam.prbfct.job_1978 import CLASSES, JULY, MONTH_ZERO, CurveJob, CurveTape
from slam.prbfct.stays import INSIDE
from slam.schema import update
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.florida import options_of_1978
from slam.slam2.job_1978 import ProjectionJob
from slam.slam2.spread import base_year

Files = dict[str, str]  # text, by file name


def from_tapes(folder: Path, log: Log) -> Files:
    """PRBFCT's TAPE2 is a single card that opens with two years. SLAM2's holds records."""
    if re.fullmatch(rb"\d{4} \d{4}[^\n]*\s*", next(text_blocks(tape_in(folder, 2), log), b"")):
        return _from_curve_job(prbfct.read_curve_job(folder, log))
    return _from_projection_job(slam2.read_projection_job(folder, log), log)


def _from_curve_job(job: CurveJob) -> Files:
    row, (group, admitted, served, kind) = combinations(
        job.sentence_class, job.admitted, job.months_served, job.type_of_release
    )
    admitted = admitted.astype(np.int64) + MONTH_ZERO
    as_of = max(job.window.last, int(admitted.max()))
    released = admitted + served
    years = [sentence_label(years) for years in CLASSES.typical_years().tolist()]
    # 1978 also leaves out those still inside under another type, which a run file cannot say.
    counted = (group <= job.classes) & ((kind == job.release_type) | (released <= job.window.last))
    stays = pd.DataFrame(
        {
            "admission_date": month_labels(admitted),
            "release_date": np.where(released > as_of, "", month_labels(released)),
            "sentence_years": np.array(years)[group - 1],
            RELEASE_TYPE: kind,
            "people": np.bincount(row) * counted,
            "records_on_tape": np.bincount(row),
        }
    )
    settings = {
        "label": "Converted from 1978 tapes. Each sentence is a stand-in for its class.",
        "data": {"files": ["stays.csv"], "as_of": month_label(as_of), "columns": {"weight": "people"}},
        "curves": {
            "method": "q_over_r",
            "fiscal_years": [job.first_year + 1, job.last_year],
            "weights": "florida",
            RELEASE_TYPE: str(job.release_type),
        },
    }
    return {"stays.csv": to_csv(stays), "run.toml": to_toml(update(Settings(), settings), Path())}


def _from_projection_job(job: ProjectionJob, log: Log) -> Files:
    control, cohorts = job.control, job.cohorts()[1]
    start, actuals = control.start, control.actuals
    options, known = options_of_1978(start, actuals), len(actuals.population)
    assert options.delay is not None
    assert options.shift is not None
    columns = {"population": actuals.population, "contract_beds": actuals.contract_beds, "backlog": actuals.backlog}
    counts = pd.DataFrame({name: pd.Series(values).astype("Int64") for name, values in columns.items()})
    counts.insert(0, "month", month_labels(start + 1 + counts.index))
    people = {"class": cohorts.group + 1, "month": month_labels(cohorts.admitted), "minimum_months": cohorts.minimum}
    if (cohorts.admitted > start + 12 * control.recorded_years).any():
        log.warn(
            "Some records are admitted after the recorded years. The run file leaves them out; 1978 misreads them."
        )
    shift = {"from": month_label(options.shift.first), "until": month_label(options.shift.last)}
    settings = {
        "data": {
            "cohorts": "cohorts.csv",
            "start": month_label(start),
            "recorded_until": month_label(start + 12 * control.recorded_years),
        },
        "projection": {
            "months": max(12 * control.years - known, 1),
            "short_range_years": max(control.short_years - known // 12, 0),
            "rounding": options.rounding,
        },
        "curves": {"file": "curves.csv"},
        "admissions": {"method": "factors"},
        "adjustments": {
            "status_factor": control.status_factor,
            "admission_factors": control.admission_factors.tolist(),
            "delay": {
                "from": month_label(options.delay.first),
                "shares": options.delay.shares,
                "first_month_shares": options.delay.first_month_shares,
            },
            "calendar_shift": shift if options.shift.first <= options.shift.last else None,
        },
        "actuals": {"file": "actuals.csv", "backlog_weeks": options.backlog_weeks},
    }
    return {
        "curves.csv": to_csv(curves_table(job.curves).fillna({"probability": 0.0})),
        "cohorts.csv": to_csv(pd.DataFrame(people | {"count": cohorts.count.astype(np.int64)})),
        "actuals.csv": to_csv(counts),
        "run.toml": to_toml(update(Settings(), settings), Path()),
    }


def _need(condition: object, requirement: str) -> None:
    if not condition:
        raise InputError(f"This run cannot be written as 1978 tapes, which need {requirement}.")


def _records(lines: Iterable[str], counts: Floats, admitted: Ints) -> str:
    _need((counts == counts.round()).all() and counts.sum() <= 5e7, "whole people, 50 million at most")
    _need(((admitted - MONTH_ZERO >= -99) & (admitted - MONTH_ZERO <= 999)).all(), "admissions from 1892 to March 1983")
    return "".join(f"{line}\n" * int(count) for line, count in zip(lines, counts, strict=True))


def _cards(values: Sequence[float] | Floats, widths: Sequence[int], pattern: str) -> str:
    cells = [format(value, f"{widths[at % len(widths)]}{pattern}") for at, value in enumerate(values)]
    _need(all(len(cell) == widths[at % len(widths)] for at, cell in enumerate(cells)), "numbers that fit their columns")
    starts = range(0, max(len(cells), 1), len(widths))
    return "".join("".join(cells[at : at + len(widths)]) + "\n" for at in starts)


def curve_job_tapes(records: Records, as_of: int, settings: Settings, log: Log) -> Files:
    options = settings.curves
    _need(records.sentences is not None and options.classes == FLORIDA_BOUNDS, "sentences, in Florida's classes")
    _need(records.sentences is not None and UNKNOWN not in records.sentences, "a sentence for every stay")
    _need(
        options.fiscal_years and settings.projection.fiscal_year_start == JULY, "curves.fiscal_years that begin in July"
    )
    if (options.method, options.weights) != ("q_over_r", "florida"):
        log.warn("PRBFCT always uses Q/R with Florida's weights, so its curves will differ from this run's.")
    stays = records.in_classes(CLASSES)
    kinds, wanted = np.ones(len(stays.group), np.int64), 1
    if options.release_type is not None:
        types = records.columns[RELEASE_TYPE]
        match = np.array([label.casefold() == options.release_type.casefold() for label in types.labels])
        wanted = int(options.release_type) if options.release_type in tuple("0123456789") else 1
        others = [
            int(label) if label in tuple("0123456789") and int(label) != wanted else (wanted + 1) % 10
            for label in types.labels
        ]
        later = fiscal_year(stays.released, JULY) > max(options.fiscal_years)
        kinds = np.where(match[types.codes] | later, wanted, np.array(others)[types.codes])
    served = np.minimum(np.where(stays.released == INSIDE, as_of + 1, stays.released) - stays.admitted, 999)
    rows = zip(stays.group + 1, served, stays.admitted - MONTH_ZERO, kinds, strict=True)
    card = (min(options.fiscal_years) - 1, max(options.fiscal_years), 14, wanted)
    return {
        "TAPE1": _records(("{:2d}{:3d}{:3d}    {}".format(*row) for row in rows), stays.weight, stays.admitted),
        "TAPE2": _cards(card, prbfct.CONTROL_WIDTHS, "d"),
    }


def projection_job_tapes(inputs: Inputs, model_run: ModelRun, settings: Settings, log: Log) -> Files:
    assert isinstance(inputs.data, Cohorts)
    start, last, curves = model_run.expected.start, model_run.history.last, model_run.curves
    cohorts, actuals = inputs.data.where(inputs.data.admitted <= last), model_run.options.actuals
    _need(start % 12 == JULY - 2 and last > start and (last - start) % 12 == 0, "a June start and whole recorded years")
    _need(set(curves.labels) <= set(CLASSES.labels), "Florida's classes")
    _need(not (cohorts.minimum % 12).any(), "minimums in whole years")
    _need(not np.isnan(actuals.population).any(), "an actual count for every month")
    numbers = np.array([CLASSES.labels.index(label) + 1 for label in curves.labels])
    cohorts = replace(cohorts, group=numbers[cohorts.group]).counted()
    recorded, years = (last - start) // 12, -(-len(model_run.expected.population) // 12)
    given = settings.adjustments.admission_factors
    factors = [*given, *[1.0] * recorded][:recorded]
    if settings.admissions.method == "factors":
        factors += [*given[recorded:], *given[-1:] * years]
    else:
        base, totals = base_year(cohorts, last).admissions(last - 12, 12), model_run.admissions.totals
        factors += [
            totals[at : at + 12].sum() / (base[: len(totals) - at].sum() or 1) for at in range(0, len(totals), 12)
        ]
    built_in = options_of_1978(start, actuals)
    probe = np.arange(1.0, 12 * years + 1)
    if any(
        not np.allclose(probe if ours is None else ours.apply(probe, start), theirs.apply(probe, start))
        for ours, theirs in ((model_run.options.delay, built_in.delay), (model_run.options.shift, built_in.shift))
        if theirs
    ) or any(
        getattr(model_run.options, name) != getattr(built_in, name)
        for name in ("rounding", "backlog_weeks", "zero_base")
    ):
        log.warn("SLAM2 has Florida's delay, holidays, backlog and rounding built in, so it will differ from this run.")
    by_number = dict(zip(numbers.tolist(), zip(curves.survival, curves.admitted, strict=True), strict=True))
    survival, admitted = zip(*(by_number.get(number, (np.zeros(12), 0)) for number in range(1, 15)), strict=True)
    _need(max(map(len, survival)) <= 999, "curves of 999 months at most")
    means, inmates = [*map(mean_months, survival), mean_months(curves.overall())], [*map(int, admitted)]
    known = len(actuals.population)
    short = min(known // 12 + settings.projection.short_range_years, years)
    rows = zip(cohorts.group, cohorts.admitted - MONTH_ZERO, cohorts.minimum // 12, strict=True)
    control = (
        _cards((start // 12, recorded, short, years), slam2.CONTROL_WIDTHS, "d"),
        _cards([settings.adjustments.status_factor, *factors[:years]], slam2.FACTOR_WIDTHS, ".5f"),
        _cards([known], [2], "d"),
        _cards(actuals.population, slam2.COUNT_WIDTHS, ".0f"),
        _cards([len(actuals.contract_beds)], [2], "d"),
        _cards(actuals.contract_beds, slam2.COUNT_WIDTHS, ".0f"),
        _cards(np.nan_to_num(actuals.backlog), slam2.COUNT_WIDTHS, ".0f"),
    )
    return {
        "TAPE1": prbfct.curve_tape_text(CurveTape(list(survival), means, [*inmates, sum(inmates)]), log),
        "TAPE2": _records(
            (f"  {group:2d}{month:3d}{int(term > 0)}{term:3d}" for group, month, term in rows),
            cohorts.count,
            cohorts.admitted,
        ),
        "TAPE3": "".join(control),
    }
