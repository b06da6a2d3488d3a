"""The models that make a monthly projection, behind one protocol."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from slam.errors import InputError
from slam.forecast.from_inputs import forecast
from slam.forecast.inputs import Inputs
from slam.forecast.outlook import Outlook
from slam.forecast.records.people import People
from slam.io.shapes.account import FileAccount
from slam.log import Log
from slam.report.results import Projection
from slam.runs.loading import Run, load, what_is_modelled
from slam.runs.looking_ahead import longer
from slam.runs.memory import Made
from slam.runs.projecting import modelled_by_slam, projection_of
from slam.runs.request import Request
from slam.runs.whole_years import to_years_end
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.validation import backtest

if TYPE_CHECKING:
    from slam.policy.stays.basis import Basis, Needs
    from slam.policy.stays.moves import Moves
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


def _loaded(request: Request[Settings], columns: Sequence[str] | None) -> Run:
    run = load(request, columns)
    return replace(run, request=to_years_end(request, run.inputs.as_of))


def _with_laws(request: Request[Settings], columns: Sequence[str] | None) -> Run:
    from slam.runs.enacted import effect_of_laws, enacted_laws

    laws = enacted_laws(request)
    run = _loaded(request, [*(columns or ()), *laws.needs.columns])
    if not laws.lever:
        return run
    effect = run.request.recall(
        "effect of laws",
        what_is_modelled(run.settings, columns),
        lambda own: effect_of_laws(laws, replace(run, request=own)),
    )
    return replace(run, inputs=replace(run.inputs, enacted=effect))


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
        self.run = _with_laws(request, columns) if request.settings.enacted else _loaded(request, columns)
        self.inputs, self.accounts, self.people = self.run.inputs, self.run.accounts, self.run.people
        self._depends_on = what_is_modelled(self.run.settings, columns)

    def _recall(self, task: str, work: Callable[[Log], Made]) -> Made:
        return self.run.request.recall(task, self._depends_on, lambda own: work(own.log))

    @cached_property
    def outlook(self) -> Outlook:
        return self._recall("outlook", lambda log: forecast(self.run.inputs, self.run.settings, log))

    @cached_property
    def further(self) -> Outlook:
        """Run on past the horizon, unless the user's own tables cannot go so far."""
        try:
            return self._recall("further", lambda _: forecast(self.run.inputs, longer(self.run.settings), Log()))
        except InputError:
            return self.outlook

    def projection(self) -> Projection:
        outlook, further = self.outlook, self.further
        modelled = self._recall("modelled", lambda _: modelled_by_slam(self.run, outlook, further))
        return projection_of(self.run, outlook, modelled)

    @cached_property
    def _bases(self) -> "SlamBases":
        from slam.runs.bases import SlamBases

        return SlamBases(self.run, self.further, self.moves, self._depends_on)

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
