"""Published figures set beside computed ones, with a verdict for each."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

PASS, FAIL, ERRATUM, REPORTED = "pass", "FAIL", "erratum", "reported"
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
    rows: list[tuple[Any, ...]] = field(default_factory=list)

    def cell(
        self,
        table: str,
        row: object,
        column: str,
        published: float,
        computed: float,
        tolerance: float | None,
        note: str = "",
    ) -> None:
        """With no tolerance, the figure is only reported. A missing figure fails."""
        verdict = REPORTED if tolerance is None else PASS if abs(computed - published) <= tolerance + 1e-9 else FAIL
        if erratum := self._errata().get((table, str(row), column.partition(":")[0])):
            # An unsettled erratum excuses no more than the gap that it records.
            excused = not erratum["corrected"] and abs(computed - published) <= float(erratum["gap"] or 0) + 1e-9
            verdict = ERRATUM if verdict == PASS or excused else verdict
            note = f"Printed as {erratum['printed']}. {erratum['evidence']}"
        numbers = (float(published), round(float(computed), 6), round(float(computed - published), 6), tolerance)
        self.rows.append((self.model, self.kind, table, str(row), column, *numbers, verdict, note))

    def _errata(self) -> dict[tuple[str, str, str], dict[Any, Any]]:
        if not hasattr(self, "_indexed"):
            listed = [] if self.errata is None else self.errata.to_dict("records")
            self._indexed = {(item["table"], item["row"], item["column"]): item for item in listed}
        return self._indexed

    def column(
        self,
        table: str,
        published: "pd.Series[Any]",
        computed: "pd.Series[Any]",
        tolerance: float | None,
        *,
        relative: bool = False,
        check: str = "",
    ) -> None:
        name = f"{published.name}: {check}" if check else str(published.name)
        for (row, value), ours in zip(published.items(), computed.reindex(published.index), strict=True):
            allowed = round(tolerance * abs(value), 6) if relative and tolerance else tolerance
            self.cell(table, row, name, value, ours, allowed)


def cells_frame(evidence: Iterable[Evidence]) -> pd.DataFrame:
    frame = pd.DataFrame([row for kind in evidence for row in kind.rows], columns=COLUMNS)
    return frame.astype({"tolerance": float})


def verdicts_frame(cells: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for key, table in cells.groupby(["model", "evidence", "table"], sort=False):
        failed, errata = (int((table["verdict"] == verdict).sum()) for verdict in (FAIL, ERRATUM))
        verdict = FAIL if failed else REPORTED if (table["verdict"] == REPORTED).all() else PASS
        rows.append(
            (*key, len(table), errata, failed, f"{np.nan_to_num(table['difference'].abs().max()):,.6g}", verdict)
        )
    return pd.DataFrame(
        rows, columns=["model", "evidence", "table", "cells", "errata", "failed", "largest_difference", "verdict"]
    )
