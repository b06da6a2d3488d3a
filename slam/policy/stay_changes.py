"""What each lever makes of a stay."""

from dataclasses import replace

import numpy as np

from slam.arrays import Flags, Floats
from slam.months import DAYS_A_MONTH
from slam.policy.basis import FOR_EVER, Stays
from slam.policy.levers import Lever, months_in


def changed(stays: Stays, lever: Lever, served: Floats | float = 0.0) -> Stays:
    """`served` is the months already behind each stay, which no lever can give back."""
    past = served if lever.applies_to == "remaining_time" else 0.0
    months, sentence, minimum, held = stays.months, stays.sentence, stays.minimum, stays.held
    term = 12 * (lever.years or 0.0)
    match lever.kind:
        case "time_served" if lever.percent is None:
            months = _bounded(stays, months + (months_in(lever.change) or 0.0), lever)
        case "time_served":
            months = _bounded(stays, months + (months - past) * (lever.percent or 0.0), lever)
        case "gain_time":
            pace = (DAYS_A_MONTH + lever.current_days_per_month) / (DAYS_A_MONTH + (lever.days_per_month or 0.0))
            months = np.where(np.isinf(sentence), months, _bounded(stays, past + (months - past) * pace, lever))
        case "truth_in_sentencing":
            finite = np.where(np.isfinite(sentence), sentence, 0.0)
            months = np.maximum(months, (lever.serve or 0.0) * finite)
        case "minimum":
            months = np.maximum(months - np.where(term < minimum, held, 0.0), term)
            held = np.where(term < minimum, 0.0, held) + np.maximum(months - stays.months, 0.0)
            sentence, minimum = np.maximum(sentence, term), np.full(len(months), term)
        case "sentence_cap":
            # A capped term is served in the same proportion. Life is served up to the cap.
            kept = np.where(np.isinf(sentence), 1.0, term / np.maximum(sentence, term))
            months = np.where(sentence > term, np.minimum(past + (months - past) * kept, term), months)
            sentence, minimum = np.minimum(sentence, term), np.minimum(minimum, term)
            months = np.maximum(months, np.minimum(stays.months, minimum))
    months = np.where(stays.months >= FOR_EVER, stays.months, np.maximum(months, served))
    return replace(stays, months=months, sentence=sentence, minimum=minimum, held=held)


def _bounded(stays: Stays, months: Floats, lever: Lever) -> Floats:
    """No cut goes below the floor or a mandatory minimum, and neither lengthens a stay."""
    least = np.maximum(stays.minimum, months_in(lever.floor) or 0.0)
    return np.maximum(months, np.minimum(stays.months, least))


def releasable(stays: Stays, lever: Lever, month: int) -> Flags:
    """Inside at the end of `month`, past any minimum, not sentenced to death, and due soon enough."""
    left = stays.leaving - month
    due = left <= lever.within_months if lever.within_months else stays.months < FOR_EVER
    able: Flags = (left > 0) & due & (month - stays.admitted >= stays.minimum)
    return able


def soonest_first(leaving: Floats, people: Floats, wanted: float) -> Floats:
    """The share of each row that is taken when `wanted` people are chosen by their month of leaving."""
    month = np.ceil(np.clip(leaving, 0, 3000)).astype(np.int64)
    due = np.bincount(month, people)
    taken = np.clip(wanted - (np.cumsum(due) - due), 0, due)
    shares: Floats = np.divide(taken, due, out=np.zeros(len(due)), where=due > 0)[month]
    return shares
