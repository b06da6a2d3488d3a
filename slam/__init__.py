"""Prison population projections, on a port of Florida's SLAM Phase II (1978).

>>> import slam
>>> projection = slam.project()
>>> projection.annual["fiscal_year"].iloc[-1]
'FY1999-00'
"""

from importlib import import_module
from typing import TYPE_CHECKING

from slam.errors import DataWarning, InputError

if TYPE_CHECKING:
    from slam.api.auditing import audit
    from slam.api.comparing import compare, lever, scenario
    from slam.api.contagion import contagion
    from slam.api.engines import project, spac
    from slam.api.projecting import estimate_curves
    from slam.api.recidivism import fit_returns, recidivism
    from slam.api.starting import check
    from slam.api.three_strikes import three_strikes
    from slam.api.validating import backtest, track
    from slam.api.writing import plot, save, write_report
    from slam.report.results import (
        Audit,
        Backtest,
        Comparison,
        CurveSet,
        DataCheck,
        ModelResult,
        Projection,
        SpacProjection,
        Tracking,
    )

__version__ = "0.1.0"
__all__ = [
    "Audit",
    "Backtest",
    "Comparison",
    "CurveSet",
    "DataCheck",
    "DataWarning",
    "InputError",
    "ModelResult",
    "Projection",
    "SpacProjection",
    "Tracking",
    "audit",
    "backtest",
    "check",
    "compare",
    "contagion",
    "estimate_curves",
    "fit_returns",
    "lever",
    "plot",
    "project",
    "recidivism",
    "save",
    "scenario",
    "spac",
    "three_strikes",
    "track",
    "write_report",
]

# Imported on first use, so that the tape commands never pay for pandas.
_HOMES = {
    "api.auditing": ("audit",),
    "api.comparing": ("compare", "lever", "scenario"),
    "api.contagion": ("contagion",),
    "api.engines": ("project", "spac"),
    "api.projecting": ("estimate_curves",),
    "api.recidivism": ("fit_returns", "recidivism"),
    "api.starting": ("check",),
    "api.three_strikes": ("three_strikes",),
    "api.validating": ("backtest", "track"),
    "api.writing": ("plot", "save", "write_report"),
    "report.results": (
        "Audit",
        "Backtest",
        "Comparison",
        "CurveSet",
        "DataCheck",
        "ModelResult",
        "Projection",
        "SpacProjection",
        "Tracking",
    ),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"slam.{home}"), name)
        raise AttributeError(f"module 'slam' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
