"""Telling a history, which has people who left, from a roster of those inside."""

import numpy as np

from slam.arrays import Ints
from slam.io.shapes.batch import Batch
from slam.io.shapes.records.file import RecordFile

MOST_RELEASED = 0.05  # a roster may still list a few who have just left


def may_be_rosters(batch: Batch) -> bool:
    """A file with a column of roster dates can be judged only date by date, which the reader of rosters does."""
    return not any(file.roster_dates is None and is_history(file) for file in batch.record_files)


def is_history(file: RecordFile) -> bool:
    return file.released is not None and share_released(file, slice(None), file.last_admission()) > MOST_RELEASED


def share_released(file: RecordFile, rows: Ints | slice, day: int) -> float:
    if file.released is None or not len(released := file.released[rows]):
        return 0.0
    return float(np.mean((released <= day) & (released >= file.admitted[rows])))
