"""Fiscal years that are whole: the first with its actual months, and the last run on to its end."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from slam.deferred import Deferred
from slam.months import fiscal_year, fiscal_year_end, month_number
from slam.policy.money.budget import Pool
from slam.report.results import Comparison, Projection
from slam.settings import Settings
from slam.slam2.flows import Flows

Budgeted = TypeVar("Budgeted", bound=Projection | Comparison)


def _years_end(month: int, settings: Settings) -> int:
    first_month = settings.projection.fiscal_year_start
    return fiscal_year_end(fiscal_year(month, first_month), first_month)


def year_so_far(history: pd.DataFrame, ahead: Flows, settings: Settings) -> Flows | None:
    """The current fiscal year's actual months, if there are any and the history has them all.

    Between quarterly or yearly counts, the population moves in a straight line and the flows are even.
    """
    start, as_of = _years_end(ahead.start + 1, settings) - 12, ahead.start
    if not settings.projection.whole_years or start == as_of:
        return None
    history = history.reindex(columns=["month", "admissions", "releases", "population"])
    ends = np.array([month_number(month) for month in history["month"]], np.int64)
    counted = history["population"].notna().to_numpy() & (ends < as_of)
    if not (ends[counted] <= start).any():
        return None
    months = np.arange(start, as_of + 1)
    population = np.interp(months, [*ends[counted], as_of], [*history["population"][counted], ahead.opening]).round()
    period = np.searchsorted(ends, months[1:])  # one past the last, for a month that no period holds
    lengths = np.diff(ends, prepend=ends[0] - 1, append=ends[-1] + 1)[period]
    admissions, releases = (np.append(history[name], np.nan)[period] / lengths for name in ("admissions", "releases"))
    return Flows(start, float(population[0]), admissions, releases, population[1:])


def with_months_so_far(annual: pd.DataFrame, so_far: Flows | None) -> pd.DataFrame:
    if so_far is None:
        return annual
    first = np.arange(len(annual)) == 0
    added = {
        "admissions": so_far.admissions.sum(),
        "releases": so_far.releases.sum(),
        "net_gain": so_far.population[-1] - so_far.opening,
        "months": len(so_far.months),
    }
    joined = {name: annual[name] + np.where(first, np.round(more), 0) for name, more in added.items()}
    return annual.assign(
        **{name: values if values.isna().any() else values.astype(np.int64) for name, values in joined.items()},
        actual_months=first * len(so_far.months),
    )


def from_years_start(pool: Pool, so_far: Sequence[Flows]) -> Pool:
    """`so_far` has the flows of each group in the pool."""
    past = np.sum([flows.population for flows in so_far], axis=0)
    return replace(
        pool,
        opening=sum(flows.opening for flows in so_far),
        population=np.append(past, pool.population),
        planned=np.append(np.full(len(past), pool.planned[0]), pool.planned),
        actual_months=len(past),
    )


def offering_whole_years(result: Budgeted, whole: Deferred[Budgeted], asked_for: bool) -> Budgeted:
    """Unless it has them already."""
    return result if asked_for or (result.annual["months"] == 12).all() else _offering(result, whole)


def _offering(result: Budgeted, whole: Deferred[Budgeted]) -> Budgeted:
    """Its baseline and its stages offer them too."""

    def stage(name: str) -> Deferred[Budgeted]:
        return Deferred(lambda: whole().stages[name])  # type: ignore[arg-type,return-value]

    parts: dict[str, object] = {"stages": {name: _offering(each, stage(name)) for name, each in result.stages.items()}}  # type: ignore[misc]
    if isinstance(result, Comparison) and result.baseline:
        parts["baseline"] = _offering(result.baseline, Deferred(lambda: whole().baseline))  # type: ignore[union-attr,type-var]
    return replace(result, _whole=whole, **parts)  # type: ignore[arg-type]
