"""Why the population is projected to move: momentum, a change in admissions, and a change in the length of stay."""

from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, rounded
from slam.forecast.admissions.methods import forecast_admissions
from slam.forecast.admissions.past import Past, last_year, seasonal_factors_of
from slam.forecast.history import History
from slam.forecast.model import ModelRun
from slam.log import Log
from slam.settings import Settings
from slam.slam2.engine import settle
from slam.slam2.flows import Flows


@dataclass(frozen=True)
class Drivers:
    """The parts of the change in the population since the as-of month, in whole people, for each month ahead."""

    momentum: Floats  # the change if admissions and the release rate stay as they are today
    admissions: Floats  # what the projected admissions add to that
    stays: Floats  # what the projected release rate then adds

    @classmethod
    def of(cls, at_todays_rate: Flows, from_admissions: Floats, projected: Flows) -> "Drivers":
        """Build them from two runs with the projected admissions: at today's release rate, and at the projected one."""
        from_admissions = rounded(from_admissions, 0)
        momentum = at_todays_rate.population - from_admissions - round(at_todays_rate.opening)
        return cls(momentum, from_admissions, projected.population - at_todays_rate.population)


def drivers_of(run: ModelRun, history: History, curves_are_supplied: bool) -> Drivers:
    """Split a run's change by altering one of its inputs at a time. `history` has flows, and no enacted laws."""
    model, at_todays_rate = run.model, run.projected
    if model.multiplier is not None:
        constant = np.ones(model.months)
        constant[-model.horizon :] = run.multiplier_today
        at_todays_rate = settle(replace(model, multiplier=constant).run(), run.options).custody.after(run.as_of)
    level = run.calibration.admissions_today if run.calibration else run.admissions.level
    if level is None and curves_are_supplied:
        # No level of admissions was estimated, so today's level is the last year's monthly mean.
        level = last_year(history).mean()
    from_admissions = effect_of_admissions(model.admissions, level, history, run.as_of, run.admission_survival())
    return Drivers.of(at_todays_rate, from_admissions, run.projected)


def effect_of_admissions(
    projected: Floats, level: float | None, history: History, as_of: int, survival: Floats
) -> Floats:
    """Return how many people the `projected` admissions add in each month, compared with today's admissions.

    Today's are `level` a month, or else the default forecast's level, with the usual seasons. Everyone stays
    according to `survival`.
    """
    months = len(projected)
    if level is None:
        level = forecast_admissions(Past(history, None, Settings(), as_of, 1, Log())).level or 0.0
    unchanged = level * seasonal_factors_of(history, as_of + 1 + np.arange(months))
    return np.convolve(projected - unchanged, survival[:months])[:months]
