"""`project` and `spac`, and the choice between the two models that make monthly projections."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from slam.api.loading import load, slam_request
from slam.api.options import Data, Options, Request
from slam.api.projecting import projection_of
from slam.errors import InputError
from slam.report.results import Projection, SpacProjection
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.forecast import forecast
from slam.slam2.outlook import Outlook
from slam.validation import backtest

if TYPE_CHECKING:
    from slam.api.spac_engine import SpacEngine
    from slam.policy.basis import Basis


def project(data: Data = None, **options: Unpack[Options]) -> Projection:
    """Project the population from records, counts or a run file. With none, run Florida's case of 1978.

    `data` is a file, a DataFrame, or a list of them. The options are those of the command line.
    """
    return engine_for(slam_request("report", data, options)).projection()


def spac(data: Data = None, **options: Unpack[Options]) -> SpacProjection:
    """Project by following each person, as Illinois SPAC does. With no data, run an invented Illinois-like case."""
    given: Any = options | {"model": "spac"}
    projection = project(data, **given)
    assert isinstance(projection, SpacProjection)
    return projection


def engine_for(request: Request[Settings], columns: Sequence[str] = ()) -> "SlamEngine | SpacEngine":
    """`columns` are grouping columns that levers select on."""
    if request.settings.model == "slam":
        return SlamEngine(request, columns)
    from slam.api.spac_engine import SpacEngine

    return SpacEngine(request, columns)


class SlamEngine:
    def __init__(self, request: Request[Settings], columns: Sequence[str]) -> None:
        if columns and request.settings.data.cohorts:
            raise InputError(
                f"A lever selects on '{columns[0]}', which this input lacks. It has sentence_years, minimum_years "
                "and class."
            )
        if request.settings.spac != Settings().spac:
            raise InputError(
                "--seed, --adjustment and [spac] are for the SPAC simulation. Use `slam spac`, or --model spac."
            )
        self.run = load(request, columns)

    @cached_property
    def outlook(self) -> Outlook:
        return forecast(self.run.inputs, self.run.settings, self.run.request.log)

    def projection(self, announce: bool = True) -> Projection:
        return projection_of(self.run, self.outlook, announce)

    def basis(self, names: tuple[str, ...], by_sentence: bool) -> "Basis":
        from slam.policy.basis import make_basis

        if not self.outlook.has_flows:
            raise InputError(
                "a lever needs admissions and time served, and these counts have a population but no recent "
                "admissions or releases. Add them, or give --curves."
            )
        if by_sentence and isinstance(self.run.inputs.data, Cohorts):
            self.run.request.log.note(
                "This input has classes, not sentences, so the middle of each class stands in for them."
            )
        return make_basis(self.run.inputs, self.run.settings, self.outlook, names, by_sentence)

    def backtesters(self, months: int) -> tuple[backtest.Backtester, backtest.Backtester]:
        """The one to score, and the one whose errors set its ranges."""
        inputs, settings = self.run.inputs, self.run.settings
        if isinstance(inputs.data, Cohorts):
            raise InputError("A backtest needs records or counts: cohorts do not say who left. Give data.files.")
        plain = backtest.without_hindsight(inputs, settings)
        history = forecast(*plain, self.run.request.log).history
        learner = backtest.slam_backtester(*plain, history, months)
        if inputs.admissions or inputs.actuals or plain[1] != settings:
            return backtest.slam_backtester(inputs, settings, history, months), learner
        return learner, learner
