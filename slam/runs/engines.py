"""The models that make a monthly projection, behind one protocol."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from slam.errors import InputError
from slam.forecast.inputs import Inputs
from slam.forecast.outlook import Outlook
from slam.forecast.people import People
from slam.forecast.projecting import forecast
from slam.io.shapes.account import FileAccount
from slam.log import Log
from slam.report.results import Projection
from slam.runs.loading import Run, load
from slam.runs.looking_ahead import longer
from slam.runs.projecting import projection_of
from slam.runs.request import Request
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.validation import backtest

if TYPE_CHECKING:
    from slam.policy.basis import Basis, Needs
    from slam.policy.moves import Moves
    from slam.runs.bases import SlamBases


class Engine(Protocol):
    """It is made from a request, and the grouping columns that levers select on: None if there is no bill."""

    moves: "Moves | None"  # set before any basis is asked for, where it is one of several linked stages

    @property
    def inputs(self) -> Inputs: ...

    @property
    def people(self) -> People | None: ...

    @property
    def accounts(self) -> Sequence[FileAccount]: ...

    def projection(self) -> Projection: ...

    def basis(self, needs: "Needs") -> "Basis":
        """The baseline, run on past its horizon, and taken apart for levers to act on."""

    def backtesters(self, months: int) -> tuple[backtest.Backtester, backtest.Backtester]:
        """The one to score, and the one whose errors set its ranges."""


def engine_for(request: Request[Settings], columns: Sequence[str] | None = None) -> Engine:
    model = request.settings.model
    make = SlamEngine if model == "slam" else import_module(f"slam.models.{model}.engine").ENGINE
    engine: Engine = make(request, columns)
    return engine


def _with_laws(request: Request[Settings], columns: Sequence[str] | None) -> Run:
    from slam.runs.enacted import effect_of_laws, enacted_laws

    laws = enacted_laws(request)
    run = load(request, [*(columns or ()), *laws.needs.columns])
    return replace(run, inputs=replace(run.inputs, enacted=effect_of_laws(laws, run))) if laws.lever else run


class SlamEngine:
    moves: "Moves | None" = None

    def __init__(self, request: Request[Settings], columns: Sequence[str] | None) -> None:
        if columns and request.settings.data.cohorts:
            raise InputError(
                f"A lever selects on '{columns[0]}', which this input lacks. It has sentence_years, minimum_years "
                "and class."
            )
        if request.settings.spac != Settings().spac:
            raise InputError(
                "--seed, --adjustment and [spac] are for the SPAC simulation. Use `slam spac`, or --model spac."
            )
        self.run = _with_laws(request, columns) if request.settings.enacted else load(request, columns)
        self.inputs, self.accounts, self.people = self.run.inputs, self.run.accounts, self.run.people

    @cached_property
    def outlook(self) -> Outlook:
        return forecast(self.run.inputs, self.run.settings, self.run.request.log)

    @cached_property
    def further(self) -> Outlook:
        """Run on past the horizon, unless the user's own tables cannot go so far."""
        try:
            return forecast(self.run.inputs, longer(self.run.settings), Log())
        except InputError:
            return self.outlook

    def projection(self) -> Projection:
        return projection_of(self.run, self.outlook, self.further)

    @cached_property
    def _bases(self) -> "SlamBases":
        from slam.runs.bases import SlamBases

        return SlamBases(self.run, self.further, self.moves)

    def basis(self, needs: "Needs") -> "Basis":
        return self._bases.of(needs)

    def backtesters(self, months: int) -> tuple[backtest.Backtester, backtest.Backtester]:
        inputs, settings = self.run.inputs, self.run.settings
        if isinstance(inputs.data, Cohorts):
            raise InputError("A backtest needs records or counts: cohorts do not say who left. Give data.files.")
        plain = backtest.without_hindsight(inputs, settings)
        history = forecast(*plain, self.run.request.log).history
        learner = backtest.slam_backtester(*plain, history, months)
        if inputs.admissions or inputs.actuals or plain[1] != settings:
            return backtest.slam_backtester(inputs, settings, history, months), learner
        return learner, learner
