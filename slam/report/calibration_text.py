"""What calibration did to a forecast, in plain words, for its table of assumptions."""

import numpy as np

from slam.forecast.model import Calibration, ModelRun

SMALLEST_CHANGE = 0.005  # A smaller one would be printed as 0%.
TREND = "the population's own trend"


def calibration_assumptions(run: ModelRun) -> dict[str, str]:
    """Return the assumptions by topic. There are none for the plain 1978 method."""
    calibration = run.calibration
    if calibration is None:
        return {}
    if not run.has_flows:
        return {"Trend": f"The forecast follows {_target(calibration)}."}
    changes = f"{_admissions(run, calibration)} {_length_of_stay(run, calibration)}"
    assumptions = {"Calibration": f"The model is calibrated to follow {_target(calibration)}. {changes}"}
    on_curves, today = run.model.mean_stays(np.array([1.0, calibration.multiplier_today]))
    assumptions["Time served"] = f"{run.curves.method}."
    if abs(gap := _change(today, on_curves)) >= SMALLEST_CHANGE:
        direction = "longer" if gap > 0 else "shorter"
        assumptions["Time served"] += f" Recent releases show that stays are now {abs(gap):.0%} {direction}."
    return assumptions


def _target(calibration: Calibration) -> str:
    if names := [f"'{name}'" for name in calibration.forecasts]:
        if len(names) == 1:
            return f"the forecaster {names[0]}"
        return f"the average of the forecasters {', '.join(names[:-1])} and {names[-1]}"
    weight, flows = calibration.weight_of_flows or 0.0, "the forecast from admissions and releases"
    if weight < SMALLEST_CHANGE:
        return f"{TREND}, which combines its recent growth, its long-run trend and any recovery from a shock"
    if weight > 1 - SMALLEST_CHANGE:
        return flows
    return f"a weighted average of {flows} ({weight:.0%}) and {TREND} ({1 - round(weight, 2):.0%})"


def _admissions(run: ModelRun, calibration: Calibration) -> str:
    if calibration.admissions_replaced:
        return "Your own admissions then replace the calibrated ones, and nothing else changes."
    last_year = _last_year(run)
    calibrated, forecast = calibration.admissions[last_year].sum(), calibration.uncalibrated_admissions[last_year].sum()
    if abs(change := _change(calibrated, forecast)) < SMALLEST_CHANGE:
        return "That leaves admissions as they were forecast."
    return f"That puts admissions {abs(change):.0%} {'above' if change > 0 else 'below'} their own forecast {_by(run)}."


def _length_of_stay(run: ModelRun, calibration: Calibration) -> str:
    multipliers = np.array([calibration.multiplier_today, calibration.multiplier[_last_year(run)].mean()])
    today, later = run.model.mean_stays(multipliers)
    if abs(change := _change(later, today)) < SMALLEST_CHANGE:
        return "Length of stay is assumed to remain as it is today."
    return f"Length of stay is assumed to {'rise' if change > 0 else 'fall'} {abs(change):.0%} {_by(run)}."


def _last_year(run: ModelRun) -> slice:
    return slice(max(run.model.horizon - 12, 0), run.model.horizon)


def _by(run: ModelRun) -> str:
    return f"by {(run.as_of + run.model.horizon) // 12}"


def _change(after: float, before: float) -> float:
    return float(after / before - 1) if before > 0 else 0.0
