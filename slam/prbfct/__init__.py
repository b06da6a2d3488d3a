"""PRBFCT, the first 1978 program (Appendix A): from status and release records to curves.

The public API is `survival_curve`, which works on lists or arrays, and its result, `SurvivalCurve`.

The modules are internal. Sentences are put in `classes`, stays get `weights` by year of admission, `q_over_r` counts
Q(t) and R(t), and `curves` holds P(t) with its mean and median. `job_1978` runs those steps on a tape. The
product-limit estimator of the same curves is not part of the 1978 program, and is in `slam.survival`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["SurvivalCurve", "survival_curve"]

if TYPE_CHECKING:
    from slam.prbfct.api import SurvivalCurve, survival_curve
else:  # The names are imported on first use, so that the tape commands do not load them.

    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(import_module("slam.prbfct.api"), name)
        raise AttributeError(f"module 'slam.prbfct' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return list(__all__)
