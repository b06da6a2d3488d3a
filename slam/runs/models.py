"""What a model must offer to make a monthly projection: SLAM in `slam_model.py`, and SPAC in its own folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import pandas as pd

from slam.arrays import Floats
from slam.forecast.drivers import Drivers
from slam.forecast.groups import GroupForecasts
from slam.forecast.history import Enacted, History
from slam.forecast.inputs import Inputs
from slam.forecast.records.people import People
from slam.io.shapes.account import FileAccount
from slam.log import Log
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.moves import Moves
from slam.prbfct.curves import Curves
from slam.questions import Choice
from slam.report.results import Projection
from slam.runs.request import Request
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.flows import Flows
from slam.validation.backtest import Backtester


@dataclass(frozen=True)
class ModelTables:
    """What any model has to show beside its flows."""

    extra_columns: pd.DataFrame  # of the monthly table
    history: pd.DataFrame
    assumptions: Mapping[str, str]
    start: int  # the month at which `cohorts` holds the stock
    curves: Curves
    cohorts: Cohorts
    beyond_curves: Floats | None = None  # the part of the population that is owed to stays unlike the curves'


class Forecast(Protocol):
    """One stage's, by one model."""

    @property
    def flows(self) -> Flows:
        """In whole people, from the as-of month."""

    @property
    def contract_beds(self) -> Floats: ...

    @property
    def history(self) -> History: ...

    def head(self, months: int) -> Self: ...

    def with_laws(self, laws: Enacted) -> Self: ...

    def admissions_beyond_calibrated(self) -> Floats:
        """How far the user's own admissions exceed the calibrated ones that they replace, by month."""

    def groups(self) -> GroupForecasts | None: ...

    def drivers(self) -> Drivers:
        """Of a forecast that has no enacted law added. Blank where flows are not known."""

    def basis(self, needs: Needs, log: Log) -> Basis:
        """Taken apart, for levers to act on."""

    def past_forecasts(self) -> Backtester:
        """Those whose errors set its range."""

    def tables(self, settings: Settings) -> ModelTables: ...

    def completed(self, projection: Projection, request: Request[Settings]) -> Projection:
        """With what only this model shows."""


class StageData(Protocol):
    """One stage's input, as a model's `read_data(request, columns, keep_ids, log)` gives it."""

    @property
    def inputs(self) -> Inputs: ...

    @property
    def people(self) -> People | None: ...

    @property
    def accounts(self) -> Sequence[FileAccount]: ...

    @property
    def other_readings(self) -> Sequence[Choice]: ...

    def as_known(self, month: int) -> Self:
        """At the end of an earlier month, with nothing that was written for today's forecast."""

    def forecast(
        self, settings: Settings, beyond: int, laws: Enacted | None, moves: Moves | None, log: Log
    ) -> Forecast:
        """Without the `laws`, and for `beyond` months past the horizon if the user's own tables go so far."""

    def backtesters(self, settings: Settings, log: Log) -> tuple[Backtester, Backtester]:
        """The one to score, and the one whose errors set its ranges."""
