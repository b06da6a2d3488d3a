"""A DataFrame as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from slam.io.tables.ids import hash_ids
from slam.io.tables.layout import Header, Recognize, Skip, clean, not_data
from slam.io.tables.table import SAMPLE_ROWS, Column, Table, check_row_limit
from slam.io.tables.values import cell_text


class FrameSource:
    def __init__(self, name: str, frame: pd.DataFrame, recognize: Recognize) -> None:
        check_row_limit(name, len(frame))
        self.name = name
        named_index = [level for level in frame.index.names if level and level not in frame.columns]
        self._frame = frame.reset_index(named_index) if named_index else frame
        names = [clean(cell_text(column)) for column in self._frame.columns]
        self.header = Header(names, 0, recognize(names))

    def sample(self) -> list[list[str]]:
        return series_rows([series for _, series in self._frame.head(SAMPLE_ROWS).items()])

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        rows = np.arange(1, len(self._frame) + 1, dtype=np.int32)
        columns = {at: series_column(self.header.names[at], self._frame.iloc[:, at]) for at in positions}
        ids = None if id_position is None else series_ids(self._frame.iloc[:, id_position])
        return Table(self.name, rows, columns, ids)


def series_column(name: str, series: pd.Series) -> Column:
    if series.dtype.kind == "M" and not isinstance(series.dtype, pd.ArrowDtype):
        series = series.dt.tz_localize(None).dt.normalize()  # far fewer days than moments
    try:
        codes, distinct = pd.factorize(series, use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # cells that hold lists
        return Column.of(name, list(map(cell_text, series)))
    values = distinct.tolist()
    if series.dtype == np.float32:  # widened as it is, 2.1 would read 2.0999999
        values = [float(str(np.float32(value))) for value in values]
    return Column.cleaned(name, codes, list(map(cell_text, values)))


def series_ids(series: pd.Series) -> NDArray[np.uint64]:
    if pd.api.types.infer_dtype(series) in ("string", "integer") and series.dtype != object:
        texts = pa.table({"id": series})["id"].cast(pa.string()).fill_null("")
        return hash_ids(texts.combine_chunks())
    column = series_column("", series)
    return hash_ids(pa.array(column.cells, pa.string()))[column.codes]


def series_rows(columns: Sequence[pd.Series]) -> list[list[str]]:
    texts = [series_column("", series).texts() for series in columns]
    return [list(row) for row in zip(*texts, strict=True)]
