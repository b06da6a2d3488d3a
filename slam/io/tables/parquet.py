"""A Parquet file as a table. Only the columns that are asked for are read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from slam.errors import InputError
from slam.io.tables.frames import series_column, series_ids, series_rows
from slam.io.tables.layout import Header, Recognize, Skip, clean, not_data
from slam.io.tables.packing import StoredFile
from slam.io.tables.table import SAMPLE_ROWS, Table, check_row_limit


class ParquetSource:
    def __init__(self, file: StoredFile, recognize: Recognize) -> None:
        self.name, self._file = str(file), file
        with self._opened() as parquet:
            self._row_count: int = parquet.metadata.num_rows
            stored: list[str] = parquet.schema_arrow.names
            # pandas keeps an evenly spaced index, such as years, and the unit of its periods outside the columns.
            from_pandas = parquet.schema_arrow.pandas_metadata or {}
            self._ranges = {
                str(index["name"]): range(index["start"], index["stop"], index["step"])
                for index in from_pandas.get("index_columns", [])
                if isinstance(index, dict) and index["name"] and index["name"] not in stored
            }
            self._periods = {
                column["field_name"]: column["numpy_type"]
                for column in from_pandas.get("columns", [])
                if str(column["numpy_type"]).startswith("period[")
            }
        check_row_limit(self.name, self._row_count)
        if len(set(stored)) < len(stored):
            repeated = next(name for name in stored if stored.count(name) > 1)
            raise InputError(f"{file} has two columns named '{repeated}'. Remove or rename one.")
        self._fields = [*self._ranges, *(name for name in stored if not name.startswith("__index_level_"))]
        names = list(map(clean, self._fields))
        self.header = Header(names, 0, recognize(names))

    @contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        where = self._file.path if self._file.member is None else pa.BufferReader(self._file.open().read())
        try:
            # In nanoseconds, the default, 9999-12-31 overflows to a day in 1816.
            with pq.ParquetFile(where, coerce_int96_timestamp_unit="ms") as parquet:
                yield parquet
        except (OSError, ValueError, KeyError, OverflowError, pa.ArrowException) as error:
            raise InputError(f"{self.name} could not be read as Parquet: {error}. Export it again.") from None

    def _series(self, table: pa.Table, field: str) -> pd.Series:
        if field in self._ranges:
            return pd.Series(self._ranges[field][: len(table)])
        values = table[field].combine_chunks()
        if isinstance(values, pa.ExtensionArray):
            values = values.storage
        if field in self._periods:
            ordinals = values.fill_null(pd.NaT.value).to_numpy()
            return pd.Series(pd.arrays.PeriodArray(ordinals, dtype=self._periods[field]))
        series: pd.Series = values.to_pandas(integer_object_nulls=True, date_as_object=False)
        return series

    def sample(self) -> list[list[str]]:
        with self._opened() as parquet:
            batch = next(parquet.iter_batches(SAMPLE_ROWS), None)
            if batch is None:
                return []
            return series_rows([self._series(pa.table(batch), field) for field in self._fields])

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        with self._opened() as parquet:

            def read(position: int) -> pd.Series:
                field = self._fields[position]
                return self._series(parquet.read([] if field in self._ranges else [field]), field)

            columns = {at: series_column(self.header.names[at], read(at)) for at in positions}
            ids = None if id_position is None else series_ids(read(id_position))
        return Table(self.name, np.arange(1, self._row_count + 1, dtype=np.int32), columns, ids)
