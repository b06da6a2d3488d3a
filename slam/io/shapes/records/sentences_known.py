"""People whose sentence is blank or unreadable."""

import numpy as np

from slam.arrays import Flags, Floats
from slam.log import Log

LARGEST_IMBALANCE = 0.5


def check_sentences(numbers: dict[str, Floats], inside: Flags, log: Log) -> None:
    """Say how many have no sentence. If that depends on who has left, classes would mislead, and are dropped."""
    if "sentence" not in numbers:
        log.note("There is no sentence column, so everyone is in one class.", "--column sentence=HEADER names one.")
        return
    unknown = np.isnan(numbers["sentence"])
    if not unknown.any():
        return
    shares = [float(unknown[rows].mean()) for rows in (inside, ~inside) if rows.any()]
    if unknown.all() or (max(shares) - min(shares) > LARGEST_IMBALANCE and max(shares) > 0.8):
        del numbers["sentence"]
        log.warn(
            "Sentences are missing for nearly all who have left, or all who are inside, so everyone is in one class."
        )
        return
    log.warn(
        f"{int(unknown.sum()):,} stays, {int((unknown & inside).sum()):,} of them still inside, have no sentence that "
        "can be read. They are in the class 'unknown', which changes to sentences do not reach."
    )
