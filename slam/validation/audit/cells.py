"""Cell-by-cell comparison of published and computed figures, with a verdict for each cell and each table."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

PASS, FAIL, ERRATUM, REPORTED, NOT_REPRODUCED = "pass", "FAIL", "erratum", "reported", "not reproduced"
COLUMNS = [
    "model",
    "evidence",
    "table",
    "row",
    "column",
    "published",
    "computed",
    "difference",
    "tolerance",
    "verdict",
    "note",
]
# The explanation that users see for each kind of evidence.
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
    "rows outside the fit": (
        "Rows that the rates were not fitted to. The model was revised after it missed them, so this is weak evidence."
    ),
    "run with stand-ins": (
        "Inputs that the paper omits are stood in for. First admissions follow the paper's own projection, so only "
        "returns and time served are tested."
    ),
    "calibrated run": "The two figures that two open choices were fitted to. Agreement here is no evidence.",
    "test of the calibration": "Figures that played no part in that fit. This is evidence about the model.",
    "your printout": "TAPE4 against a fresh run of its input tapes. Every number must be equal.",
}


class Tables(Protocol):
    """A publication's tables, either as printed or with its errata corrected."""

    def errata(self) -> pd.DataFrame: ...
    def printed(self, table: str) -> pd.DataFrame: ...
    def corrected(self, table: str) -> pd.DataFrame: ...


@dataclass
class Evidence:
    """The comparisons that make up one kind of evidence about one model.

    `kind` is a key of MEANINGS, and each of `rows` has the fields in COLUMNS.
    """

    model: str
    kind: str
    errata: pd.DataFrame | None = None
    rows: list[tuple[object, ...]] = field(default_factory=list)

    def cell(
        self,
        table: str,
        row: object,
        column: str,
        published: float,
        computed: float,
        tolerance: float | None,
        note: str = "",
        known_miss: float = 0.0,
    ) -> None:
        """Compare one published figure with the computed one, and record the verdict.

        The figure passes if the absolute difference is within `tolerance`, and is only reported if that is None.
        `known_miss` is a documented discrepancy, as a share of the published figure. A difference beyond the tolerance
        but within that share is "not reproduced". A larger difference, or a missing figure, fails.

        `column` may end with a colon and the name of the check, which is ignored when looking up errata.
        """
        gap = abs(computed - published) - 1e-9  # This allows for floating-point error.
        if tolerance is None:
            verdict = REPORTED
        elif gap <= tolerance:
            verdict = PASS
        else:
            verdict = NOT_REPRODUCED if gap <= known_miss * abs(published) else FAIL
        if erratum := self._errata.get((table, str(row), column.partition(":")[0])):
            # An erratum with no known correction excuses only the difference that it documents.
            excused = not erratum["corrected"] and gap <= float(erratum["gap"] or 0)
            verdict = ERRATUM if verdict == PASS or excused else verdict
            note = f"Printed as {erratum['printed']}. {erratum['evidence']}"
        numbers = (float(published), round(float(computed), 6), round(float(computed - published), 6), tolerance)
        self.rows.append((self.model, self.kind, table, str(row), column, *numbers, verdict, note))

    @cached_property
    def _errata(self) -> dict[tuple[str, str, str], Mapping[Hashable, str]]:
        errata = [] if self.errata is None else self.errata.to_dict("records")
        return {(erratum["table"], erratum["row"], erratum["column"]): erratum for erratum in errata}

    def column(
        self,
        table: str,
        published: "pd.Series[float]",
        computed: "pd.Series[float]",
        tolerance: float | None,
        *,
        relative: bool = False,
        check: str = "",
        known_miss: float = 0.0,
    ) -> None:
        """Compare every figure in a published column with the computed figure that has the same index.

        If `relative` is true, `tolerance` is a share of each published figure. `check` names the comparison, to
        distinguish several checks of one column.
        """
        name = f"{published.name}: {check}" if check else str(published.name)
        aligned = computed.reindex(published.index)
        for (row, published_value), computed_value in zip(published.items(), aligned, strict=True):
            allowed = round(tolerance * abs(published_value), 6) if relative and tolerance else tolerance
            self.cell(table, row, name, published_value, computed_value, allowed, known_miss=known_miss)


def cells_frame(evidence: Iterable[Evidence]) -> pd.DataFrame:
    """Return a table with one row for each compared figure."""
    frame = pd.DataFrame([row for kind in evidence for row in kind.rows], columns=COLUMNS)
    return frame.astype({"tolerance": float})


def verdicts_frame(cells: pd.DataFrame) -> pd.DataFrame:
    """Summarize the result of `cells_frame` with one row for each model, kind of evidence and published table."""
    rows = []
    for (model, kind, table), table_cells in cells.groupby(["model", "evidence", "table"], sort=False):
        counts = table_cells["verdict"].value_counts()
        rows.append(
            {
                "model": model,
                "evidence": kind,
                "table": table,
                "cells": len(table_cells),
                "errata": counts.get(ERRATUM, 0),
                "failed": counts.get(FAIL, 0),
                "largest_difference": f"{np.nan_to_num(table_cells['difference'].abs().max()):,.6g}",
                "verdict": _table_verdict(set(counts.index)),
                "not_reproduced": counts.get(NOT_REPRODUCED, 0),
            }
        )
    return pd.DataFrame(rows)


def _table_verdict(cell_verdicts: set[str]) -> str:
    """Return the worst of a table's verdicts. Errata count as passes."""
    if FAIL in cell_verdicts:
        return FAIL
    if NOT_REPRODUCED in cell_verdicts:
        return NOT_REPRODUCED
    return REPORTED if cell_verdicts == {REPORTED} else PASS
