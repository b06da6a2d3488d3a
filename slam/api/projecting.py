"""`project` and `estimate_curves`."""

from typing import Unpack

from slam.api.loading import Run, data_check, load, slam_request
from slam.api.options import Data, Options
from slam.io.curve_files import curves_table
from slam.months import month_label
from slam.policy.budget import Costs, FiscalYears, budget_table
from slam.prbfct.curves import Curves
from slam.report import frames, narrative
from slam.report.results import CurveSet, Projection
from slam.slam2.forecast import forecast
from slam.slam2.outlook import Outlook


def project(data: Data = None, **options: Unpack[Options]) -> Projection:
    """Project the population from records, counts or a run file. With none, run Florida's case of 1978.

    `data` is a file, a DataFrame, or a list of them. The options are those of the command line.
    """
    run = load(slam_request("report", data, options))
    return projection_of(run, forecast(run.inputs, run.settings, run.request.log))


def estimate_curves(data: Data = None, **options: Unpack[Options]) -> CurveSet:
    """The chance of still being inside, and time served, by class. Takes what `project` takes."""
    run = load(slam_request("curves", data, options))
    return _curve_set(run, forecast(run.inputs, run.settings, run.request.log).curves, announce=True)


def _curve_set(run: Run, curves: Curves, announce: bool) -> CurveSet:
    served = frames.time_served_frame(curves)
    overall = served.iloc[-1]
    headline = (
        f"{curves.method}. The mean stay is {overall['mean_months']:.1f} months, and the median "
        f"{overall['median_months']:.1f}."
    )
    story = run.request.story([headline], {"Time served": f"{curves.method}."}, announce)
    return CurveSet(**story, table=curves_table(curves), time_served=served)


def projection_of(run: Run, outlook: Outlook) -> Projection:
    settings, flows = run.settings, outlook.projected
    years = FiscalYears(flows.months, settings.projection.fiscal_year_start)
    monthly = frames.monthly_frame(outlook)
    annual = frames.annual_frame(monthly, years)
    costs = Costs.of(settings.budget, flows.opening)
    headline = narrative.headline(outlook.as_of, flows.opening, annual, settings.projection.short_range_years)
    checks = narrative.flow_checks(flows.opening, monthly, annual)
    return Projection(
        **run.request.story(headline, narrative.assumptions(outlook, settings)),
        as_of=month_label(outlook.as_of),
        opening=round(flows.opening),
        monthly=monthly,
        annual=annual,
        history=frames.history_frame(outlook),
        against_actual=frames.against_actual_frame(outlook),
        admissions=frames.admissions_frame(outlook, run.inputs.admissions, settings),
        regression=frames.regression_frame(outlook.admissions.regression),
        budget=budget_table(flows, outlook.ledger.contract_beds[-len(monthly) :], costs, years.first_month),
        checks=narrative.check_rows(checks),
        curves=_curve_set(run, outlook.curves, announce=False),
        data=data_check(run.request, run.accounts) if run.accounts else None,
        _costs=costs,
    )
