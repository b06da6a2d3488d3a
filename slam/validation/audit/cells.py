"""Published figures set beside computed ones, with a verdict for each."""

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
# The kinds of evidence, and what each shows.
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
    def errata(self) -> pd.DataFrame: ...
    def printed(self, table: str) -> pd.DataFrame: ...
    def corrected(self, table: str) -> pd.DataFrame: ...


@dataclass
class Evidence:
    """One kind of evidence about one model."""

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
        """With no tolerance, the figure is only reported. A missing figure fails.

        `known_miss` is the share by which the model is known to miss it. Up to that, the figure is not reproduced;
        past it, something has broken.
        """
        gap = abs(computed - published) - 1e-9
        if tolerance is None:
            verdict = REPORTED
        elif gap <= tolerance:
            verdict = PASS
        else:
            verdict = NOT_REPRODUCED if gap <= known_miss * abs(published) else FAIL
        if erratum := self._errata.get((table, str(row), column.partition(":")[0])):
            # An unsettled erratum excuses no more than the gap that it records.
            excused = not erratum["corrected"] and gap <= float(erratum["gap"] or 0)
            verdict = ERRATUM if verdict == PASS or excused else verdict
            note = f"Printed as {erratum['printed']}. {erratum['evidence']}"
        numbers = (float(published), round(float(computed), 6), round(float(computed - published), 6), tolerance)
        self.rows.append((self.model, self.kind, table, str(row), column, *numbers, verdict, note))

    @cached_property
    def _errata(self) -> dict[tuple[str, str, str], Mapping[Hashable, str]]:
        listed = [] if self.errata is None else self.errata.to_dict("records")
        return {(item["table"], item["row"], item["column"]): item for item in listed}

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
        name = f"{published.name}: {check}" if check else str(published.name)
        for (row, value), ours in zip(published.items(), computed.reindex(published.index), strict=True):
            allowed = round(tolerance * abs(value), 6) if relative and tolerance else tolerance
            self.cell(table, row, name, value, ours, allowed, known_miss=known_miss)


def cells_frame(evidence: Iterable[Evidence]) -> pd.DataFrame:
    frame = pd.DataFrame([row for kind in evidence for row in kind.rows], columns=COLUMNS)
    return frame.astype({"tolerance": float})


def verdicts_frame(cells: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for key, table in cells.groupby(["model", "evidence", "table"], sort=False):
        counts = table["verdict"].value_counts()
        verdict = next((each for each in (FAIL, NOT_REPRODUCED) if each in counts), PASS)
        rows.append(
            {
                **dict(zip(("model", "evidence", "table"), key, strict=True)),
                "cells": len(table),
                "errata": counts.get(ERRATUM, 0),
                "failed": counts.get(FAIL, 0),
                "largest_difference": f"{np.nan_to_num(table['difference'].abs().max()):,.6g}",
                "verdict": REPORTED if counts.get(REPORTED) == len(table) else verdict,
                "not_reproduced": counts.get(NOT_REPRODUCED, 0),
            }
        )
    return pd.DataFrame(rows)
