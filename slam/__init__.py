"""Prison population projections, on a port of Florida's SLAM Phase II (1978).

>>> import slam
>>> projection = slam.project()
>>> projection.annual["fiscal_year"].iloc[-1]
'FY1999-00'
"""

from importlib import import_module
from typing import TYPE_CHECKING

from slam.models import MODELS

__version__ = "0.4.0"

# Each public name is imported on first use, so that the tape commands never pay for pandas.
_HOMES = {
    "api.projecting": ("project", "estimate_curves", "check", "init"),
    "api.comparing": ("compare", "run", "scenario", "lever"),
    "api.validating": ("backtest", "track", "audit"),
    "api.writing": ("write_report", "plot", "save"),
    "api.describing": ("describe", "preview", "keys", "read_settings"),
    "api.tapes": ("run_prbfct", "run_slam2", "convert"),
    **{f"models.{model}.api": names for model, names in MODELS.items()},
    "report.results": (
        "Projection",
        "CurveSet",
        "DataCheck",
        "Comparison",
        "Backtest",
        "Tracking",
        "Audit",
        "ModelResult",
    ),
    "runs.cache": ("Cache",),
    "report.written": ("Written",),
    "forecast.population.past": ("PopulationPast",),
    "questions": ("Question", "Choice"),
    "errors": ("InputError", "DataWarning"),
}
# The two 1978 programs. Each lists its own public names in its `__all__`.
_SUBPACKAGES = ("prbfct", "slam2")

if TYPE_CHECKING:  # for editors and type checkers, which do not run the code below
    from slam import prbfct as prbfct, slam2 as slam2
    from slam.api.comparing import compare as compare, lever as lever, run as run, scenario as scenario
    from slam.api.describing import (
        describe as describe,
        keys as keys,
        preview as preview,
        read_settings as read_settings,
    )
    from slam.api.projecting import check as check, estimate_curves as estimate_curves, init as init, project as project
    from slam.api.tapes import convert as convert, run_prbfct as run_prbfct, run_slam2 as run_slam2
    from slam.api.validating import audit as audit, backtest as backtest, track as track
    from slam.api.writing import plot as plot, save as save, write_report as write_report
    from slam.errors import DataWarning as DataWarning, InputError as InputError
    from slam.forecast.population.past import PopulationPast as PopulationPast
    from slam.models.contagion.api import contagion as contagion
    from slam.models.recidivism.api import fit_returns as fit_returns, recidivism as recidivism
    from slam.models.spac.api import SpacProjection as SpacProjection, spac as spac
    from slam.models.three_strikes.api import three_strikes as three_strikes
    from slam.questions import Choice as Choice, Question as Question
    from slam.report.results import (
        Audit as Audit,
        Backtest as Backtest,
        Comparison as Comparison,
        CurveSet as CurveSet,
        DataCheck as DataCheck,
        ModelResult as ModelResult,
        Projection as Projection,
        Tracking as Tracking,
    )
    from slam.report.written import Written as Written
    from slam.runs.cache import Cache as Cache
else:
    __all__ = [name for names in _HOMES.values() for name in names]

    def __getattr__(name: str) -> object:
        if name in _SUBPACKAGES:
            return import_module(f"slam.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"slam.{home}"), name)
        raise AttributeError(f"module 'slam' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, *_SUBPACKAGES, "__version__"]
