"""SLAM2, the second 1978 program (Appendix B): from curves and admissions to a monthly population.

The public API is `project_population`, which runs steps 3 and 4 on lists or arrays, and its result, `PopulationFlows`.

The modules are internal. They follow the steps of the report's "General Description":

1. `regression`: each year's admissions, from the population at risk and unemployment.
2. `spread`: those totals take the months and classes of a base year.
3. `cohorts`: each person adds P(t) to each later month, conditional on time served and any mandatory minimum.
4. `flows`: releases are what balances population and admissions.
5. `adjustments`: the new gain-time law and the calendar move releases between months.
6. `engine`: rounding, contract jail beds, the jail backlog, and the zero base.

`florida` holds the listing's constants, and `job_1978` runs the steps on a tape.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["PopulationFlows", "project_population"]

if TYPE_CHECKING:
    from slam.slam2.api import PopulationFlows, project_population
else:  # The names are imported on first use, so that the tape commands do not load them.

    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(import_module("slam.slam2.api"), name)
        raise AttributeError(f"module 'slam.slam2' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return list(__all__)
